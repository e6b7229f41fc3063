"""Adjacency matrices, with labels above, beside, on both sides or nowhere."""

from dataclasses import dataclass

import numpy as np

from epicore.inputs.tables import filled
from epicore.networks.readers import Options, headers
from epicore.networks.readers.cells import Cells, cut
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.lookalikes import WIDEST
from epicore.networks.readers.weights import read_weights


@dataclass(frozen=True)
class Layout:
    body: Cells
    above: list[str]
    beside: list[str]

    @property
    def labelled_twice(self) -> bool:
        return bool(self.above) and set(self.above) == set(self.beside)

    def columns(self) -> range:
        return range(bool(self.beside), bool(self.beside) + len(self.body))


def read(text: str, name: str, options: Options) -> Edges:
    notes: list[str] = []
    cells = headers.without_title(cut(text, name, notes), notes)
    if not (layout := _layout(cells, options.header)):
        raise cells.error(
            "an adjacency matrix must be square, with the same labels above and beside it if any; "
            f"this has {len(cells):,} rows, the last of {cells.widths()[-1]:,} cells"
        )
    return _edges(layout, options.weighted, notes)


def detected(cells: Cells, options: Options, notes: list[str]) -> Edges | None:
    """The matrix, unless the table is not one or could as well be a short edge list."""
    titles: list[str] = []
    layout = _layout(headers.without_title(cells, titles), options.header)
    if not layout or not _is_convincing(layout):
        return None
    return _edges(layout, options.weighted, [*notes, *titles, "read as an adjacency matrix"])


def from_entries(
    labels: list[str],
    first: np.ndarray,
    second: np.ndarray,
    values: np.ndarray,
    weighted: bool,
    notes: list[str],
) -> Edges:
    joined = values != 0
    if not weighted and (values[joined] != 1).any():
        notes.append("took every entry but 0 for an edge; give `weighted: true` to keep them as weights")
    return Edges.among(labels, first[joined], second[joined], values[joined] if weighted else None, notes)


def _layout(cells: Cells, header: bool | None) -> Layout | None:
    if len(cells) > cells.widths().max() + 1:
        return None
    top, size = cells.head(1)[0], len(cells) - 1
    width = max(map(filled, cells.head(headers.SAMPLE)))
    top = top[: filled(top)]
    if header is not False and size:
        body = cells.after(1)
        above, beside = top[-size:], body.column(0).to_pylist()
        cornered = len(top) == size + 1 and (header or not headers.is_numeric(top[0]))
        if (cornered or len(top) == size) and _distinct(above) and not _are_fractions(above):
            if width == size and (header or above != beside or not headers.is_numeric(top[0])):
                return Layout(body, above, [])
            if width == size + 1 and _distinct(beside):
                if set(above) == set(beside) or _are_invented(beside, above):
                    return Layout(body, above if set(above) == set(beside) else [], beside)
                if _are_invented(above, beside) and not top[0]:
                    return Layout(body, above, above)
    if header:
        return None
    if width == len(cells) + 1 and _distinct(beside := cells.column(0).to_pylist()):
        return Layout(cells, [], beside)
    return Layout(cells, [], []) if width == len(cells) else None


def _distinct(labels: list[str]) -> bool:
    return all(labels) and len(set(labels)) == len(labels)


def _are_fractions(cells: list[str]) -> bool:
    """Such a row is weights, even where symmetry repeats it down the first column as labels would."""
    return all(map(headers.is_numeric, cells)) and any(float(cell.replace(",", ".")) % 1 for cell in cells)


def _are_invented(labels: list[str], others: list[str]) -> bool:
    """pandas and R number the side that has no labels, and R puts an X before a label that is a number."""
    counts = [
        [f"{stem}{start + n}" for n in range(len(labels))] for stem, start in (("", 0), ("", 1), ("V", 1))
    ]
    if others == counts[2] or others == [f"X{label}" for label in labels]:
        return True
    return others in counts and labels not in counts


def _is_convincing(layout: Layout) -> bool:
    columns = layout.columns()
    rows = [(row + [""] * columns.stop)[columns.start : columns.stop] for row in layout.body.head(WIDEST + 1)]
    if layout.labelled_twice and len(columns) > 2:
        return True
    for number, row in enumerate(rows):
        row[number] = row[number] if headers.is_numeric(row[number]) else ""
    if not all(headers.is_numeric(cell) for row in rows for cell in row if cell):
        return False
    if len(columns) > WIDEST or (layout.labelled_twice and len(columns) > 1):
        return True
    if len(columns) < 3:
        return False
    values = np.array([[float(cell.replace(",", ".") or 0) for cell in row] for row in rows])
    hollow, symmetric = not values.diagonal().any(), (values == values.T).all()
    if headers.named_ends(layout.above):
        return bool(hollow and symmetric)
    return bool(np.isin(values, (0, 1)).all() or (hollow and (symmetric or len(columns) > 3)))


def _edges(layout: Layout, weighted: bool, notes: list[str]) -> Edges:
    body, columns = layout.body, layout.columns()
    for row in np.flatnonzero(body.widths() != columns.stop).tolist():
        written = body.rows[row].as_py()
        if len(written) < columns.stop or filled(written) > columns.stop:
            raise body.error(f"this row of the matrix has {len(written)} cells, not {columns.stop}", row)
    labels = layout.beside or layout.above
    if not labels:
        labels = [str(number) for number in range(len(body))]
        notes.append("the matrix has no labels, so its nodes are numbered from 0")
    numbers = {label: number for number, label in enumerate(labels)}
    entries = []
    for label, column in zip(layout.above or labels, columns, strict=True):
        values = read_weights(body, column, diagonal=numbers[label])
        rows = np.flatnonzero(values)
        entries.append((rows, np.full(len(rows), numbers[label]), values[rows]))
    first, second, values = map(np.concatenate, zip(*entries, strict=True))
    return from_entries(labels, first, second, values, weighted, notes)
