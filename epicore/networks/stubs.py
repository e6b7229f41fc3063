"""Pairing stubs (half edges), with the triadic closure of Manzo and van de Rijt (2020)."""

from typing import Any, NamedTuple

import numpy as np

from epicore.inputs.roster import Roster
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words
from epicore.kernels.streams import DYNAMICS, Stream, below, philox, seed
from epicore.networks.graph import Graph
from epicore.networks.random_edges import kernel_key


class _Nodes(NamedTuple):
    band: np.ndarray
    free: np.ndarray
    """By node and band: the stubs still free for that band."""
    starts: np.ndarray
    stops: np.ndarray
    neighbours: np.ndarray
    """Node v's so far are `neighbours[starts[v]:stops[v]]`."""


class _Pools(NamedTuple):
    """Pool `wanted * bands + own` holds nodes of one band that may have free stubs for another."""

    starts: np.ndarray
    stops: np.ndarray
    members: np.ndarray


class Wiring:
    """A graph that grows by rounds of pairing."""

    def __init__(self, closure: float, rng: np.random.Generator) -> None:
        self._rng, self._key, self._threshold = rng, kernel_key(rng), round(closure * 2**32)
        self._starts, self._stops = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._neighbours = np.zeros(0, np.int32)

    def add_nodes(self, degrees: np.ndarray) -> None:
        starts = len(self._neighbours) + np.cumsum(degrees) - degrees
        self._starts, self._stops = np.append(self._starts, starts), np.append(self._stops, starts)
        self._neighbours = np.append(self._neighbours, np.full(degrees.sum(), -1, np.int32))

    def _degrees(self) -> np.ndarray:
        return np.diff(self._starts, append=len(self._neighbours))

    def pair(self, stubs: np.ndarray, band: np.ndarray | None = None) -> np.ndarray:
        """`stubs[v, b]` of node v's stubs are for nodes of band b. Returns those left over."""
        degrees = self._degrees()
        band = np.zeros(len(degrees), np.int32) if band is None else band.astype(np.int32)
        nodes = _Nodes(band, stubs.astype(np.int32, order="C"), self._starts, self._stops, self._neighbours)
        shuffled = self._rng.permutation(len(degrees))
        order = shuffled[np.argsort(_narrow(degrees.max() - degrees)[shuffled], kind="stable")]
        pairs = np.empty((int(degrees.max()) ** 2 // 2 if self._threshold else 0, 2), np.int32)
        scratch = np.full(len(degrees), -1, np.int32), np.empty(degrees.max(), np.int32), pairs
        with haltable() as halt:
            key = kernel_key(self._rng)
            _pair(key, self._key, self._threshold, order, nodes, _pools(nodes), *scratch, halt)
        return nodes.free

    def graph(self, roster: Roster) -> Graph:
        owners = np.arange(roster.size, dtype=np.int32).repeat(self._degrees())
        once = owners < self._neighbours
        graph = Graph.from_edges(roster, owners[once], self._neighbours[once])
        left, stubs = len(owners) - 2 * graph.edge_count, len(owners)
        return graph.noting(f"stubs left over, with no partner: {left:,} of {stubs:,}") if left else graph


def closure_bytes(largest_degree: float) -> float:
    """The memory that holds the pairs of one node's neighbours."""
    return 4 * largest_degree**2


def geometric_degrees(means: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """From 1, and no more than a graph of that size allows."""
    return np.minimum(rng.geometric(1 / means), size - 1)


def capping_note(mean: float, size: int) -> str | None:
    """What to tell the user if that limit lowers the mean of geometric degrees by more than 2%."""
    lost = (1 - 1 / mean) ** (size - 1)
    if lost <= 0.02:
        return None
    return (
        f"among {size:,} nodes no degree exceeds {size - 1:,}, which lowers a mean of {mean:g} by {lost:.0%}"
    )


def _narrow(values: np.ndarray) -> np.ndarray:
    """numpy sorts small integers by radix, in linear time."""
    return values.astype(np.min_scalar_type(values.max(initial=0)))


def _pools(nodes: _Nodes) -> _Pools:
    bands = nodes.free.shape[1]
    members, wanted = np.nonzero(nodes.free)
    pool = wanted * bands + nodes.band[members]
    counts = np.bincount(pool, minlength=bands**2)
    members = members[np.argsort(_narrow(pool), kind="stable")].astype(np.int32)
    return _Pools(counts.cumsum() - counts, counts.cumsum(), members)


@kernel
def _pair(
    key: int,
    closure_key: int,
    threshold: int,
    order: Any,
    nodes: Any,
    pools: Any,
    known_to: Any,
    circle: Any,
    pairs: Any,
    halt: Any,
) -> None:
    stream = seed(four_words(), key, 0, DYNAMICS, 0)
    for node in order:
        if halt[0]:
            return
        known_to[node] = node
        for place in range(nodes.starts[node], nodes.stops[node]):
            known_to[nodes.neighbours[place]] = node
        for band in range(nodes.free.shape[1]):
            _fill(stream, nodes, pools, known_to, node, band)
        if threshold:
            count = _willing_pairs(closure_key, threshold, nodes, node, circle, pairs)
            _close(stream, nodes, pairs, count)


@routine
def _join(nodes: Any, one: int, other: int) -> None:
    nodes.free[one, nodes.band[other]] -= 1
    nodes.free[other, nodes.band[one]] -= 1
    nodes.neighbours[nodes.stops[one]] = other
    nodes.neighbours[nodes.stops[other]] = one
    nodes.stops[one] += 1
    nodes.stops[other] += 1


@helper
def _fill(stream: Stream, nodes: Any, pools: Any, known_to: Any, node: int, band: int) -> None:
    """Draw partners without replacement, dropping from the pool those found to have no stub left."""
    own, members = nodes.band[node], pools.members
    pool = own * nodes.free.shape[1] + band
    start, undrawn = pools.starts[pool], pools.stops[pool]
    while nodes.free[node, band] and undrawn > start:
        place = start + below(stream, undrawn - start)
        undrawn -= 1
        other = members[place]
        members[place], members[undrawn] = members[undrawn], other
        if known_to[other] != node and nodes.free[other, own]:
            _join(nodes, node, np.int64(other))
        if not nodes.free[other, own]:
            pools.stops[pool] -= 1
            members[undrawn] = members[pools.stops[pool]]


@helper
def _have_stubs(nodes: Any, one: int, other: int) -> bool:
    return (nodes.free[one, nodes.band[other]] > 0) & (nodes.free[other, nodes.band[one]] > 0)


@helper
def _willing_pairs(key: int, threshold: int, nodes: Any, node: int, circle: Any, pairs: Any) -> int:
    """A pair's draw depends on the pair alone, so meeting it again gives it no second try."""
    size = count = 0
    for place in range(nodes.starts[node], nodes.stops[node]):
        one = nodes.neighbours[place]
        end = nodes.starts[one + 1] if one + 1 < len(nodes.starts) else len(nodes.neighbours)
        if nodes.stops[one] == end:
            continue
        for earlier in range(size):
            low, high = min(one, circle[earlier]), max(one, circle[earlier])
            if _have_stubs(nodes, low, high) and np.int64(philox(key, low, high, 0, 0)[0]) < threshold:
                pairs[count, 0], pairs[count, 1] = low, high
                count += 1
        circle[size] = one
        size += 1
    return count


@helper
def _close(stream: Stream, nodes: Any, pairs: Any, count: int) -> None:
    for left in range(count, 0, -1):
        place = below(stream, left)
        one, other = np.int64(pairs[place, 0]), np.int64(pairs[place, 1])
        pairs[place, 0], pairs[place, 1] = pairs[left - 1, 0], pairs[left - 1, 1]
        if _have_stubs(nodes, one, other):
            joined = False
            for known in range(nodes.starts[one], nodes.stops[one]):
                joined |= nodes.neighbours[known] == other
            if not joined:
                _join(nodes, one, other)
