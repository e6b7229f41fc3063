"""Whether the first row of an edge list is a header or an edge."""

import numpy as np
import pyarrow.compute as pc

from epicore.inputs.cells import TYPED, Cells
from epicore.inputs.errors import shown
from epicore.networks.readers import Options, headers
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.lookalikes import refuse_size_line

_ENOUGH_ROWS = 10
_RARE = 0.02
_DENSE = 1.1
"""Rows for each node, which a path, a tree or a ring does not reach."""


def below_header(
    cells: Cells, options: Options, notes: list[str], corrections: list[str]
) -> tuple[Cells, list[str]]:
    """The rows of edges, and the names of their columns if they have any."""
    if options.header is False:
        return cells, []
    cells = headers.without_title(cells, notes)
    names, commented = cells.head(1)[0], headers.commented_names(cells)
    groups = (entry if isinstance(entry, tuple) else (entry,) for entry in options.columns or ())
    by_name = {column for group in groups for column in group if isinstance(column, str)}
    if not (options.header or (by_name and by_name <= set(names)) or headers.is_header(cells)):
        if commented or not headers.is_unlike_labels(cells, options.columns):
            refuse_size_line(cells)
            return cells, commented
        corrections.append("the header is no longer taken for an edge")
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


def doubt_first_row(edges: Edges, cells: Cells) -> None:
    """Two labels that are on no other row may be a header, above all if no other row is like that."""
    if len(cells) < 2:
        return
    pair = edges.labels[[edges.first[0], edges.second[0]]].tolist()
    is_numbered = cells.separator in (",", TYPED) and headers.are_positions(cells.head(1)[0])
    if any(map(headers.is_numeric, pair)) and not is_numbered:
        return
    once = np.bincount(np.append(edges.first, edges.second)) == 1
    apart = once[edges.first] & once[edges.second]
    # Where labels start at 1, pandas' header `0,1` hangs a node 0 on the graph.
    if not apart[0] and not (is_numbered and once[edges.first[0]] and len(cells) > _DENSE * len(once)):
        return
    edge = " and ".join(map(shown, pair))
    is_odd = apart[0] and len(cells) > _ENOUGH_ROWS and apart[1:].mean() < _RARE
    if is_odd and (is_numbered or not headers.resembles_labels(pair, cells)):
        raise cells.error(
            f"this row could name the columns, or be an edge between {edge}, which are on no other row; "
            "give `header: true` to skip it, or `header: false` to keep it"
        )
    edges.notes.append(
        f"took line {cells.lines[0]} for an edge between {edge}; give `header: true` if it is a header"
    )
