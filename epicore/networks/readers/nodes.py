"""A table of nodes: a column of labels, and one for each attribute."""

import re
from pathlib import Path

import numpy as np

from epicore.inputs.attributes import typed
from epicore.inputs.cells import Cells
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.layout import read_cells, to_table
from epicore.inputs.tables import Table
from epicore.networks.readers import SIZE_LIMIT, NodeTable
from epicore.networks.readers.declared import plain
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.ends import JOINER
from epicore.networks.readers.headers import SAMPLE, are_positions, is_numeric, simplified
from epicore.networks.readers.labels import FOOTER

_INDEX = "\0"
_LABELS = ("id", "node", "nodeid", "label", "name", "vertex", "person")
_CODE = re.compile(r"(?i)(?:id|code|tag)$|^id[\W_]")


def with_table(edges: Edges, given: NodeTable) -> Edges:
    notes: list[str] = []
    cells = read_cells(Path(given.file), SIZE_LIMIT, given.sheet, notes)
    known = edges.labels.tolist()
    header = _has_header(cells, set(known)) if given.header is None else given.header
    table = to_table(cells, header, _INDEX)
    if not header:
        notes.append(f"has no header, so its columns are {_some(table.header)}")
    edges.notes += [f"{table.name}: {note}" for note in notes]
    columns = {name: [plain(row[at]) for row in table.rows] for at, name in enumerate(table.header)}
    keys = _given_keys(given, table) or [_label_column(columns, set(known), table.name)]
    if not given.key:
        _doubt_row_numbers(columns, keys[0], edges, table.name)
    listed = [
        JOINER.join(parts) if all(parts) else ""
        for parts in zip(*(columns[key] for key in keys), strict=True)
    ]
    _refuse_repeats(listed, table)
    _require_nodes(listed, known, table)
    _blank_missing_words(columns, table, keys, edges)
    for name in (_INDEX, *(keys if len(keys) == 1 else ())):
        columns.pop(name, None)
    key = " + ".join("its row names" if name == _INDEX else f"column {shown(name)}" for name in keys)
    edges.reading += f", with {counted(len(columns), 'attribute')} from {table.name} by {key}"
    return _joined(edges, listed, columns, table.name)


def _joined(edges: Edges, listed: list[str], columns: dict[str, list[str]], source: str) -> Edges:
    known, notes = edges.labels.tolist(), edges.notes
    numbers = {label: number for number, label in enumerate(dict.fromkeys(known + listed))}
    rows, size = [numbers[label] for label in listed], len(numbers)
    attributes = {name: np.append(old, [""] * (size - len(old))) for name, old in edges.attributes.items()}
    notes += [f"{source} replaces the attribute {name!r}" for name in columns if name in attributes]
    for name, texts in columns.items():
        values = np.array(texts)
        attributes[name] = np.zeros(size, values.dtype)
        attributes[name][rows] = values
    if lone := list(numbers)[len(known) :]:
        notes.append(f"added {counted(len(lone), 'isolated node')} only in {source}: {_some(lone)}")
    if missing := edges.labels[~np.isin(np.arange(len(known)), rows)].tolist():
        notes.append(f"{source} has no row for {counted(len(missing), 'node')}: {_some(missing)}")
    return edges.with_nodes(list(numbers), attributes)


def _has_header(cells: Cells, known: set[str]) -> bool:
    """The first row is a node's if it starts with one that has no other row, or is just like the rest."""
    first, *rows = cells.head(SAMPLE)
    if cells.headed or not first[0] or (rows and len(rows[0]) > len(first)):
        return True
    if plain(first[0]) in known:
        return first[0] in cells.after(1).column(0).to_pylist()
    if first == ["0"] or are_positions(first) or any(simplified(name) in _LABELS for name in first):
        return True
    below = [[row[at] for row in rows if at < len(row)] for at in range(len(first))]
    alike = [
        cell in column or (is_numeric(cell) and all(map(is_numeric, column)))
        for cell, column in zip(first, below, strict=True)
    ]
    if rows and any(alike) and (alike[0] or all(alike[1:])):
        raise cells.error(
            f"this row could name the columns, or be about a node {shown(first[0])} that has no edges; "
            f"give `node_table: {{file: ..., header: true}}` for the first, or `header: false` for the second"
        )
    return True


def _given_keys(given: NodeTable, table: Table) -> list[str]:
    keys = list(given.key or ())
    for key in keys:
        if key not in table.header:
            valid = [name for name in table.header if name != _INDEX]
            raise InputError(unknown("column", key, valid), place=table.name)
    return keys


def _label_column(columns: dict[str, list[str]], known: set[str], name: str) -> str:
    """The column that holds most of the nodes. A usual name, and then coming first, settles a tie."""
    if not columns:
        raise InputError("has no column of labels", place=name)
    usual = [column for word in _LABELS for column in columns if simplified(column) == word]
    leading = list(columns)[: 1 + (_INDEX in columns)]
    held = {column: len(known.intersection(labels)) for column, labels in columns.items()}
    best = max(usual + leading, key=held.__getitem__)
    # Ages and grades may be spelt like nodes, but they repeat.
    rivals = [column for column, labels in columns.items() if len(set(labels)) == len(labels)]
    most = max((held[column] for column in rivals), default=0)
    rivals = [column for column in rivals if held[column] == most > held[best]]
    if not rivals:
        return best
    if all(columns[other] == columns[rivals[0]] for other in rivals) and (
        most == len(known) or not held[best]
    ):
        return rivals[0]
    candidates = [column for column in (*rivals, best) if held[column] and column != _INDEX][:2]
    choices = " or ".join(f"`key: {column}` ({held[column]:,} of the nodes)" for column in candidates)
    raise InputError(
        f"it is not plain which column holds the labels; beside its `file`, give {choices}", place=name
    )


def _doubt_row_numbers(columns: dict[str, list[str]], key: str, edges: Edges, name: str) -> None:
    """Nodes numbered like the rows, but listed in another order, would each get another's attributes."""
    numbers = columns[key]
    counts = ([str(start + row) for row in range(len(numbers))] for start in (0, 1))
    if simplified(key) in _LABELS or numbers not in counts:
        return
    rivals = [other for other, cells in columns.items() if cells != numbers and {*cells} == {*numbers}]
    rivals = [other for other in rivals if other != _INDEX]
    if not rivals:
        return
    first = "the first column" if key == _INDEX else f"column {shown(key)}"
    codes = [other for other in rivals if _CODE.search(other)]
    if codes and not _CODE.search(key):
        fix = "head it `id`" if key == _INDEX else f"give `key: {key}`"
        raise InputError(
            f"{first} could only number the rows; beside its `file`, give `key: {codes[0]}` if that column "
            f"holds the labels, or else {fix}",
            place=name,
        )
    edges.notes.append(
        f"{name}: took the labels from {first}; give `key: {rivals[0]}` beside its `file` if that only "
        "numbers the rows"
    )


def _require_nodes(listed: list[str], known: list[str], table: Table) -> None:
    if listed and FOOTER.fullmatch(listed[-1]) and listed[-1] not in known:
        problem = f"{shown(listed[-1])} looks like a total or a footnote, not a node; delete this row"
        raise InputError(problem, place=f"{table.name}:{table.lines[-1]}")
    if set(known).isdisjoint(listed):
        raise InputError(
            f"no row is about a node of the network, such as {_some(known)}; "
            "one column must hold the labels, spelt as in the network",
            place=table.name,
        )


def _blank_missing_words(columns: dict[str, list[str]], table: Table, keys: list[str], edges: Edges) -> None:
    """R's bare NA among quoted words would be a group of its own. Among numbers, `typed` knows it."""
    for at, name in enumerate(table.header):
        rows = {row for row, column in table.missing if column == at}
        others = (cell for row, cell in enumerate(columns[name]) if cell and row not in rows)
        if rows and name not in keys and typed(np.array(list(others), str)).dtype.kind == "U":
            columns[name] = ["" if row in rows else cell for row, cell in enumerate(columns[name])]
            edges.corrections.append(f"a missing {shown(name)} is no longer a value of its own")


def _refuse_repeats(labels: list[str], table: Table) -> None:
    seen: dict[str, int] = {}
    for label, line in zip(labels, table.lines, strict=True):
        if not label:
            raise InputError("this row has no label", place=f"{table.name}:{line}")
        if seen.setdefault(label, line) != line:
            raise InputError(
                f"{shown(label)} already has a row, on line {seen[label]}", place=f"{table.name}:{line}"
            )


def _some(labels: list[str]) -> str:
    return ", ".join(map(shown, labels[:3])) + (", ..." if len(labels) > 3 else "")
