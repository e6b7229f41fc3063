"""A simple undirected graph, as compressed sparse rows with sorted neighbours."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from epicore.inputs.recipes import Arrays
from epicore.inputs.roster import Roster
from epicore.kernels.jit import frozen

BYTES_AN_EDGE = 80
"""Memory at the peak of building a graph; the finished arrays take 8."""


@dataclass(frozen=True, eq=False)
class Graph:
    roster: Roster
    offsets: np.ndarray
    """Node v's neighbours are `neighbours[offsets[v]:offsets[v + 1]]`. Empty if the graph is implicit."""
    neighbours: np.ndarray
    weights: np.ndarray | None = None
    """One for each entry of `neighbours`."""
    notes: tuple[str, ...] = ()
    """What was merged, dropped or left over on the way to this graph."""

    @classmethod
    def from_edges(
        cls, roster: Roster, first: np.ndarray, second: np.ndarray, weights: np.ndarray | None = None
    ) -> Self:
        """Loops are dropped. Repeated pairs are merged, and their weights added."""
        size = roster.size
        keep = first != second
        pairs = np.minimum(first, second)[keep].astype(np.int64) * size + np.maximum(first, second)[keep]
        pairs, weights = merge_pairs(pairs, None if weights is None else weights[keep])
        arcs = np.concatenate([pairs, pairs % size * size + pairs // size])
        if weights is not None:
            # Plain sorting is several times faster than argsort, and a stable sort merges two ordered halves.
            back = np.sort(pairs % size << 31 | np.arange(len(pairs))) & (2**31 - 1)
            arcs[len(pairs) :] = arcs[len(pairs) :][back]
            weights = frozen(np.append(weights, weights[back])[np.argsort(arcs, kind="stable")], float)
        arcs.sort(kind=None if weights is None else "stable")
        offsets = np.searchsorted(arcs, np.arange(size + 1) * size)
        arcs %= size
        return cls(roster, frozen(offsets, np.uint32), frozen(arcs, np.uint32), weights)

    @classmethod
    def complete(cls, roster: Roster) -> Self:
        return cls(roster, frozen([], np.uint32), frozen([], np.uint32))

    @property
    def size(self) -> int:
        return self.roster.size

    @property
    def implicit(self) -> bool:
        return not len(self.offsets)

    @property
    def edge_count(self) -> int:
        return self.size * (self.size - 1) // 2 if self.implicit else len(self.neighbours) // 2

    @property
    def degrees(self) -> np.ndarray:
        return np.full(self.size, self.size - 1) if self.implicit else np.diff(self.offsets).astype(np.int64)

    def explicit(self) -> "Graph":
        return Graph.from_edges(self.roster, *np.triu_indices(self.size, 1)) if self.implicit else self

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Each edge once, its lower end first, with its weight."""
        graph = self.explicit()
        first = np.repeat(np.arange(self.size), graph.degrees)
        once = first < graph.neighbours
        weights = None if graph.weights is None else graph.weights[once]
        return first[once], graph.neighbours[once].astype(np.int64), weights

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def to_arrays(self) -> Arrays:
        roster = self.roster
        arrays = {
            "size": np.array(self.size),
            "offsets": self.offsets,
            "neighbours": self.neighbours,
            "weights": self.weights,
            "labels": roster.labels,
            "groups": np.array(roster.groups, str),
            "group": roster.group,
            "notes": np.array(self.notes, str),
            **{f"attribute:{name}": values for name, values in roster.attributes.items()},
        }
        return {name: values for name, values in arrays.items() if values is not None}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        attributes = {name[10:]: values for name, values in arrays.items() if name.startswith("attribute:")}
        groups = tuple(arrays["groups"].tolist())
        roster = Roster(
            int(arrays["size"]), "node", arrays.get("labels"), attributes, groups, arrays.get("group")
        )
        offsets, neighbours = frozen(arrays["offsets"], np.uint32), frozen(arrays["neighbours"], np.uint32)
        return cls(roster, offsets, neighbours, arrays.get("weights"), tuple(arrays["notes"].tolist()))

    def content_hash(self) -> str:
        content = hashlib.sha256()
        for name, values in sorted(self.to_arrays().items()):
            if name != "notes":
                text = values.dtype.kind == "U"
                content.update(f"{name}:{values.size}:".encode())
                content.update("\0".join(values.tolist()).encode() if text else values.tobytes())
        return content.hexdigest()[:16]


def merge_pairs(pairs: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    """The distinct codes in order, each with its total weight."""
    order = None if weights is None else _adding_order(pairs, weights)
    pairs = np.sort(pairs) if order is None else pairs[order]
    fresh = np.ones(len(pairs), bool)
    fresh[1:] = pairs[1:] != pairs[:-1]
    if weights is not None and len(pairs):
        weights = np.add.reduceat(weights[order], np.flatnonzero(fresh))
    return pairs[fresh], weights


def _adding_order(pairs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Three or more weights of a pair are added in rising order, so row order cannot change the rounding."""
    order = np.argsort(pairs)
    ranked = pairs[order]
    starts = np.flatnonzero(ranked[2:] == ranked[:-2])
    crowded = np.zeros(len(pairs), bool)
    for step in range(3):
        crowded[starts + step] = True
    members = order[crowded]
    order[crowded] = members[np.lexsort((weights[members], ranked[crowded]))]
    return order
