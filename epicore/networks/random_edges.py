"""Edges drawn uniformly among the pairs of nodes."""

from dataclasses import replace

import numpy as np

from epicore.networks.graph import Graph


def random_pairs(
    size: int, count: int, rng: np.random.Generator, taken: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """`count` distinct pairs. `taken` holds the sorted ranks of pairs that may not be drawn."""
    taken = np.zeros(0, np.int64) if taken is None else taken
    ranks = rng.choice(size * (size - 1) // 2 - len(taken), count, replace=False)
    ranks += np.searchsorted(taken - np.arange(len(taken)), ranks, side="right")
    high = ((1 + np.sqrt(1 + 8.0 * ranks)) / 2).astype(np.int64)
    high -= _rank(0, high) > ranks  # the square root may round either way in a vast graph
    high += _rank(0, high + 1) <= ranks
    return ranks - _rank(0, high), high


def _rank(low: np.ndarray | int, high: np.ndarray) -> np.ndarray:
    return high * (high - 1) // 2 + low


def rewired(graph: Graph, share: float, rng: np.random.Generator) -> Graph:
    """Move a share of the edges, with their weights, to pairs that are not joined by those that stay."""
    low, high, weights = graph.edges()
    moved = np.zeros(len(low), bool)
    moved[rng.choice(len(low), round(share * len(low)), replace=False)] = True
    staying = np.sort(_rank(low[~moved], high[~moved]))
    low[moved], high[moved] = random_pairs(graph.size, int(moved.sum()), rng, staying)
    return replace(Graph.from_edges(graph.roster, low, high, weights), notes=graph.notes)


def kernel_key(rng: np.random.Generator) -> int:
    """The key of a stream for a kernel that draws a graph."""
    return int(rng.integers(2**63))
