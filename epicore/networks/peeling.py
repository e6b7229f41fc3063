"""Taking nodes off a graph by their remaining degree: the lowest first, or the highest."""

import numpy as np

from epicore.kernels.halting import check_halt
from epicore.kernels.jit import kernel
from epicore.networks.graph import Graph


def core_numbers(graph: Graph) -> np.ndarray:
    """By node, the largest k for which it is in a subgraph with no degree under k (Seidman, 1983)."""
    degrees, left, stack = graph.degrees, np.arange(graph.size), np.empty(graph.size, np.int64)
    while len(left):
        check_halt()
        core = degrees[left].min()
        lowest = left[degrees[left] == core]
        stack[: len(lowest)] = lowest
        _peel(graph.offsets, graph.neighbours, degrees, stack, len(lowest), core)
        left = left[degrees[left] > core]
    return degrees


@kernel
def _peel(
    offsets: np.ndarray, neighbours: np.ndarray, degrees: np.ndarray, stack: np.ndarray, size: int, core: int
) -> None:
    while size:
        node, size = stack[size - 1], size - 1
        for other in neighbours[offsets[node] : offsets[node + 1]]:
            if degrees[other] > core:
                degrees[other] -= 1
                if degrees[other] == core:
                    stack[size], size = other, size + 1


def hubs_in_turn(graph: Graph, candidates: np.ndarray, count: int) -> np.ndarray:
    """Again and again, the first of the candidates with most neighbours that are not yet taken."""
    degrees, taken = graph.degrees, list[np.ndarray]()
    places = np.argsort(-degrees[candidates])
    ranked = candidates[places]
    at_first, level = -degrees[ranked], degrees[ranked[0]]
    while count > 0:
        check_halt()
        # Only those who began at this level or above can be at it, so all levels cost one pass over the edges.
        reach = np.searchsorted(at_first, -level, side="right")
        tied = candidates[np.sort(places[:reach][degrees[ranked[:reach]] == level])]
        taken.append(tied[: _take(graph.offsets, graph.neighbours, degrees, tied, level)][:count])
        count, level = count - len(taken[-1]), degrees[ranked[: reach + 1]].max()
        level = max(level, -at_first[reach]) if reach < len(ranked) else level
    return np.concatenate(taken)


@kernel
def _take(
    offsets: np.ndarray, neighbours: np.ndarray, degrees: np.ndarray, tied: np.ndarray, level: int
) -> int:
    """Move to the front of `tied` those who are still at the level when their turn comes, and count them."""
    taken = 0
    for node in tied:
        if degrees[node] == level:
            tied[taken], degrees[node], taken = node, -1, taken + 1
            for other in neighbours[offsets[node] : offsets[node + 1]]:
                degrees[other] -= 1
    return taken
