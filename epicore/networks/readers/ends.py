"""From the columns of the two ends to edges, past the rows on which one end is nobody."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import Cells
from epicore.inputs.errors import shown
from epicore.inputs.missing import MARKS, marked, spellings
from epicore.networks.readers import Options
from epicore.networks.readers.columns import Chosen
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.labels import FOOTER

JOINER = "-"
"""Stands between the parts of a label that several columns make up."""
NOBODY = (*MARKS, "None", ".", "-", "?")


def edges_between(
    cells: Cells, chosen: Chosen, options: Options, prefixes: Sequence[str] | None
) -> tuple[Edges, Cells]:
    """The edges, and the row of each. A row with only one end gives that node and no edge."""
    _refuse_links(cells, chosen)
    parts = [nobody(cells, positions, options) for positions in zip(*chosen.ends, strict=True)]
    absent = [np.logical_or.reduce([part[end] for part in parts]) for end in (0, 1)]
    first, second = _labels(cells, chosen, prefixes)
    if not (lone := absent[0] | absent[1]).any():
        edges = Edges.between(first, second, None, [])
    else:
        _refuse_short_rows(cells, chosen, options, lone)
        if not (anybody := ~(absent[0] & absent[1])).any():
            raise cells.error("no row names a node in the columns of the two ends")
        first, second = pc.if_else(absent[0], second, first), pc.if_else(absent[1], first, second)
        _refuse_footers(cells, first, lone)
        edges = Edges.between(first.filter(anybody), second.filter(anybody), None, [])
        edges.keep(~lone[anybody])
        _report_lone(edges, cells, chosen, lone, options)
    if prefixes:
        edges.notes.append(
            "each side of this bipartite graph is numbered from 1, so labels start with L or R"
        )
    check_labels(edges, cells, options)
    return edges, cells.only(~lone)


def nobody(cells: Cells, positions: Sequence[int], options: Options) -> list[np.ndarray]:
    """For each of these columns of labels, the cells that are empty or mark a missing value."""
    if options.missing is None:
        return marked(cells, positions, NOBODY, or_empty=True)
    marks = pa.array(["", *options.missing])
    return [pc.is_in(cells.column(position), marks).to_numpy() for position in positions]


def check_labels(edges: Edges, cells: Cells, options: Options) -> None:
    if (broken := np.flatnonzero(np.strings.find(edges.labels, "\n") >= 0)).size:
        label = str(edges.labels[broken[0]])
        row = pc.index(pc.match_substring(pc.binary_join(cells.rows, " "), label), True).as_py()
        raise cells.error("a quote opens on this line, and the label goes on past its end", max(row, 0))
    if options.missing is None:
        for mark in np.intersect1d(edges.labels[np.strings.str_len(edges.labels) < 5], _doubtful_marks())[:1]:
            edges.notes.append(
                f"took {shown(str(mark))} for a node; give `missing: [{str(mark)!r}]` if it stands for nobody, "
                "or `missing: []` if it is a name"
            )


def _doubtful_marks() -> list[str]:
    return spellings(NOBODY).to_pylist()


def joined(parts: Sequence[pa.ChunkedArray], cells: Cells) -> pa.ChunkedArray:
    """Labels made of several parts, refused if two different ones would be spelt alike."""
    labels = pc.binary_join_element_wise(*parts, JOINER)
    if len(pc.unique(labels)) < len(pc.unique(pc.binary_join_element_wise(*parts, "\0"))):
        raise cells.error(f"two different nodes have one label once their parts are joined by {JOINER!r}")
    return labels


def _labels(cells: Cells, chosen: Chosen, prefixes: Sequence[str] | None) -> list[pa.ChunkedArray]:
    if len(chosen.ends[0]) == 1:
        ends = [cells.column(end[0]) for end in chosen.ends]
    else:
        pairs = zip(*chosen.ends, strict=True)
        both = joined(
            [pa.chunked_array(cells.column(a).chunks + cells.column(b).chunks) for a, b in pairs], cells
        )
        ends = [both[: len(cells)], both[len(cells) :]]
    if prefixes:
        return [pc.binary_join_element_wise(*parts, "") for parts in zip(prefixes, ends, strict=True)]
    return ends


def _refuse_links(cells: Cells, chosen: Chosen) -> None:
    row = cells.head(1)[0]
    for position in chosen.positions:
        if (
            len(row) > 2
            and row[position : position + 1] in (["--"], ["->"], ["-"], ["<->"])
            and position == 1
        ):
            raise cells.error(f"column {position + 1} holds a link, not a node; give `columns: [1, 3]`")


def _refuse_short_rows(cells: Cells, chosen: Chosen, options: Options, lone: np.ndarray) -> None:
    """An empty cell is nobody only where the columns are known, and the row reaches that far."""
    known = bool(chosen.names or options.columns or options.missing is not None)
    for position in chosen.positions:
        faulty = cells.widths() <= position if known else pc.equal(cells.column(position), "").to_numpy()
        if (faulty := faulty & lone).any():
            row = int(faulty.argmax())
            raise cells.error(
                f"an edge needs two nodes, and column {position + 1} of {shown(cells.rows[row].as_py())} is "
                "empty. Separate them by a comma, semicolon, tab, bar or spaces. Give `format: adjlist` if "
                "a row may hold a node alone",
                row,
            )


def _refuse_footers(cells: Cells, labels: pa.ChunkedArray, lone: np.ndarray) -> None:
    for row in np.flatnonzero(lone)[-5:].tolist():
        if FOOTER.fullmatch(label := labels[row].as_py()):
            raise cells.error(
                f"{shown(label)} looks like a total or a footnote, not a node; delete this row", row
            )


def _report_lone(edges: Edges, cells: Cells, chosen: Chosen, lone: np.ndarray, options: Options) -> None:
    first = int(lone.argmax())
    edges.notes.append(
        f"made no edge of {counted(int(lone.sum()), 'row')} with an end that is empty or missing, "
        f"from line {cells.lines[first]}; the other end is still a node"
    )
    rows = cells.only(lone)
    if options.missing is None and not any(
        pc.index(rows.column(at), "").as_py() >= 0 for at in chosen.positions
    ):
        edges.corrections.append("a missing value is no longer a node")
