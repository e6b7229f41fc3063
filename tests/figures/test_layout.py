import networkx as nx
import numpy as np
import pytest

from epicore.networks.graph import Graph
from epicore.roster import Roster
from sweeps.figures.layout import layout


def distances(places):
    return np.linalg.norm(places[:, None] - places, axis=2)


def drawn(graph):
    return layout(Graph.from_edges(Roster(len(graph)), *np.array(graph.edges, int).reshape(-1, 2).T))


def test_the_springs_relax_as_far_as_those_of_networkx():
    club = nx.karate_club_graph()
    hops = nx.floyd_warshall_numpy(club, weight=None)

    def stress(places):
        stretch = distances(places)[hops > 0] / hops[hops > 0]
        return stretch.var() / stretch.mean() ** 2

    theirs = np.array(list(nx.kamada_kawai_layout(club, weight=None).values()))
    assert stress(drawn(club)) < 1.1 * stress(theirs)


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(5), nx.star_graph(9), nx.path_graph(2)])
def test_no_two_nodes_share_a_place(graph):
    assert (distances(drawn(graph)) + np.eye(len(graph)) > 0.3).all()
