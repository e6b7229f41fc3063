"""Measures of a graph, all without its weights. One that is undefined for a graph is NaN."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread
from epicore.inputs.roster import Roster
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen, kernel
from epicore.kernels.machine import raised
from epicore.kernels.streams import generator
from epicore.networks.distances import distances_from
from epicore.networks.graph import Graph

EXACT_DISTANCES = 2 * 10**10
"""Past this many nodes times edges, distances are estimated from a sample of sources."""
SAMPLED_SOURCES = 128

Measures = dict[str, float]


def measure(graph: Graph) -> Measures:
    degrees, size = graph.degrees, graph.size
    mean, square = degrees.mean(), (degrees.astype(float) ** 2).mean()
    shape = _shape_of_complete(size) if graph.implicit else _shape(graph)
    return {
        "nodes": size,
        "edges": graph.edge_count,
        "density": _ratio(mean, size - 1),
        "mean_degree": float(mean),
        "sd_degree": float(degrees.std()),
        "mean_square_degree": float(square),
        "min_degree": int(degrees.min()),
        "median_degree": float(np.median(degrees)),
        "max_degree": int(degrees.max()),
        **shape,
        "threshold_mean_field": _ratio(mean, square),
        "threshold_spectral": _ratio(1, shape["spectral_radius"]),
    }


def degree_distribution(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Each degree that occurs, and how many nodes have it."""
    return np.unique(graph.degrees, return_counts=True)


def _shape(graph: Graph) -> Measures:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    degrees, entries = graph.degrees, np.ones(len(graph.neighbours))
    adjacency = csr_array((entries, graph.neighbours, graph.offsets), (graph.size, graph.size))
    components, membership = connected_components(adjacency, connection="strong")
    triangles, pairs = _triangles(graph), degrees * (degrees - 1) / 2
    local = triangles / np.maximum(pairs, 1)
    return {
        "components": int(components),
        "largest_component": int(np.bincount(membership).max()),
        "clustering": float(local.mean()),
        "transitivity": float(triangles.sum() / max(pairs.sum(), 1)),
        "clustering_degree_correlation": _correlation(local, degrees),
        "assortativity": _assortativity(adjacency, degrees.astype(float)),
        **_distances(graph),
        "spectral_radius": _spectral_radius(adjacency, degrees),
    }


def _shape_of_complete(size: int) -> Measures:
    """Those of a triangle, but for the two that grow."""
    small = _shape(Graph.complete(Roster(min(size, 3))).explicit())
    return small | {"largest_component": size, "spectral_radius": size - 1.0}


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom else math.nan


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        return math.nan
    return float(((first - first.mean()) * (second - second.mean())).mean() / (first.std() * second.std()))


def _assortativity(adjacency: Any, degrees: np.ndarray) -> float:
    """Newman's (2002): the correlation between the degrees at the two ends of an edge."""
    if len(np.unique(degrees[degrees > 0])) < 2:
        return math.nan
    centred = degrees - (degrees**2).sum() / degrees.sum()
    return float((centred * (adjacency @ centred)).sum() / (degrees * centred**2).sum())


def _distances(graph: Graph) -> Measures:
    """Over the pairs that some path joins. A sample can estimate their mean, but not their maximum."""
    exact = graph.size * graph.edge_count <= EXACT_DISTANCES
    sources = (
        np.arange(graph.size) if exact else generator(0).choice(graph.size, SAMPLED_SOURCES, replace=False)
    )
    found = distances_from(graph, sources)
    mean = _ratio(found.total.sum(dtype=float), found.reached.sum(dtype=float))
    return {"mean_distance": mean, "diameter": float(found.farthest.max()) if exact else math.nan}


def _spectral_radius(adjacency: Any, degrees: np.ndarray) -> float:
    from scipy.sparse.linalg import eigsh

    if len(np.unique(degrees[degrees > 0])) < 2:
        return float(degrees.max())
    start = degrees + generator(0).random(len(degrees))
    radius = eigsh(adjacency, 1, which="LA", v0=start, tol=1e-7, return_eigenvectors=False)[0]
    return float(f"{radius:.8g}")  # the last digits depend on the linear algebra library


def _triangles(graph: Graph) -> np.ndarray:
    """By node. Each edge is followed towards the higher degree only, which keeps hubs cheap."""
    rank = np.argsort(np.argsort(graph.degrees, kind="stable")).astype(np.uint32)
    upward = np.repeat(rank, graph.degrees) < rank[graph.neighbours]
    offsets = np.append(0, upward.cumsum())[graph.offsets]
    counts, marks = np.zeros(graph.size, np.int64), np.full(graph.size, -1, np.int32)
    with haltable() as halt:
        _count(frozen(offsets, np.uint32), frozen(graph.neighbours[upward], np.uint32), marks, counts, halt)
    return counts


@kernel
def _count(
    offsets: np.ndarray, above: np.ndarray, marks: np.ndarray, counts: np.ndarray, halt: np.ndarray
) -> None:
    for low in range(len(counts)):
        if raised(halt):
            return
        for high in above[offsets[low] : offsets[low + 1]]:
            marks[high] = low
        for middle in above[offsets[low] : offsets[low + 1]]:
            for high in above[offsets[middle] : offsets[middle + 1]]:
                if marks[high] == low:
                    counts[low] += 1
                    counts[middle] += 1
                    counts[high] += 1


def measured(arrays: Arrays, _: Any = None) -> Arrays:
    """The measures as columns of one row, and the table `degrees`."""
    graph = Graph.from_arrays(arrays)
    columns = {f"network_{name}": np.array([value]) for name, value in measure(graph).items()}
    return columns | dict(zip(("degrees.degree", "degrees.nodes"), degree_distribution(graph), strict=True))


@dataclass(frozen=True)
class MeasuresRecipe(Recipe):
    kind = "measures"
    graph: Recipe

    def identity(self) -> Any:
        return None

    def needs(self) -> dict[str, Recipe]:
        return {"graph": self.graph}

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        return spread(measured, inputs["graph"], [None])[0]
