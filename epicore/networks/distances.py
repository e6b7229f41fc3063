"""Shortest paths from many sources, by 64 breadth-first searches at once (Then and others, 2014)."""

from typing import NamedTuple

import numpy as np

from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen, helper, kernel
from epicore.kernels.machine import i64, raised, u64
from epicore.networks.graph import Graph


class Distances(NamedTuple):
    """For each node, over the sources that it can reach, itself left out."""

    reached: np.ndarray
    total: np.ndarray
    farthest: np.ndarray
    worth: np.ndarray
    """The sum of `worth[distance]`, if that table is given."""


def distances_from(graph: Graph, sources: np.ndarray, worth: np.ndarray | None = None) -> Distances:
    reached, total, farthest = np.zeros((3, graph.size), np.int64)
    found = Distances(reached, total, farthest, np.zeros(graph.size))
    sources, worth = frozen(sources, np.int64), frozen([] if worth is None else worth, float)
    words, queues = np.zeros((3, graph.size), np.uint64), np.zeros((2, graph.size + 1), np.uint32)
    with haltable() as halt:
        _search(graph.offsets, graph.neighbours, sources, worth, words, queues, found, halt)
    return found


@helper
def count_ones(word: int) -> int:
    word -= word >> u64(1) & u64(0x5555555555555555)
    word = (word & u64(0x3333333333333333)) + (word >> u64(2) & u64(0x3333333333333333))
    return i64((word + (word >> u64(4)) & u64(0x0F0F0F0F0F0F0F0F)) * u64(0x0101010101010101) >> u64(56))


@kernel
def _search(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    sources: np.ndarray,
    worth: np.ndarray,
    words: np.ndarray,
    queues: np.ndarray,
    found: Distances,
    halt: np.ndarray,
) -> None:
    """A node's words have a bit for each source: that it has arrived, arrived last, and arrives next."""
    seen, fresh, coming, frontier, following = words[0], words[1], words[2], queues[0], queues[1]
    for first in range(0, len(sources), 64):
        seen[:] = 0
        size, distance = min(64, len(sources) - first), 0
        for bit in range(size):
            frontier[bit] = sources[first + bit]
            seen[frontier[bit]] = fresh[frontier[bit]] = u64(1) << u64(bit)
        while size and not raised(halt):
            distance, added = distance + 1, 0
            for node in frontier[:size]:
                for other in neighbours[offsets[node] : offsets[node + 1]]:
                    news = fresh[node] & ~seen[other]
                    following[added] = other
                    added += (news != 0) & (coming[other] == 0)
                    coming[other] |= news
            for node in following[:added]:
                fresh[node], coming[node] = coming[node], 0
                seen[node] |= fresh[node]
                found.reached[node] += count_ones(fresh[node])
                found.total[node] += distance * count_ones(fresh[node])
                found.farthest[node] = max(found.farthest[node], distance)
                if len(worth):
                    found.worth[node] += worth[distance] * count_ones(fresh[node])
            frontier, following, size = following, frontier, added
