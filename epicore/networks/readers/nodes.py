"""A table of nodes: a column of labels, and one for each attribute."""

from pathlib import Path

import numpy as np

from epicore.errors import InputError, shown
from epicore.inputs.tables import Table, read_table
from epicore.networks.readers import SIZE_LIMIT
from epicore.networks.readers.declared import plain
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.headers import simplified

_INDEX = "\0"
_LABELS = ("id", "node", "nodeid", "label", "name", "vertex", "person")


def with_table(edges: Edges, path: Path) -> Edges:
    table = read_table(path, SIZE_LIMIT, index=_INDEX)
    columns = {name: [plain(row[at]) for row in table.rows] for at, name in enumerate(table.header)}
    known = edges.labels.tolist()
    key = _label_column(columns, set(known), path.name)
    listed = columns.pop(key)
    columns.pop(_INDEX, None)
    _refuse_repeats(listed, table, path.name)
    numbers = {label: number for number, label in enumerate(dict.fromkeys(known + listed))}
    rows, size = [numbers[label] for label in listed], len(numbers)
    attributes = {name: np.append(old, [""] * (size - len(old))) for name, old in edges.attributes.items()}
    notes = edges.notes + [
        f"{path.name} replaces the attribute {name!r}" for name in columns if name in attributes
    ]
    for name, texts in columns.items():
        values = np.array(texts)
        attributes[name] = np.zeros(size, values.dtype)
        attributes[name][rows] = values
    if lone := list(numbers)[len(known) :]:
        notes.append(f"added {counted(len(lone), 'isolated node')} only in {path.name}: {_some(lone)}")
    if missing := edges.labels[~np.isin(np.arange(len(known)), rows)].tolist():
        notes.append(f"{path.name} has no row for {counted(len(missing), 'node')}: {_some(missing)}")
    return Edges.among(list(numbers), edges.first, edges.second, edges.weights, notes, attributes)


def _label_column(columns: dict[str, list[str]], known: set[str], name: str) -> str:
    """Of the first column and those with a usual name, the one that holds most of the nodes."""
    usual = [column for word in _LABELS for column in columns if simplified(column) == word]
    leading = list(columns)[: 1 + (_INDEX in columns)]
    held = {column: len(known.intersection(columns[column])) for column in usual + leading}
    best = max(held, key=held.__getitem__)
    if not held[best]:
        raise InputError(
            f"no row is about a node of the network, such as {_some(sorted(known))}; "
            "put the labels first, or in a column named id, spelt as in the network",
            place=name,
        )
    if best in known and best not in columns[best]:
        raise InputError(f"the first row must name the columns, but {shown(best)} is a node", place=name)
    return best


def _refuse_repeats(labels: list[str], table: Table, name: str) -> None:
    seen: dict[str, int] = {}
    for label, line in zip(labels, table.lines, strict=True):
        if not label:
            raise InputError("this row has no label", place=f"{name}:{line}")
        if seen.setdefault(label, line) != line:
            raise InputError(
                f"{shown(label)} already has a row, on line {seen[label]}", place=f"{name}:{line}"
            )


def _some(labels: list[str]) -> str:
    return ", ".join(map(shown, labels[:3])) + (", ..." if len(labels) > 3 else "")
