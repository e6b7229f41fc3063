"""The clusters of unvaccinated nodes in up to 64 samples at once, and the greedy way to grow them.

A cluster scores its burden times the chance that it holds a first case. Every node carries the label of its
cluster, and a merger relabels the smaller one: nodes are priced far more often than they are added.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import i64, raised, select, u32, u64

BURDEN, SPARED, SIZE, SEEN = range(4)


class Terrain(NamedTuple):
    """What all samples share."""

    offsets: np.ndarray
    neighbours: np.ndarray
    burden: np.ndarray
    spared: np.ndarray
    """By node: the chance that it is not a named first case."""
    missed: np.ndarray
    """By size of cluster: the chance that it holds none of the first cases that are drawn at random."""


class Clusters(NamedTuple):
    """Room to work in. A cell is a node in one sample: `node * samples + sample`."""

    present: np.ndarray
    label: np.ndarray
    """By cell: the cell that holds its cluster's totals."""
    ring: np.ndarray
    """By cell: the next of its cluster, round a cycle."""
    totals: np.ndarray
    merged: np.ndarray
    """By sample: the totals of the cluster that a node would make."""
    prices: np.ndarray
    """Of the waiting nodes, as last reckoned. They form a heap at the far end of the order."""


def empty_clusters(size: int, samples: int) -> Clusters:
    label, ring = np.zeros((2, size * samples), np.uint32)
    totals = np.zeros((size * samples, 4))
    return Clusters(np.zeros(size, np.bool_), label, ring, totals, np.zeros((samples, 3)), np.zeros(size))


@helper
def _score(missed: np.ndarray, totals: np.ndarray, row: int) -> float:
    return totals[row, BURDEN] * (1 - totals[row, SPARED] * missed[u32(totals[row, SIZE])])


@routine
def _price(terrain: Terrain, live: np.ndarray, clusters: Clusters, node: int, visit: float) -> float:
    """How much the node would add to the score, over all samples. `visit` is new at each call."""
    totals, merged, price = clusters.totals, clusters.merged, 0.0
    for row in range(len(merged)):
        merged[row, BURDEN] = terrain.burden[node]
        merged[row, SPARED] = terrain.spared[node]
        merged[row, SIZE] = 1
    for arc in range(terrain.offsets[node], terrain.offsets[node + 1]):
        other = terrain.neighbours[arc]
        bits = select(clusters.present[other], live[arc], u64(0))
        while bits:
            sample = u64(trailing_zeros(bits))
            bits &= bits - u64(1)
            root = clusters.label[other * u64(len(merged)) + sample]
            new = np.float64(totals[root, SEEN] != visit)
            totals[root, SEEN] = visit
            price -= new * _score(terrain.missed, totals, root)
            merged[sample, BURDEN] += new * totals[root, BURDEN]
            merged[sample, SPARED] *= 1 - new + new * totals[root, SPARED]
            merged[sample, SIZE] += new * totals[root, SIZE]
    for row in range(len(merged)):
        price += _score(terrain.missed, merged, row)
    return price


@helper
def _merge(clusters: Clusters, one: int, other: int) -> None:
    totals, ring = clusters.totals, clusters.ring
    larger = totals[one, SIZE] > totals[other, SIZE]
    root, lost = select(larger, one, other), select(larger, other, one)
    totals[root, BURDEN] += totals[lost, BURDEN]
    totals[root, SPARED] *= totals[lost, SPARED]
    totals[root, SIZE] += totals[lost, SIZE]
    cell = lost
    while clusters.label[cell] != root:
        clusters.label[cell] = root
        cell = ring[cell]
    ring[root], ring[lost] = ring[lost], ring[root]


@routine
def _add(terrain: Terrain, live: np.ndarray, clusters: Clusters, node: int) -> None:
    samples, label, totals = u64(len(clusters.merged)), clusters.label, clusters.totals
    first = u64(node) * samples
    for cell in range(first, first + samples):
        label[cell] = clusters.ring[cell] = cell
        totals[cell, BURDEN] = terrain.burden[node]
        totals[cell, SPARED] = terrain.spared[node]
        totals[cell, SIZE] = 1
        totals[cell, SEEN] = -1
    for arc in range(terrain.offsets[node], terrain.offsets[node + 1]):
        other = terrain.neighbours[arc]
        bits = select(clusters.present[other], live[arc], u64(0))
        while bits:
            sample = u64(trailing_zeros(bits))
            bits &= bits - u64(1)
            ours, theirs = label[first + sample], label[other * samples + sample]
            if ours != theirs:
                _merge(clusters, ours, theirs)
    clusters.present[node] = True


@routine
def _sink(order: np.ndarray, prices: np.ndarray, place: int, waiting: int) -> None:
    """Restore the heap below `place`, which counts from the end of `order`."""
    last = len(order) - 1
    node, price = order[last - place], prices[place]
    while 2 * place + 1 < waiting:
        child = 2 * place + 1
        child += prices[min(child + 1, waiting - 1)] < prices[child]
        if price <= prices[child]:
            break
        order[last - place], prices[place] = order[last - child], prices[child]
        place = child
    order[last - place], prices[place] = node, price


@kernel
def refill(
    terrain: Terrain,
    live: np.ndarray,
    clusters: Clusters,
    order: np.ndarray,
    kept: int,
    wanted: int,
    halt: np.ndarray,
) -> float:
    """Add the cheapest nodes to `order[:kept]` until it is `order[:wanted]`, and return its mean score.

    `live` has a bit for each arc and sample. A price is brought up to date only when it is the lowest.
    """
    size, prices, samples = len(order), clusters.prices, len(clusters.merged)
    for node in range(size):
        clusters.present[node] = False
    for position in range(kept):
        _add(terrain, live, clusters, i64(order[position]))
    waiting, visit = size - kept, 0.0
    for place in range(waiting - 1 if kept < wanted else -1, -1, -1):
        visit += 1
        prices[place] = _price(terrain, live, clusters, i64(order[size - 1 - place]), visit)
        _sink(order, prices, place, waiting)
    while size - waiting < wanted and not raised(halt):
        node, visit = i64(order[size - 1]), visit + 1
        prices[0] = _price(terrain, live, clusters, node, visit)
        _sink(order, prices, i64(0), waiting)
        if order[size - 1] == node:
            _add(terrain, live, clusters, node)
            waiting -= 1
            order[size - 1], prices[0] = order[size - 1 - waiting], prices[waiting]
            order[size - 1 - waiting] = node
            _sink(order, prices, i64(0), waiting)
    score = 0.0
    for position in range(size - waiting):
        for cell in range(order[position] * samples, (order[position] + 1) * samples):
            score += (clusters.label[cell] == cell) * _score(terrain.missed, clusters.totals, cell)
    return score / samples
