"""The shortest paths through each node (Brandes, 2001)."""

import numpy as np

from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen, kernel
from epicore.kernels.machine import raised, u64
from epicore.networks.graph import Graph


def dependencies(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """By node, its share of the shortest paths from each source to each other node, summed."""
    total, counts = np.zeros(graph.size), np.zeros((2, graph.size))
    level, queue = np.zeros((2, graph.size + 1), np.uint32)
    steps = np.empty((len(graph.neighbours) // 2 + 1, 2), np.uint32)
    sources = frozen(sources, np.uint32)
    with haltable() as halt:
        _accumulate(graph.offsets, graph.neighbours, sources, (level, queue, steps, counts), total, halt)
    return total


@kernel
def _accumulate(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    sources: np.ndarray,
    scratch: tuple,
    total: np.ndarray,
    halt: np.ndarray,
) -> None:
    """The arcs that lead one level down are listed without branching, then swept forwards and backwards."""
    level, queue, steps, counts = scratch
    paths, onward = counts[0], counts[1]
    for source in sources:
        if raised(halt):
            return
        queue[0], level[source], paths[source] = source, 1, 1.0
        done, found, listed = 0, 1, 0
        while done < found:
            node = queue[u64(done)]
            below, done = level[node] + 1, done + 1
            for arc in range(u64(offsets[node]), u64(offsets[node + u64(1)])):
                other = neighbours[arc]
                new = level[other] == 0
                level[other] += below * new
                queue[u64(found)], steps[u64(listed), 0], steps[u64(listed), 1] = other, node, other
                found, listed = found + new, listed + (level[other] == below)
        for step in range(u64(listed)):
            paths[steps[step, 1]] += paths[steps[step, 0]]
        for step in range(listed):
            node, other = steps[u64(listed - 1 - step), 0], steps[u64(listed - 1 - step), 1]
            onward[node] += onward[other] + 1 / paths[other]
        onward[source] = 0.0
        for node in queue[:found]:
            total[node] += paths[node] * onward[node]
            level[node], paths[node], onward[node] = 0, 0.0, 0.0
