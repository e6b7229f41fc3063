import networkx as nx
import numpy as np
import pytest

from epicore.inputs.roster import Roster
from epicore.networks.graph import Graph
from sweeps.figures.layout import layout


def distances(places):
    return np.linalg.norm(places[:, None] - places, axis=2)


def drawn(graph):
    return layout(Graph.from_edges(Roster(len(graph)), *np.array(graph.edges, int).reshape(-1, 2).T))


def test_distances_on_the_page_follow_those_in_the_graph():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6))
    hops = nx.floyd_warshall_numpy(grid)
    assert np.corrcoef(distances(drawn(grid))[hops > 0], hops[hops > 0])[0, 1] > 0.95


def test_a_graph_is_always_drawn_the_same_way():
    np.testing.assert_array_equal(drawn(nx.karate_club_graph()), drawn(nx.karate_club_graph()))


def test_separate_parts_lie_apart_and_keep_their_shape():
    parts = [nx.karate_club_graph(), nx.cycle_graph(12), nx.star_graph(6), nx.empty_graph(1)]
    graph, part = nx.disjoint_union_all(parts), np.repeat(range(len(parts)), list(map(len, parts)))
    apart = distances(drawn(graph))
    edge = np.median([apart[ends] for ends in graph.edges])
    assert apart[part[:, None] != part].min() > 2 * edge
    assert edge > apart.max() / 20


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(5), nx.star_graph(9), nx.path_graph(2)])
def test_no_two_nodes_share_a_place(graph):
    assert (distances(drawn(graph)) + np.eye(len(graph)) > 0.3).all()
