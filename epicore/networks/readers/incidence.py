"""Incidence matrices: a row for each node of one kind, and a column for each of the other."""

from collections import Counter
from dataclasses import replace

import numpy as np

from epicore.inputs.cells import Cells
from epicore.inputs.errors import shown
from epicore.networks.readers import Options, headers, matrix
from epicore.networks.readers.declared_ties import two_modes
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.labels import FOOTER

KIND = "mode"
"""The attribute that is 1 for the node of a row, and 2 for that of a column."""


def read(cells: Cells, options: Options) -> Edges:
    if options.columns:
        raise cells.error("`columns` is for lists of edges, and a matrix is read whole")
    notes: list[str] = []
    layout = _layout(headers.without_title(cells, notes), options.header)
    body, width = layout.body, len(layout.columns())
    if not width or not len(body):
        raise cells.error("an incidence matrix needs a row and a column of entries")
    beside = layout.beside or [str(number + 1) for number in range(len(body))]
    above = layout.above or [str(number + 1) for number in range(width)]
    for labels, side in ((beside, "rows"), (above, "columns")):
        if FOOTER.fullmatch(labels[-1]):
            raise cells.error(f"the last of the {side}, {shown(labels[-1])}, looks like a total; delete it")
        if not matrix.are_distinct(labels):
            twice = next(label for label, count in Counter(labels).items() if not label or count > 1)
            raise cells.error(
                f"two {side} have the label {shown(twice)}" if twice else f"some {side} have no label"
            )
    labels = two_modes(beside, above, notes)
    rows, columns, values = matrix.entries(layout, notes)
    edges = matrix.from_entries(labels, rows, columns + len(beside), values, options.weighted, notes)
    edges.attributes[KIND] = np.where(np.isin(edges.labels, labels[: len(beside)]), "1", "2")
    edges.reading = f"as an incidence matrix of {len(beside):,} rows and {len(above):,} columns"
    return edges


def detected(cells: Cells, options: Options) -> Edges | None:
    """The matrix, if it is all 0 and 1 under a blank corner. Others that could be one are refused."""
    table = headers.without_title(cells, [])
    top, *rows = table.head(headers.SAMPLE)
    if len(rows) < 2 or len(rows[0]) < 3 or options.header is False or headers.named_ends(top):
        return None
    cornerless = headers.has_row_names(table, numbered=False)
    beside, above = [row[0] for row in rows], top[not cornerless :]
    if not (cornerless or headers.is_word(top[0]) or not top[0]) or not matrix.are_distinct(beside):
        return None
    entries = {cell for row in rows for cell in row[1:] if not matrix.is_blank(cell)}
    if not entries or not all(map(headers.is_numeric, entries)):
        return None
    binary = {float(cell.replace(",", ".")) for cell in entries} <= {0, 1}
    open_corner = cornerless or not top[0]
    named = not any(map(headers.is_numeric, beside))
    if not (binary and (open_corner or all(map(headers.is_word, above)))) and not (open_corner and named):
        return None
    if not set(beside).isdisjoint(above) and named:
        return None
    if binary and open_corner and len(table) - 1 != len(rows[0]) - 1:
        edges = read(cells, options)
        edges.notes.insert(0, f"read as an incidence matrix; the attribute {KIND!r} tells rows from columns")
        edges.corrections.append("rows and columns are two kinds of node")
        return edges
    raise table.error(
        "this could be an incidence matrix, whose rows and columns are two kinds of node; give "
        "`format: incidence` if it is, or name the columns of the two ends if it is an edge list, "
        f"as in `columns: [{1 + open_corner}, {2 + open_corner}]`"
    )


def _layout(cells: Cells, header: bool | None) -> matrix.Layout:
    top, width = cells.head(1)[0], matrix.width_of(cells)
    cornerless = len(cells) > 1 and headers.has_row_names(cells, numbered=False)
    if header is None:
        header = cornerless or not top[0] or any(map(headers.is_word, top[1:]))
    body = cells.after(1) if header else cells
    first = body.column(0).to_pylist()
    is_labelled = any(map(headers.is_word, first)) or (header and (cornerless or not top[0]))
    if not is_labelled and header and len(first) > 2 and matrix.are_distinct(first):
        is_labelled = True  # Entries repeat, while numbers that label the rows do not.
    above = (top if cornerless else top[bool(is_labelled) : width]) if header else []
    layout = matrix.Layout(body, above, first if is_labelled else [])
    return replace(layout, width=len(above) or width - bool(is_labelled))
