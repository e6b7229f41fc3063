"""Edge lists: one edge a row, as spreadsheets, pandas, R, networkx, Gephi, KONECT and SNAP write them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.errors import shown, unknown
from epicore.inputs.tables import filled
from epicore.networks.readers import Options, contacts, headers, matrix
from epicore.networks.readers.cells import Cells, cut, matching
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.lookalikes import refuse_other_tables, refuse_size_line
from epicore.networks.readers.weights import read_weights

_WEIGHTS = ("weight", "weights", "edgeweight", "w", "value", "strength", "count", "duration", "freq")
_INDEXES = ("", "unnamed0", "index")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


def read(text: str, name: str, options: Options) -> Edges:
    notes: list[str] = []
    cells = cut(text, name, notes)
    konect = _KONECT.match(cells.preamble[0])
    detect = not options.columns and not options.format and not konect
    if detect and (edges := matrix.detected(cells, options, notes)):
        return edges
    names: list[str] = []
    if not konect or options.header:
        cells, names = _below_header(cells, options, notes)
    if detect:
        _refuse_ragged(cells, names)
    weighed = any(headers.simplified(name) in _WEIGHTS for name in names)
    if options.format == "contacts" or (detect and not weighed and contacts.is_contact_list(cells, names)):
        ends = _positions(cells, names, options, False)[0] if options.columns else [1, 2]
        edges = Edges.between(_labels(cells, ends[0]), _labels(cells, ends[1]), None, notes)
        return contacts.aggregated(edges, cells, names, ends, options.weighted)
    ends, weight = _positions(cells, names, options, bool(konect))
    first, second = (_labels(cells, position) for position in ends)
    if konect and konect[1] == "bip":
        first, second = (
            pc.binary_join_element_wise("L", first, ""),
            pc.binary_join_element_wise("R", second, ""),
        )
        notes.append("each side of this bipartite graph is numbered from 1, so labels start with L or R")
    if not names and options.header is None:
        notes += _doubts_on_first_row(cells, first, second)
    notes += _unread(cells, names, ends, weight, options.weighted)
    weights = _weights(cells, weight) if options.weighted else None
    del cells  # numbering the labels needs the room
    return Edges.between(first, second, weights, notes)


def _below_header(cells: Cells, options: Options, notes: list[str]) -> tuple[Cells, list[str]]:
    """The rows of edges, and the names of their columns if they have any."""
    if options.header is False:
        return cells, []
    cells = headers.without_title(cells, notes)
    names, commented = cells.head(1)[0], headers.commented_names(cells)
    by_name = [column for column in options.columns or () if isinstance(column, str)]
    if not (options.header or (by_name and set(by_name) <= set(names)) or headers.is_header(cells)):
        refuse_size_line(cells)
        return cells, commented
    if not options.header and not by_name and not headers.named_ends(names):
        notes.append(f"took line {cells.lines[0]} for a header; give `header: false` if it is an edge")
    body = _without_repeats(cells.after(1), names, notes)
    if not len(body):
        raise cells.error("there is a header, but no edges below it")
    return body, ["", *names] if headers.has_row_names(cells) else names


def _without_repeats(cells: Cells, names: list[str], notes: list[str]) -> Cells:
    """Files joined end to end repeat their header."""
    repeated = np.full(len(cells), not all(map(headers.is_numeric, names)))
    for position, name in enumerate(names[:3]):
        if repeated.any():
            repeated &= pc.equal(cells.column(position), name).to_numpy()
    if not repeated.any():
        return cells
    notes.append(f"skipped {counted(int(repeated.sum()), 'repeat')} of the header")
    return cells.only(~repeated)


def _refuse_ragged(cells: Cells, names: list[str]) -> None:
    widths = cells.widths()
    width = max(len(names) or int(widths.min()), 2)
    for row in np.flatnonzero(widths > width).tolist():
        if (count := filled(cells.rows[row].as_py())) > width:
            other = "the header" if names else f"line {cells.lines[widths.argmin()]}"
            raise cells.error(
                f"this row has {count} cells, but {other} has {len(names) or widths.min()}. Quote labels "
                "that hold the separator. An adjacency list cannot be read; if each row is one edge, "
                "name the columns of its ends, as in `columns: [1, 2]`",
                row,
            )


def _positions(
    cells: Cells, names: list[str], options: Options, konect: bool
) -> tuple[list[int], int | None]:
    """The columns of the two ends, and that of the weight."""
    if options.columns:
        chosen = [_position(cells, names, column) for column in options.columns]
        if len(set(chosen)) < len(chosen):
            raise cells.error("`columns` names the same column twice")
    elif named := headers.named_ends(names):
        chosen = list(named)
    else:
        start = _leading_columns(cells, names)
        chosen = [start, start + 1]
        if not options.format and not konect:
            refuse_other_tables(cells, names, start)
    if len(chosen) == 3:
        return chosen[:2], chosen[2]
    if not names:
        return chosen, max(chosen) + 1
    simple = ["" if column in chosen else headers.simplified(name) for column, name in enumerate(names)]
    return chosen, next((simple.index(name) for name in _WEIGHTS if name in simple), None)


def _leading_columns(cells: Cells, names: list[str]) -> int:
    """How many columns are an index, or an empty margin."""
    if names:
        simple = [headers.simplified(name) for name in names[:-2]]
        return next((column for column, name in enumerate(simple) if name not in _INDEXES), len(simple))
    return min(
        next((column for column, cell in enumerate(row) if cell), 0) for row in cells.head(headers.SAMPLE)
    )


def _position(cells: Cells, names: list[str], column: int | str) -> int:
    if isinstance(column, int):
        if column > (width := cells.widths().max()):
            raise cells.error(f"`columns` asks for column {column}, but there are only {width}")
        return column - 1
    if not names:
        raise cells.error(f"no header names a column {shown(column)}; give `columns` as positions from 1")
    if names.count(column) != 1:
        twice = f"several columns are named {shown(column)}; give `columns` as positions from 1"
        raise cells.error(twice if column in names else unknown("column", column, filter(None, names)))
    return names.index(column)


def _labels(cells: Cells, position: int) -> pa.ChunkedArray:
    labels = cells.column(position)
    if (row := pc.index(labels, "").as_py()) >= 0:
        raise cells.error(
            f"an edge needs two nodes, and column {position + 1} of {shown(cells.rows[row].as_py())} is "
            "empty. Separate them by a comma, semicolon, tab, bar or spaces; join a lone node to itself",
            row,
        )
    if labels[0].as_py() in ("--", "->", "-", "<->") and cells.widths()[0] > 2:
        raise cells.error(f"column {position + 1} holds a link, not a node; give `columns: [1, 3]`")
    return labels


def _doubts_on_first_row(cells: Cells, first: pa.ChunkedArray, second: pa.ChunkedArray) -> list[str]:
    pair = [first[0].as_py(), second[0].as_py()]
    if len(first) < 2 or any(map(headers.is_numeric, pair)):
        return []
    if any(pc.any(pc.is_in(end[1:], pa.array(pair))).as_py() for end in (first, second)):
        return []
    edge = " and ".join(map(shown, pair))
    return [f"took line {cells.lines[0]} for an edge between {edge}; give `header: true` if it is a header"]


def _unread(cells: Cells, names: list[str], ends: list[int], weight: int | None, weighted: bool) -> list[str]:
    rows = cells.head(headers.SAMPLE)
    used = {column for row in rows for column, cell in enumerate(row) if cell not in ("", "{")} - set(ends)
    notes = []
    if weight in used and weighted:
        used.remove(weight)
    elif weight in used and all(
        headers.is_numeric(cell.lstrip("{")) for cell in rows[0][weight : weight + 1]
    ):
        used.remove(weight)
        notes.append(f"ignored column {weight + 1}; give `weighted: true` to keep it as weights")
        if zeros := int(matching(cells.column(weight), r"^\{?0+(?:[.,]0*)?$").sum()):
            notes.append(f"kept as edges {counted(zeros, 'row')} with 0 in column {weight + 1}")
    others = [names[column] if column < len(names) else str(column + 1) for column in sorted(used)]
    return notes + ([f"ignored columns: {', '.join(filter(None, others))}"] if any(others) else [])


def _weights(cells: Cells, position: int | None) -> np.ndarray:
    if position is None or position >= cells.widths().max():
        raise cells.error("`weighted` needs a column of weights; name it third in `columns`")
    return read_weights(cells, position)
