"""Adjacency matrices, with labels above, beside, on both sides or nowhere."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from epicore.inputs.cells import Cells, filled, matching
from epicore.inputs.errors import shown
from epicore.inputs.missing import MARKS, spellings
from epicore.networks.readers import Options, headers
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.lookalikes import WIDEST
from epicore.networks.readers.weights import read_weights

_BLANKS = {"", *(mark.lower() for mark in MARKS)}


@dataclass(frozen=True)
class Layout:
    body: Cells
    above: list[str]
    beside: list[str]
    width: int | None = None
    """The number of columns of entries, if it is not that of the rows."""

    @property
    def labelled_twice(self) -> bool:
        return bool(self.above) and set(self.above) == set(self.beside)

    def columns(self) -> range:
        return range(
            bool(self.beside), bool(self.beside) + (len(self.body) if self.width is None else self.width)
        )


def read(cells: Cells, options: Options) -> Edges:
    notes: list[str] = []
    cells = headers.without_title(cells, notes)
    if not (layout := _checked_layout(cells, options.header)):
        raise cells.error(
            "an adjacency matrix must be square, with the same labels above and beside it if any; "
            f"this has {len(cells):,} rows, the last of {cells.widths()[-1]:,} cells. "
            "Give `format: incidence` if its rows and columns are two kinds of node"
        )
    return _edges(layout, options.weighted, notes)


def detected(cells: Cells, options: Options) -> Edges | None:
    """The matrix, unless the table is not one or could as well be a short edge list."""
    titles: list[str] = []
    cells = headers.without_title(cells, titles)
    layout = _checked_layout(cells, options.header)
    if not layout or not _is_convincing(layout):
        return None
    return _edges(layout, options.weighted, [*titles, "read as an adjacency matrix"])


def _checked_layout(cells: Cells, header: bool | None) -> Layout | None:
    layout = _layout(cells, header)
    if header is not False and not (layout and (layout.above or layout.beside)):
        _refuse_differing_labels(cells)
    return layout


def _refuse_differing_labels(cells: Cells) -> None:
    """A square of numbers, most of whose labels stand both above and beside it, was meant as a matrix."""
    size = len(cells) - 1
    if size < 2 or width_of(cells) != size + 1:
        return
    top, row = cells.head(2)
    above, beside = top[: filled(top)][-size:], cells.after(1).column(0).to_pylist()
    if all(map(headers.is_numeric, top)) or not all(
        headers.is_numeric(cell) or is_blank(cell) for cell in row[1:]
    ):
        return
    if all(map(headers.is_numeric, above)) and (_are_fractions(above) or not are_distinct(above)):
        return
    spellings_above = set(map(headers.simplified, above))
    if (
        2 * sum(headers.simplified(label) in spellings_above for label in beside) < size
        or len(above) < size
        or set(above) == set(beside)
    ):
        return
    only = [
        [label for label in some if label not in others]
        for some, others in ((beside, set(above)), (above, set(beside)))
    ]
    sides = [
        f"{', '.join(map(shown, labels[:3]))}{', ...' * (len(labels) > 3)} only {side}"
        for labels, side in zip(only, ("beside it", "above it"), strict=True)
        if labels
    ]
    raise cells.error(
        f"an adjacency matrix needs the same labels above and beside it, but this has {' and '.join(sides)}",
        beside.index(only[0][0]) + 1 if only[0] else 0,
    )


def width_of(cells: Cells) -> int:
    return max(map(filled, cells.head(headers.SAMPLE)))


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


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
    width = width_of(cells)
    top = top[: filled(top)]
    if header is not False and size:
        body = cells.after(1)
        above, beside = top[-size:], body.column(0).to_pylist()
        cornered = len(top) == size + 1 and (header or not headers.is_numeric(top[0]))
        if (cornered or len(top) == size) and are_distinct(above) and not _are_fractions(above):
            if width == size and (header or above != beside or not headers.is_numeric(top[0])):
                return Layout(body, above, [])
            if width == size + 1 and are_distinct(beside):
                if set(above) == set(beside) or _are_invented(beside, above):
                    return Layout(body, above if set(above) == set(beside) else [], beside)
                if _are_invented(above, beside) and not top[0]:
                    return Layout(body, above, above)
    if header:
        return None
    if width == len(cells) + 1 and are_distinct(beside := cells.column(0).to_pylist()):
        return Layout(cells, [], beside)
    return Layout(cells, [], []) if width == len(cells) else None


def are_distinct(labels: list[str]) -> bool:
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
    # pandas' index beside `source, target, weight` would pass for the labels of three rows.
    labelled_twice = layout.labelled_twice and not (
        headers.named_ends(layout.above) and layout.body.column(0).to_pylist() != layout.beside
    )
    if labelled_twice and len(columns) > 2:
        return True
    for number, row in enumerate(rows):
        row[:] = ["" if is_blank(cell) else cell for cell in row]
        row[number] = row[number] if headers.is_numeric(row[number]) else ""
    if not all(headers.is_numeric(cell) for row in rows for cell in row if cell):
        return False
    if len(columns) > WIDEST or (labelled_twice and len(columns) > 1):
        return True
    if len(columns) < 3:
        return False
    values = np.array([[float(cell.replace(",", ".") or 0) for cell in row] for row in rows])
    hollow, symmetric = not values.diagonal().any(), (values == values.T).all()
    if headers.named_ends(layout.above):
        return bool(hollow and symmetric)
    return bool(np.isin(values, (0, 1)).all() or (hollow and (symmetric or len(columns) > 3)))


def _edges(layout: Layout, weighted: bool, notes: list[str]) -> Edges:
    labels = layout.beside or layout.above
    if not labels:
        labels = [str(number) for number in range(len(layout.body))]
        notes.append("the matrix has no labels, so its nodes are numbered from 0")
    numbers = {label: number for number, label in enumerate(labels)}
    diagonal = np.array([numbers[label] for label in layout.above or labels])
    rows, columns, values = entries(layout, notes, diagonal)
    edges = from_entries(labels, rows, columns, values, weighted, notes)
    edges.reading = "as an adjacency matrix"
    return edges


def entries(
    layout: Layout, notes: list[str], diagonal: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and value of each entry that is not 0, empty or missing.

    In an adjacency matrix, `diagonal` gives the row of each column's node. Columns are then numbered as
    those rows are, and any word may stand on the diagonal.
    """
    body, columns, marks = layout.body, layout.columns(), spellings(MARKS)
    for row in np.flatnonzero(body.widths() != columns.stop).tolist():
        written = body.rows[row].as_py()
        if len(written) < columns.stop or filled(written) > columns.stop:
            raise body.error(f"this row of the matrix has {len(written)} cells, not {columns.stop}", row)
    found = []
    for number, column in enumerate(columns):
        texts, own = body.column(column), number if diagonal is None else diagonal[number]
        missing, blank = pc.is_in(texts, marks).to_numpy(), pc.equal(texts, "").to_numpy()
        if diagonal is not None and not matching(texts[own : own + 1], headers.NUMBER)[0]:
            missing[own], blank[own] = False, True
        values = np.where(missing, np.nan, read_weights(body, column, blank | missing))
        rows = np.flatnonzero(values)
        found.append((rows, np.full(len(rows), own), values[rows]))
    first, second, values = map(np.concatenate, zip(*found, strict=True))
    if (unknown := np.isnan(values)).any():
        where = f"from line {body.lines[first[unknown].min()]}"
        notes.append(f"made no edge of {counted(int(unknown.sum()), 'missing value')}, {where}")
        if diagonal is not None:
            values = _completed(first, second, values, len(body))
    known = ~np.isnan(values)
    return first[known], second[known], values[known]


def _completed(first: np.ndarray, second: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Gaps take the entries opposite them if that makes the matrix symmetric, so that no weight doubles."""
    from scipy import sparse

    opposite = sparse.csr_array((values, (second, first)), (size, size))[first, second]
    both = ~np.isnan(values) & ~np.isnan(opposite)
    if not np.allclose(values[both], opposite[both], 1e-9, 0):
        return values
    return np.where(np.isnan(values), opposite, values)
