"""The classic random graphs."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from epicore.inputs.errors import InputError
from epicore.inputs.fields import Count, Probability, Whole
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words
from epicore.kernels.streams import DYNAMICS, below, seed, uniform
from epicore.networks.graph import Graph
from epicore.networks.random_edges import kernel_key, random_pairs
from epicore.networks.regular import Sized


class ErdosRenyi(Sized):
    """Edges placed uniformly among the pairs of nodes."""

    edges: Whole | None = None
    """Exactly how many."""
    probability: Probability | None = None
    """That a pair is joined."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.edges is None) == (self.probability is None):
            raise InputError("erdos_renyi takes either 'edges' or 'probability'")
        if self.edges_expected() > self._pairs():
            raise InputError(f"{self.nodes:,} nodes have room for {self._pairs():,} at most", ("edges",))
        return self

    def _pairs(self) -> int:
        return self.nodes * (self.nodes - 1) // 2

    def edges_expected(self) -> float:
        return self.edges or self._pairs() * (self.probability or 0)

    def build(self, rng: np.random.Generator) -> Graph:
        count = self.edges or int(rng.binomial(self._pairs(), self.probability or 0))
        return Graph.from_edges(self.roster(), *random_pairs(self.nodes, count, rng))


class RandomOut(Sized):
    """Each node picks others at random. Two that pick each other share one edge."""

    degree: Count
    """How many each node picks, which is about half the mean degree."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_fewer_than_nodes(self, "degree")
        return self

    def edges_expected(self) -> float:
        return self.nodes * self.degree * (1 - self.degree / (2 * self.nodes - 2))

    def build(self, rng: np.random.Generator) -> Graph:
        picks = np.empty((self.nodes, self.degree), np.int64)
        _pick_others(kernel_key(rng), picks, np.full(self.nodes, -1))
        return _from_picks(self, picks)


class WattsStrogatz(Sized):
    """A ring of near neighbours with some edges made into shortcuts (Watts and Strogatz, 1998)."""

    degree: Count
    """Each node's neighbours on the ring, half on each side."""
    probability: Probability
    """That an edge has its far end moved to a random node."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.degree % 2:
            raise InputError(f"must be even, with half on each side, not {self.degree}", ("degree",))
        _require_fewer_than_nodes(self, "degree")
        return self

    def edges_expected(self) -> float:
        return self.nodes * self.degree // 2

    def build(self, rng: np.random.Generator) -> Graph:
        picks = (np.arange(self.nodes)[:, None] + np.arange(1, self.degree // 2 + 1)) % self.nodes
        with haltable() as halt:
            _shortcut(kernel_key(rng), picks, np.full(self.nodes, self.degree), float(self.probability), halt)
        return _from_picks(self, picks)


class BarabasiAlbert(Sized):
    """Each new node joins earlier ones in proportion to their degrees (Barabási and Albert, 1999)."""

    attach: Count
    """The edges that each new node brings."""
    core: Count | None = None
    """Start from a complete graph of this many nodes, instead of a star with `attach` edges."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_fewer_than_nodes(self, "attach")
        least = max(self.attach, 2)
        if self.core is not None and not least <= self.core <= self.nodes:
            rule = f"must be from {least:,}, for a new node to attach to, to all {self.nodes:,} nodes"
            raise InputError(f"{rule}, not {self.core:,}", ("core",))
        return self

    def edges_expected(self) -> int:
        if self.core is None:
            return self.attach * (self.nodes - self.attach)
        return self.core * (self.core - 1) // 2 + self.attach * (self.nodes - self.core)

    def build(self, rng: np.random.Generator) -> Graph:
        star = np.zeros(self.attach, int), np.arange(1, self.attach + 1)
        start = np.column_stack(np.triu_indices(self.core, 1) if self.core else star).ravel()
        ends = np.empty(2 * self.edges_expected(), np.int64)
        ends[: len(start)] = start
        with haltable() as halt:
            _attach(kernel_key(rng), ends, len(start), self.attach, np.full(self.nodes, -1), halt)
        return Graph.from_edges(self.roster(), ends[::2], ends[1::2])


def _require_fewer_than_nodes(network: Sized, key: str) -> None:
    if (value := getattr(network, key)) >= network.nodes:
        raise InputError(f"must be less than the {network.nodes:,} nodes, not {value:,}", (key,))


def _from_picks(network: Sized, picks: np.ndarray) -> Graph:
    return Graph.from_edges(network.roster(), np.arange(network.nodes).repeat(picks.shape[1]), picks.ravel())


@kernel
def _pick_others(key: int, picks: Any, picked_by: Any) -> None:
    """Floyd's sampling, which needs one draw a pick however dense the graph."""
    stream = seed(four_words(), key, 0, DYNAMICS, 0)
    size, count = picks.shape
    for node in range(size):
        for place in range(count):
            last = size - 1 - count + place
            other = below(stream, last + 1)
            if picked_by[other] == node:
                other = last
            picked_by[other] = node
            picks[node, place] = other + (other >= node)


@helper
def _joined(picks: Any, one: int, other: int) -> bool:
    found = False
    for place in range(picks.shape[1]):
        found |= (picks[one, place] == other) | (picks[other, place] == one)
    return found


@kernel
def _shortcut(key: int, picks: Any, degrees: Any, probability: float, halt: Any) -> None:
    stream = seed(four_words(), key, 0, DYNAMICS, 0)
    size, laps = picks.shape
    for lap in range(laps):
        for node in range(size):
            if uniform(stream) < probability and degrees[node] < size - 1 and not halt[0]:
                other = node
                while other == node or _joined(picks, node, other):
                    other = below(stream, size)
                degrees[picks[node, lap]] -= 1
                degrees[other] += 1
                picks[node, lap] = other


@kernel
def _attach(key: int, ends: Any, filled: int, attach: int, picked_by: Any, halt: Any) -> None:
    """A uniform draw among the ends of edges finds a node in proportion to its degree."""
    stream = seed(four_words(), key, 0, DYNAMICS, 0)
    node = ends[filled - 1] + 1
    while filled < len(ends) and not halt[0]:
        earlier = filled
        while filled < earlier + 2 * attach:
            other = ends[below(stream, earlier)]
            if picked_by[other] != node:
                picked_by[other] = node
                ends[filled], ends[filled + 1] = other, node
                filled += 2
        node += 1
