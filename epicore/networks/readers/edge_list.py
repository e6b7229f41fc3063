"""Edge lists: one edge a row, as spreadsheets, pandas, R, networkx, Gephi, KONECT and SNAP write them."""

import numpy as np

from epicore.inputs.cells import Cells, filled
from epicore.networks.readers import Options, contacts, headers, konect, lookalikes, ties
from epicore.networks.readers.columns import Chosen, choose_columns, described
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.ends import edges_between
from epicore.networks.readers.first_row import below_header, doubt_first_row
from epicore.networks.readers.weights import read_weights


def read(cells: Cells, options: Options) -> Edges:
    notes: list[str] = []
    names: list[str] = []
    corrections: list[str] = []
    kind = konect.kind_of(cells)
    if not kind or options.header:
        cells, names = below_header(cells, options, notes, corrections)
    detect = not options.columns and not options.format and not kind
    if detect:
        lookalikes.refuse_row_numbers(cells, names)
        _refuse_ragged(cells, names)
    timed = options.format == "contacts" or (
        detect and ties.named_weight(names) is None and contacts.is_contact_list(cells, names)
    )
    chosen = choose_columns(cells, names, options, timed, guarded=detect)
    edges, cells = edges_between(cells, chosen, options, konect.SIDES if kind and kind.bipartite else None)
    edges.notes[:0] = notes
    edges.corrections += corrections
    edges.reading = f"from {described(names, chosen.ends[0])} and {described(names, chosen.ends[1])}"
    if timed:
        if not options.columns and chosen.positions != [1, 2]:
            edges.corrections.append("the ends of a contact are found by their columns' names")
        return contacts.aggregated(edges, cells, names, chosen.positions, options.weighted)
    if not names and options.header is None and not kind:
        doubt_first_row(edges, cells)
    if kind and kind.dynamic and chosen.weight is None:
        cells = _without_removals(edges, cells)
    _weigh(edges, cells, chosen, options)
    return konect.with_isolated_nodes(edges, kind, cells) if kind else edges


def _refuse_ragged(cells: Cells, names: list[str]) -> None:
    widths = cells.widths()
    width = max(len(names) or int(widths.min()), 2)
    for row in np.flatnonzero(widths > width).tolist():
        if (count := filled(cells.rows[row].as_py())) > width:
            other = "the header" if names else f"line {cells.lines[widths.argmin()]}"
            raise cells.error(
                f"this row has {count} cells, but {other} has {len(names) or widths.min()}. Quote labels "
                "that hold the separator. Give `format: adjlist` for an adjacency list, in which a row is "
                "a node and all its neighbours, or `columns: [1, 2]` if each row is one edge",
                row,
            )


def _without_removals(edges: Edges, cells: Cells) -> Cells:
    removed = konect.removals(cells)
    if removed.any():
        edges.keep(~removed)
        edges.notes.append(f"left out {counted(int(removed.sum()), 'row')} on which an edge is removed")
    return cells.only(~removed)


def _weigh(edges: Edges, cells: Cells, chosen: Chosen, options: Options) -> None:
    """Gives `edges` their weights, or marks those of weight 0, and reports the columns left unread."""
    if not len(cells):
        return
    weight, read = ties.weight_column(edges, cells, chosen, options), set(chosen.positions)
    if options.weighted:
        if weight is None:
            raise cells.error(ties.no_weights(cells, chosen))
        edges.weights = read_weights(cells, weight.position)
        edges.notes.append(f"took the weights from {described(chosen.names, (weight.position,))}")
        edges.reading += f", weighted by {described(chosen.names, (weight.position,))}"
        read.add(weight.position)
    elif weight and ties.holds_numbers(cells, weight.position):
        ties.apply_unweighted(edges, cells, chosen, weight)
        read.add(weight.position)
    rows, names = cells.head(headers.SAMPLE), chosen.names
    unread = {column for row in rows for column, cell in enumerate(row) if cell not in ("", "{")} - read
    others = [names[column] if column < len(names) else str(column + 1) for column in sorted(unread)]
    if any(others):
        edges.notes.append(f"ignored columns: {', '.join(filter(None, others))}")
