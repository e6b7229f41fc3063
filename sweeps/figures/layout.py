"""Where to draw the nodes of a small graph."""

import numpy as np

from epicore.networks.graph import Graph

MOST_ROUNDS = 300


def layout(graph: Graph) -> np.ndarray:
    """Kamada and Kawai's springs, whose lengths are distances in the graph.

    They relax by stress majorization (Gansner, Koren and North, 2004). networkx and the optimiser that it
    calls would take a second to import.
    """
    hops = _hops(graph)
    stiffness = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    # Adding a constant to the Laplacian makes it invertible, and keeps the drawing centred.
    relax = np.linalg.inv(np.diag(stiffness.sum(axis=1)) - stiffness + 1)
    places, pulls = _first_guess(hops), stiffness * hops
    for _ in range(MOST_ROUNDS):
        squares = (places**2).sum(axis=1)
        push = pulls / np.sqrt(np.maximum(squares[:, None] + squares - 2 * places @ places.T, 1e-12))
        earlier, places = places, relax @ (push.sum(axis=1)[:, None] * places - push @ places)
        if np.abs(places - earlier).max() <= 1e-3 * hops.max():
            break
    return places


def _hops(graph: Graph) -> np.ndarray:
    """By Floyd and Warshall's algorithm. Separate parts lie just beyond the longest path."""
    first, second, _ = graph.edges()
    hops = np.full((graph.size, graph.size), graph.size, np.int16)
    hops[first, second] = hops[second, first] = 1
    np.fill_diagonal(hops, 0)
    for via in range(graph.size):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    return np.minimum(hops, hops[hops < graph.size].max() + 1).astype(float)


def _first_guess(hops: np.ndarray) -> np.ndarray:
    """Classical scaling, shaken so that nodes with the same neighbours come apart."""
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
    shaken = np.random.default_rng(0).normal(0, 0.05, (len(hops), 2))
    return (vectors * np.sqrt(values.clip(0)))[:, :-3:-1] + shaken
