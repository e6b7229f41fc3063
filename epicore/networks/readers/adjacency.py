"""Rows that hold a node and then its neighbours: adjacency lists, nomination lists and Cytoscape's SIF."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import BLANKS, Cells, filled, matching
from epicore.inputs.errors import shown
from epicore.networks.readers import Options, headers
from epicore.networks.readers.columns import described, given_columns
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.ends import check_labels, nobody
from epicore.networks.readers.first_row import below_header

_NOMINEE = "friend|alter|nominee|nomination|nom|neighbou?r|contact|partner|choice|peer"
_NUMBERED = re.compile(r"(.*[^\W\d])[\W_]*(\d{1,3})")
_COLON = r"^[^:]+:(?:\s|$)"


def read(cells: Cells, options: Options) -> Edges:
    if options.weighted:
        raise cells.error("a list of each node's neighbours holds no weights; leave out `weighted`")
    notes: list[str] = []
    names: list[str] = []
    by_name = any(isinstance(column, str) for column in options.columns or ())
    if options.header or by_name or (options.header is None and _has_header(cells, options)):
        cells, names = below_header(cells, replace(options, header=True), notes, [])
    if options.format == "sif":
        positions = _sif_columns(cells, notes)
    elif options.columns:
        positions = [position for (position,) in given_columns(cells, names, options)]
    else:
        positions = _nomination_columns(names, notes)
    edges = _edges(cells, positions, options)
    edges.notes[:0] = notes
    edges.reading = (
        f"from each node in {described(names, (positions[0] if positions else 0,))} and its neighbours"
    )
    if options.format == "sif":
        edges.corrections.append("a relation is no longer a node")
    return edges


def detected(cells: Cells, options: Options) -> Edges | None:
    """The list, if its header, its colons or its ragged rows leave no other reading."""
    body = headers.without_title(cells, []) if _has_header(cells, options) else cells
    first = body.head(1)[0]
    nominees = _numbered_columns(first) if options.header is not False else []
    if len(nominees) > 1 and nominees[0] > 0 and not headers.named_ends(first):
        if not _are_nominations(first, nominees):
            return None
    elif not _is_convincing(cells):
        return None
    edges = read(cells, options)
    edges.notes.insert(0, "read as an adjacency list: each row is a node and its neighbours")
    edges.corrections.append("every neighbour on a row is read")
    return edges


def _are_nominations(names: list[str], nominees: list[int]) -> bool:
    """`id,friend1,friend2` are, while `day,contact1,contact2` and `id,score1,score2` need not be."""
    others = [name for name in names[: nominees[0]] if name]
    stem = re.fullmatch(rf"(?:best)?(?:{_NOMINEE})s?(?:id)?\d+", headers.simplified(names[nominees[0]]))
    return bool(stem and others) and not headers.is_time_name(others[0])


def _is_convincing(cells: Cells) -> bool:
    start = cells.head(headers.SAMPLE)
    if matching(pa.array([row[0] for row in start]), _COLON).all():
        # Labels such as `Room: 1` stand on both sides of an edge, and on several rows.
        distinct = len({row[0].partition(":")[0] for row in start}) == len(start) > 1
        return distinct and not any(":" in cell for row in start for cell in row[1:])
    if len(cells.preamble) > 2 and cells.preamble[1].startswith("# GMT "):  # as networkx heads its lists
        if any(cell.startswith("{") for row in start for cell in row):
            raise cells.error("networkx's multiline adjacency list cannot be read; use its write_edgelist")
        return True
    widths = {filled(row) for row in start}
    if len(widths) < 2 or widths == {2, 3} or max(widths) < 3:
        return False
    neighbours = [row[1 : filled(row)] for row in start]
    if not all(row[0] for row in start) or any("" in row or len(set(row)) < len(row) for row in neighbours):
        return False  # A matrix whose zeros are left empty has such rows.
    nodes, labels = cells.column(0), pc.unique(pc.list_flatten(cells.rows))
    strangers = labels.filter(pc.invert(pc.is_in(labels, nodes))).to_pylist()
    return len(pc.unique(nodes)) == len(cells) and not any(strangers)


def _has_header(cells: Cells, options: Options) -> bool:
    """Its first cell is a word that no other row holds, and the others are numbered or name neighbours."""
    if options.header or options.format == "sif":
        return bool(options.header)
    first, *rows = headers.without_title(cells, []).head(headers.SAMPLE)
    if not {name for name in first if name}.isdisjoint(cell for row in rows for cell in row):
        return False
    named = any(
        re.fullmatch(rf"(?:{_NOMINEE}|target|to)s?\d*", headers.simplified(name)) for name in first[1:]
    )
    above_numbers = (
        bool(rows) and all(headers.is_numeric(row[0]) for row in rows) and not first[0][:1].isdigit()
    )
    numbered = _numbered_columns(first)
    return named or above_numbers or (len(numbered) > 1 and numbered[0] > 0)


def _numbered_columns(names: list[str]) -> list[int]:
    """The first run of columns such as `friend1`, `friend2`, `friend3`, which need not stand together."""
    runs: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if (match := _NUMBERED.fullmatch(name[:100])) and int(match[2]) == len(runs.get(match[1], ())) + 1:
            runs.setdefault(match[1], []).append(position)
    ranked = sorted(runs.items(), key=lambda run: not re.search(_NOMINEE, run[0], re.IGNORECASE))
    return next((positions for _, positions in ranked if len(positions) > 1), [])


def _nomination_columns(names: list[str], notes: list[str]) -> list[int]:
    """The node's column and then its neighbours'; none if every cell of a row is a label."""
    nominees = _numbered_columns(names)
    before = [position for position in range(nominees[0] if nominees else 0) if names[position]]
    if not before:
        return list(range(1, len(names))) if names[:1] == [""] else []
    usual = [
        at
        for at in before
        if re.fullmatch(r"id|ego(id)?|node|name|respondent(id)?", headers.simplified(names[at]))
    ]
    positions = [(usual or before)[0], *nominees]
    if unread := [name for position, name in enumerate(names) if name and position not in positions]:
        notes.append(f"ignored columns: {', '.join(unread)}")
    return positions


def _sif_columns(cells: Cells, notes: list[str]) -> list[int]:
    """The second cell of a row names the relation."""
    if (
        short := np.flatnonzero(pc.equal(cells.column(2), "").to_numpy() & matching(cells.column(1), "."))
    ).size:
        raise cells.error("a row of a SIF file is a node, a relation and at least one other node", short[0])
    if len(relations := [name for name in pc.unique(cells.column(1)).to_pylist() if name]) > 1:
        notes.append(f"merged {counted(len(relations), 'relation')}: {', '.join(map(shown, relations[:5]))}")
    return [0, *range(2, cells.widths().max())]


def _edges(cells: Cells, positions: list[int], options: Options) -> Edges:
    labels, rows, is_node = _entries(cells, positions)
    absent = nobody(labels, [0], options)[0]
    if (unnamed := np.flatnonzero(absent & is_node)).size or is_node.sum() < len(cells):
        row = rows[unnamed[0]] if unnamed.size else np.setdiff1d(np.arange(len(cells)), rows[is_node])[0]
        raise cells.error("this row has no label for its own node", row)
    texts = labels.column(0)
    edges = Edges.between(texts.filter(is_node).take(rows[~absent]), texts.filter(~absent), None, [])
    edges.keep(~is_node[~absent])  # Each node was joined to itself, so that one with no neighbours stays.
    check_labels(edges, cells, options)
    zeros = pc.equal(texts, "0").to_numpy()
    if options.missing is None and zeros.sum() > 1 and not zeros[is_node].any():
        raise cells.error(
            "0 has no row of its own, so it could be a node or stand for nobody; "
            "give `missing: []` if it is a node, or `missing: [0]` if it is not"
        )
    return edges


def _entries(cells: Cells, positions: list[int]) -> tuple[Cells, np.ndarray, np.ndarray]:
    """Each label in a row of its own, with the row that it came from, and whether it is that row's node."""
    texts, quoted = (pc.list_flatten(lists).combine_chunks() for lists in (cells.rows, cells.quoted))
    widths = cells.widths()
    rows = np.repeat(np.arange(len(cells)), widths)
    columns = np.arange(len(rows)) - np.repeat(np.cumsum(widths) - widths, widths)
    if positions:
        wanted = np.isin(columns, positions)
        texts, quoted, rows, columns = (
            texts.filter(wanted),
            quoted.filter(wanted),
            rows[wanted],
            columns[wanted],
        )
    is_node = columns == (positions[0] if positions else 0)
    if matching(texts.filter(is_node), _COLON).all():  # `a: b, c`
        pieces = pc.split_pattern_regex(texts, r":(?:\s+|$)", max_splits=1)
        origins = pc.list_parent_indices(pieces).to_numpy()
        texts, quoted, rows = pieces.flatten(), quoted.take(origins), rows[origins]
        texts = pc.ascii_rtrim(texts, ",") if cells.separator == BLANKS else texts
        is_node = is_node[origins] & np.append(True, origins[1:] != origins[:-1])
    offsets = np.arange(len(texts) + 1, dtype=np.int32)
    single = (pa.chunked_array([pa.ListArray.from_arrays(offsets, values)]) for values in (texts, quoted))
    return replace(cells, rows=next(single), quoted=next(single), lines=cells.lines[rows]), rows, is_node
