"""What the two comments above a KONECT file's edges say: its kind, and its numbers of nodes."""

import re
from dataclasses import dataclass

import numpy as np

from epicore.inputs.cells import Cells, matching
from epicore.inputs.memory import require_memory
from epicore.networks.readers.edges import Edges, counted

MOST_NODES = 50_000_000
SIDES = ("L", "R")
"""What the labels on each side of a bipartite graph start with, where both sides are numbered."""


@dataclass(frozen=True)
class Kind:
    bipartite: bool
    dynamic: bool
    """Whether the third column says that an edge is added (+1) or removed (-1)."""
    sizes: tuple[int, ...]
    """The number of nodes on each side, if stated."""


def kind_of(cells: Cells) -> Kind | None:
    if not (first := re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", cells.preamble[0])):
        return None
    counts = re.fullmatch(r"%\s*[0-9]+\s+([0-9]{1,18})\s+([0-9]{1,18})\s*", "".join(cells.preamble[1:2]))
    sizes = tuple(map(int, counts.groups())) if counts else ()
    return Kind(first[1] == "bip", first[2] == "dynamic", sizes)


def removals(cells: Cells) -> np.ndarray:
    return matching(cells.column(2), "^-")


def with_isolated_nodes(edges: Edges, kind: Kind, cells: Cells) -> Edges:
    """Nodes are numbered from 1, so those on no row are known. Other labels leave the count unusable."""
    sides = dict(zip(SIDES, kind.sizes, strict=False)) if kind.bipartite else {"": max(kind.sizes, default=0)}
    if (total := sum(sides.values())) <= len(edges.labels):
        return edges
    if total > MOST_NODES:
        raise cells.error(f"the comment above states {total:,} nodes, over the limit of {MOST_NODES:,}")
    require_memory(250 * total, f"a network of {total:,} nodes")
    labels = {f"{side}{number}" for side, size in sides.items() for number in range(1, size + 1)}
    if not labels.issuperset(known := edges.labels.tolist()):
        edges.notes.append(f"the comment on line 2 states {total:,} nodes, but the labels do not fit that")
        return edges
    edges.notes.append(f"added {counted(total - len(known), 'isolated node')} that line 2 counts")
    edges.corrections.append("isolated nodes are kept")
    return edges.with_nodes(known + list(labels.difference(known)), {})
