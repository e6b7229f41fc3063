"""Centralities that are eigenvectors."""

from typing import Any

import numpy as np
from scipy import sparse

from epicore.kernels.halting import check_halt
from epicore.networks.graph import Graph

DAMPING = 0.85
_DENSE = 32
"""Components up to this size are solved together, as stacks of dense matrices."""


def _adjacency(graph: Graph) -> Any:
    arrays = np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets
    return sparse.csr_array(arrays, shape=(graph.size, graph.size))


def pagerank(graph: Graph) -> np.ndarray:
    """Brin and Page (1998). Jumps from isolated nodes are uniform, so they change only the scale."""
    adjacency, share = _adjacency(graph), DAMPING / np.maximum(graph.degrees, 1)
    rank, change = np.ones(graph.size), 1.0
    while change > 1e-11:
        check_halt()
        earlier, rank = rank, 1 - DAMPING + adjacency @ (rank * share)
        change = np.abs(rank / earlier - 1).max()
    return rank / rank.sum()


def eigenvector(graph: Graph) -> np.ndarray:
    """Each component's leading eigenvector (Bonacich, 1972), with its eigenvalue as its root mean square."""
    from scipy.sparse.csgraph import connected_components

    adjacency, scores = _adjacency(graph), np.zeros(graph.size)
    component = connected_components(adjacency, connection="strong")[1]
    sizes = np.bincount(component)[component]
    order = np.lexsort((component, sizes))
    for size in np.unique(sizes[sizes > 1]):
        alike = order[sizes[order] == size].reshape(-1, size)
        for members in [alike.ravel()] if size <= _DENSE else alike:
            block = adjacency[members][:, members]
            values, vectors = _of_small(block, size) if size <= _DENSE else _of_large(block)
            scores[members] = (np.abs(vectors) * values * np.sqrt(size)).ravel()
    return scores.round(7)  # far from the hubs, the solver's noise would otherwise rank the nodes


def _of_small(block: Any, size: int) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = block.nonzero()
    stack = np.zeros((block.shape[0], size))
    stack[rows, columns % size] = 1
    values, vectors = np.linalg.eigh(stack.reshape(-1, size, size))
    return values[:, -1:], vectors[..., -1]


def _of_large(block: Any) -> tuple[np.ndarray, np.ndarray]:
    from scipy.sparse.linalg import LinearOperator, eigsh

    def times(vector: np.ndarray) -> np.ndarray:
        check_halt()
        return block @ vector

    degrees = np.diff(block.indptr).astype(float)
    if degrees.min() == degrees.max():  # known exactly, and the solver would break down on its first step
        return degrees[:1], np.full(len(degrees), len(degrees) ** -0.5)
    return eigsh(LinearOperator(block.shape, times, dtype=float), 1, which="LA", v0=degrees, tol=1e-12)
