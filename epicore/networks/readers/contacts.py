"""Contact lists as SocioPatterns publishes them: `time i j`, then perhaps the class of each end."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import Cells
from epicore.inputs.errors import shown
from epicore.networks.readers import headers
from epicore.networks.readers.edges import Edges, counted, is_mirrored
from epicore.networks.readers.lookalikes import TIME, TIME_NAMES, ends_may_follow

RESOLUTION = 20
"""Seconds between the readings of SocioPatterns' badges."""

_ABBREVIATED = {"c": "class", "s": "status"}


def is_contact_list(cells: Cells, names: list[str]) -> bool:
    rows = cells.head(headers.SAMPLE)
    if min(map(len, rows)) < 3:
        return False
    if names:
        return headers.simplified(names[0]) in TIME_NAMES and headers.named_ends(names) in (None, (1, 2))
    times = [row[0] for row in rows]
    if all(map(TIME.fullmatch, times)) and not any(TIME.fullmatch(row[1]) for row in rows):
        return True
    if not all(re.fullmatch(r"[0-9]{1,15}(\.0+)?", time) for time in times):
        return False
    if len({float(time) % RESOLUTION for time in times}) > 1 or len(set(times)) < 2:
        return False
    return ends_may_follow(cells, 0)


def aggregated(edges: Edges, cells: Cells, names: list[str], ends: list[int], weighted: bool) -> Edges:
    """From one edge a row of `cells`, to edges whose weight is their number of contacts."""
    edges.notes.append(
        f"read as {counted(len(cells), 'contact')}, aggregated over time"
        + ("" if weighted else "; give `weighted: true` to weigh each pair by its number of contacts")
    )
    edges.reading += ", as contacts" + ", weighted by their number" * weighted
    if not len(cells):
        return edges
    _add_classes(edges, cells, names, max(ends) + 1)
    kept: np.ndarray | slice = slice(None)
    time = next((column for column, name in enumerate(names) if headers.is_time_name(name)), 0)
    if time not in ends and is_mirrored(edges.first, edges.second, _codes(cells.column(time))[0] + 1.0):
        edges.notes.append("every contact is listed in both directions, and counts once")
        kept = edges.first <= edges.second
    first, second = edges.first[kept], edges.second[kept]
    edges.first, edges.second = np.minimum(first, second), np.maximum(first, second)
    edges.weights = np.ones(len(first)) if weighted else None
    return edges


def _codes(texts: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    distinct = pc.unique(texts)
    return pc.index_in(texts, distinct).to_numpy(), np.array(distinct.to_pylist(), str)


def _add_classes(edges: Edges, cells: Cells, names: list[str], start: int) -> None:
    nodes = np.concatenate([edges.first, edges.second])
    width = max(max(row) + 1 for row in _filled_columns(cells))
    for column in range(start, width, 2):
        name = _class_name(names[column : column + 2], (column - start) // 2)
        if column + 1 == width or not name:
            edges.notes.append(f"ignored columns from {column + 1} on")
            return
        codes, texts = _codes(pa.chunked_array(cells.column(column).chunks + cells.column(column + 1).chunks))
        own = np.full(len(edges.labels), -1)
        own[nodes] = codes
        if len(torn := nodes[own[nodes] != codes]):
            label = shown(str(edges.labels[torn[0]]))
            edges.notes.append(f"ignored columns {column + 1} and {column + 2}, which vary for node {label}")
        else:
            edges.attributes[name] = np.append(texts, "")[own]
            edges.notes.append(f"took columns {column + 1} and {column + 2} for the node attribute {name!r}")


def _filled_columns(cells: Cells) -> list[list[int]]:
    return [[column for column, cell in enumerate(row) if cell] for row in cells.head(headers.SAMPLE)]


def _class_name(pair: list[str], number: int) -> str:
    """What `Ci` and `Cj`, or `role_1` and `role_2`, have in common; empty if nothing."""
    if not pair:
        return f"class{number + 1}" if number else "class"
    stems = {name[:-1].rstrip("_ .") for name in pair}
    stem = stems.pop() if len(stems) == 1 else ""
    return _ABBREVIATED.get(stem.lower(), stem)
