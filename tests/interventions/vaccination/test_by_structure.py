"""Centralities against networkx, and the strategies that rank by them."""

import warnings

import networkx as nx
import numpy as np
import pytest
from support.data import shared_file
from support.statistics import assert_mean

from epicore import InputError, simulate
from epicore.inputs.recipes import in_turn
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.catalogue import STRATEGIES
from epicore.interventions.vaccination.strategy import Choice
from epicore.kernels.halting import Halted, obeying
from epicore.networks import centralities
from epicore.networks.centralities import CENTRALITIES, p_mean
from epicore.networks.graph import Graph

PARTS = [nx.gnm_random_graph(70, 130, 1), nx.path_graph(4), nx.star_graph(3), nx.cycle_graph(40)]
SCATTERED = nx.disjoint_union_all([*PARTS, nx.empty_graph(2)])


def to_graph(peer, **people):
    return Graph.from_edges(Roster(len(peer), **people), *np.array(peer.edges, int).reshape(-1, 2).T)


def chosen(name, graph, doses, key=1, **settings):
    choice = Choice(graph, doses, np.arange(graph.size) > 0, key, None, None)
    return STRATEGIES[name](strategy=name, doses=doses, **settings).choose(choice, in_turn)["nodes"].tolist()


def by_component(measure):
    parts = lambda peer: (peer.subgraph(part) for part in nx.connected_components(peer))  # noqa: E731
    return lambda peer: {node: x for part in parts(peer) for node, x in measure(part, len(peer) - 1).items()}


def scaled_eigenvector(part, _):
    scale = np.linalg.eigvalsh(nx.to_numpy_array(part))[-1] * len(part) ** 0.5
    return {node: x * scale for node, x in nx.eigenvector_centrality(part, 10**4, 1e-12).items()}


def power_mean(power):
    def measure(part, others):
        lengths = {node: np.array([*found.values()][1:]) for node, found in nx.shortest_path_length(part)}
        mean = lambda d: np.mean(d**power) ** (1 / power) if power else np.exp(np.log(d).mean())  # noqa: E731
        return {node: len(d) and len(d) / others / mean(d) for node, d in lengths.items()}

    return by_component(measure)


PEERS = {
    "degree": lambda peer: dict(peer.degree),
    "betweenness": lambda peer: nx.betweenness_centrality(peer, normalized=False),
    "pagerank": lambda peer: nx.pagerank(peer, tol=1e-13, max_iter=1000),
    "eigenvector": by_component(scaled_eigenvector),
    "closeness": nx.closeness_centrality,
    "harmonic": lambda peer: {node: x / (len(peer) - 1) for node, x in nx.harmonic_centrality(peer).items()},
    "eccentricity": by_component(
        lambda part, others: {n: x and (len(part) - 1) / others / x for n, x in nx.eccentricity(part).items()}
    ),
    "p_mean": power_mean(2),
    "kcore": nx.core_number,
}


@pytest.mark.parametrize("name", CENTRALITIES)
def test_centralities_agree_with_networkx_whole_or_in_pieces(name, monkeypatch):
    expected = [x for _, x in sorted(PEERS[name](SCATTERED).items())]
    assert CENTRALITIES[name](to_graph(SCATTERED), in_turn) == pytest.approx(expected, abs=1e-6)
    monkeypatch.setattr(centralities, "_ARCS_A_PIECE", 500)
    assert CENTRALITIES[name](to_graph(SCATTERED), in_turn) == pytest.approx(expected, abs=1e-6)
    assert np.ptp(CENTRALITIES[name](to_graph(nx.empty_graph(3)), in_turn)) == 0


def test_the_power_0_is_the_geometric_mean():
    expected = [x for _, x in sorted(power_mean(0)(SCATTERED).items())]
    assert p_mean(to_graph(SCATTERED), in_turn, 0) == pytest.approx(expected)


@pytest.mark.parametrize("name", CENTRALITIES)
def test_adaptive_takes_the_most_central_of_those_left(name):
    peer = nx.gnm_random_graph(20, 36, 2)
    graph = to_graph(peer)
    nodes = chosen(name, graph, 19, adaptive=True)
    assert sorted(nodes) == list(range(1, 20))
    assert nodes[:5] == chosen(name, graph, 5, adaptive=True)
    assert nodes != chosen(name, graph, 19)
    for rank, node in enumerate(nodes):
        scores = PEERS[name](peer)
        assert scores[node] == pytest.approx(max(scores[other] for other in nodes[rank:]), abs=1e-6)
        peer.remove_edges_from(list(peer.edges(node)))


@pytest.mark.parametrize("name", CENTRALITIES)
def test_adaptive_strategies_can_be_halted(name):
    with obeying(np.ones(1, np.uint8)), pytest.raises(Halted):
        chosen(name, to_graph(SCATTERED), 3, adaptive=True)


def test_acquaintance_names_a_neighbour_of_a_random_node():
    graph = to_graph(nx.disjoint_union(nx.empty_graph(2), nx.star_graph(4)))
    lists = np.array([chosen("acquaintance", graph, 6, key) for key in range(1000)])
    assert_mean(lists[:, 0] == 2, 4 / 5)
    assert (lists[:, -1] == 1).all()


def test_oldest_reads_ages_or_else_groups():
    groups = {"groups": ("young", "old"), "group": np.array([1, 0, 1, 0])}
    assert chosen("oldest", to_graph(nx.path_graph(4), **groups), 1) == [2]
    ages = {"age": np.array([90.0, 30, 20, 40])}
    assert chosen("oldest", to_graph(nx.path_graph(4), attributes=ages, **groups), 3) == [3, 1, 2]
    params = {"network": {"type": "ring", "nodes": 5}, "beta": 1, "initial": {"I": 1}, "horizon": 1}
    with pytest.raises(InputError, match="oldest needs ages"):
        simulate("si", "network", params | {"vaccination": {"strategy": "oldest", "doses": 1}})


@pytest.mark.parametrize(
    ("doses", "total", "peak"), [("20%", 2434, 1076), ("30%", 2343, 722), ("40%", 2144, 409)]
)
def test_published_pagerank_medians(doses, total, peak):
    """The peak depends on where the first cases are: as published, outside all the strategies compared."""
    first = {"share": "5%", "outside": ["degree", "betweenness", "closeness", "eigenvector"]}
    params = {"network": {"file": str(shared_file("out.moreno_health"))}, "update": "sync", "horizon": 60}
    params |= {"beta": 0.2857, "gamma": 0.1428, "initial": {"I": first}}
    params["vaccination"] = {"strategy": "pagerank", "doses": doses}
    runs = simulate("sir", "network", params, replicas=1000)["runs"]
    assert (runs.infections + runs.vaccinated).median() == pytest.approx(total, abs=15)
    assert runs.peak.median() == pytest.approx(peak, abs=15)


@pytest.mark.parametrize(
    ("groups", "told"), [(["adult", "child", "adult"], True), (["5-17", "65+", "18-64"], False)]
)
def test_oldest_tells_of_groups_that_are_no_bands(groups, told):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(groups)), "kind")
    params = {
        "beta": 1,
        "gamma": 1,
        "initial": {"I": 1},
        "horizon": 1,
        "vaccination": {"strategy": "oldest", "doses": 1},
    }
    with warnings.catch_warnings(record=True, action="always") as caught:
        simulate("sir", "network", params | {"network": {"graph": graph, "groups": {"attribute": "kind"}}})
    assert any("in the order child, adult" in str(each.message) for each in caught) == told
    assert len(caught) == told
