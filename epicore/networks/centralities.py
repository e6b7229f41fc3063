"""How central each node is, by every measure. Higher is more central; weights of edges are not read."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from epicore.inputs.errors import InputError
from epicore.inputs.recipes import Spread, in_turn
from epicore.inputs.roster import Roster
from epicore.networks.betweenness import dependencies
from epicore.networks.distances import Distances, distances_from
from epicore.networks.graph import Graph
from epicore.networks.peeling import core_numbers

DEFAULT_POWER = 2.0
_ARCS_A_PIECE, _MOST_PIECES = 10**7, 64


def _from_all(
    search: Callable[[Any, np.ndarray], Any], common: Any, graph: Graph, spread: Spread, at_once: int = 1
) -> list[Any]:
    """The pieces depend on the graph alone, so that sums round alike with any number of workers."""
    sources = np.flatnonzero(graph.degrees)
    pieces = min(len(sources) // at_once * len(graph.neighbours) // _ARCS_A_PIECE, _MOST_PIECES)
    return (spread if pieces else in_turn)(search, common, np.array_split(sources, max(pieces, 1)))


def _bare(graph: Graph) -> Graph:
    """Without the labels and weights, which would travel with every task."""
    return Graph(Roster(graph.size), graph.offsets, graph.neighbours)


def betweenness(graph: Graph, spread: Spread) -> np.ndarray:
    """The pairs of others that a node stands between, by its share of their shortest paths (Freeman, 1977)."""
    pairs = np.sum(_from_all(dependencies, _bare(graph), graph, spread), axis=0) / 2
    if not np.isfinite(pairs).all():
        raise InputError("this graph has too many shortest paths to count; choose another centrality")
    return pairs


def _search(common: tuple[Graph, np.ndarray | None], sources: np.ndarray) -> Distances:
    return distances_from(common[0], sources, common[1])


def _distances(graph: Graph, spread: Spread, worth: np.ndarray | None = None) -> Distances:
    pieces = _from_all(_search, (_bare(graph), worth), graph, spread, at_once=16)
    reached, total, farthest, summed = zip(*pieces, strict=True)
    return Distances(
        reduce(np.add, reached), reduce(np.add, total), np.max(farthest, axis=0), reduce(np.add, summed)
    )


def p_mean(graph: Graph, spread: Spread, power: float = DEFAULT_POWER) -> np.ndarray:
    """The inverse of the power mean of the distances to all others.

    From a power of 0 up, one node out of reach would make it 0. There the mean is over those in reach, and
    the result is scaled by their share (Wasserman and Faust, 1994).
    """
    lengths, others = np.maximum(np.arange(graph.size), 1.0), max(graph.size - 1, 1)
    found = _distances(graph, spread, lengths**power if power else np.log(lengths))
    if power < 0:
        return (found.worth / others) ** (-1 / power)
    mean = np.divide(found.worth, found.reached, out=np.ones(graph.size), where=found.reached > 0)
    return found.reached / others * (mean ** (-1 / power) if power else np.exp(-mean))


def eccentricity(graph: Graph, spread: Spread) -> np.ndarray:
    """The limit of `p_mean` at high powers: the share in reach, over the distance to the farthest."""
    found = _distances(graph, spread)
    return found.reached / max(graph.size - 1, 1) / np.maximum(found.farthest, 1)


def _spectral() -> Any:
    from epicore.networks import spectral

    return spectral


CENTRALITIES: dict[str, Callable[[Graph, Spread], np.ndarray]] = {
    "degree": lambda graph, _: graph.degrees,
    "betweenness": betweenness,
    "pagerank": lambda graph, _: _spectral().pagerank(graph),
    "eigenvector": lambda graph, _: _spectral().eigenvector(graph),
    "closeness": lambda graph, spread: p_mean(graph, spread, 1),
    "harmonic": lambda graph, spread: p_mean(graph, spread, -1),
    "eccentricity": eccentricity,
    "p_mean": p_mean,
    "kcore": lambda graph, _: core_numbers(graph),
}
