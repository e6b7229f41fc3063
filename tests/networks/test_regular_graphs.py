import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import epicore
from epicore.inputs.blocks import parse
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.roster import Roster
from epicore.networks.catalogue import TYPES
from epicore.networks.graph import Graph
from epicore.networks.random_edges import random_pairs, rewired


def built(kind, **keys):
    network = parse(TYPES[kind], {"type": kind, **keys})
    network.check(needs_edges=True)
    return network.draw(1, 0)


def pairs(graph):
    first, second, _ = graph.edges()
    return set(zip(first.tolist(), second.tolist(), strict=True))


def kings(side, reach):
    ring = nx.circulant_graph(side, range(1, reach + 1))
    return nx.strong_product(ring, ring)


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        ("complete", {"nodes": 6}, nx.complete_graph(6)),
        ("ring", {"nodes": 1}, nx.empty_graph(1)),
        ("ring", {"nodes": 2}, nx.path_graph(2)),
        ("ring", {"nodes": 7}, nx.cycle_graph(7)),
        ("star", {"nodes": 6}, nx.star_graph(5)),
        ("bipartite", {"nodes": 7}, nx.complete_bipartite_graph(3, 4)),
        ("bipartite", {"nodes": 7, "left": 2}, nx.complete_bipartite_graph(2, 5)),
        ("torus", {"nodes": 4}, nx.grid_2d_graph(2, 2)),
        ("torus", {"nodes": 25}, nx.grid_2d_graph(5, 5, periodic=True)),
        ("lattice", {"nodes": 25, "neighbours": 8}, kings(5, 1)),
        ("lattice", {"nodes": 49, "neighbours": 24}, kings(7, 2)),
    ],
)
def test_graphs_equal_those_of_networkx(kind, keys, expected):
    numbered = nx.convert_node_labels_to_integers(expected, ordering="sorted")
    graph = Graph.from_arrays(built(kind, **keys).to_arrays())
    assert pairs(graph) == {tuple(sorted(edge)) for edge in numbered.edges}
    assert graph.degrees.tolist() == [numbered.degree[node] for node in range(len(numbered))]


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("torus", {"nodes": 30}, "such as 25 or 36"),
        ("bipartite", {"nodes": 4, "left": 4}, "side with no nodes"),
        ("complete", {"nodes": 4, "rewire": 0.5}, "no free pair"),
        ("complete", {"nodes": 10**8}, "memory"),
    ],
)
def test_impossible_graphs_are_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        built(kind, **keys)


def test_rewiring_moves_its_share_of_edges_with_their_weights():
    nodes = np.arange(1000)
    ring = Graph.from_edges(Roster(1000), nodes, np.roll(nodes, 1), nodes + 1.0)
    moved = rewired(ring, 0.1, np.random.default_rng(1))
    assert 98 <= len(pairs(moved) - pairs(ring)) <= 100  # an edge may land where one was removed
    assert sorted(moved.edges()[2]) == sorted(ring.edges()[2])


def test_rewiring_is_uniform():
    """Of a ring's 5 edges 3 stay, and the other 2 land among the 7 pairs left free."""
    ring, rng, draws = built("ring", nodes=5), np.random.default_rng(2), 1500
    counts = Counter(pair for _ in range(draws) for pair in pairs(rewired(ring, 0.4, rng)))
    every = list(itertools.combinations(range(5), 2))

    def fit(edge, other):
        expected = [draws * (edge if pair in pairs(ring) else other) for pair in every]
        return chisquare([counts[pair] for pair in every], expected).pvalue

    assert fit(3 / 5 + 2 / 5 * 2 / 7, 2 / 7) > 0.01
    assert fit(3 / 5, 2 / 5) < 1e-6  # were a removed edge barred from returning


def test_pairs_of_a_vast_graph_are_valid():
    low, high = random_pairs(10**9, 10_000, np.random.default_rng(3))
    assert ((low >= 0) & (low < high) & (high < 10**9)).all()


def test_a_vast_complete_graph_is_sent_to_the_engines_that_store_no_edges():
    params = {"network": {"type": "complete", "nodes": 10**6}, "beta": 1, "gamma": 1, "horizon": 1}
    params["initial"] = {"I": 1}
    with pytest.raises(InputError, match=r"stores every edge.* `individual` .* `walkers` .* `gillespie`"):
        epicore.simulate("sir", "network", params)
    assert (
        epicore.simulate("sir", "individual", params | {"scheme": "contacts"})["runs"]["infections"][0] >= 1
    )


@pytest.mark.parametrize(
    ("engine", "keys"),
    [
        ("network", {"network": {"type": "complete", "nodes": 3}, "beta": 0.5}),
        ("gillespie", {"population": 3, "beta": 1.5}),
    ],
)
def test_gillespie_stands_in_for_a_complete_graph_as_the_refusal_says(engine, keys):
    params = keys | {"gamma": 1, "initial": {"I": 1}, "horizon": 100}
    alone = epicore.simulate("sir", engine, params, replicas=4000)["runs"]["infections"] == 1
    assert abs(alone.mean() - 0.5) < 4 * 0.5 / 4000**0.5  # Rates twice as high, not thrice, would give 0.6.


@pytest.mark.parametrize(("side", "neighbours"), [(2, 4), (3, 4), (2, 8), (3, 8), (4, 24), (5, 24)])
def test_a_lattice_too_small_for_its_neighbours_says_how_many_it_has(side, neighbours):
    keys, files = {"type": "lattice", "nodes": side**2, "neighbours": neighbours}, Files()
    degree = parse(TYPES["lattice"], keys, files).draw(1, 0).degrees[0]
    assert [f"has {degree} neighbours" in note for note in files.notes] == [True] * int(degree < neighbours)
