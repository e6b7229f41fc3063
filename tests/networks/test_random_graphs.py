import networkx as nx
import numpy as np
import pytest
from support.generated import as_networkx, block, drawn
from support.statistics import assert_mean, assert_same_mean

from epicore.inputs.errors import InputError
from epicore.inputs.identity import digest
from epicore.networks.listed import SHIPPED

RANDOM = [
    {"type": "erdos_renyi", "edges": 150},
    {"type": "erdos_renyi", "probability": "10%"},
    {"type": "random_out", "degree": 3},
    {"type": "watts_strogatz", "degree": 4, "probability": 0.3},
    {"type": "barabasi_albert", "attach": 2},
    {"type": "barabasi_albert", "attach": 3, "core": 10},
    {"type": "configuration", "mean_degree": 3, "closure": 0.5},
    {"type": "age_structured", "closure": 0.5},
]


@pytest.mark.parametrize("keys", RANDOM, ids=lambda keys: keys["type"])
def test_a_graph_depends_on_its_seed_and_replica_alone(keys):
    network = block(nodes=60, resample=True, rewire="10%", **keys)
    graphs = [network.for_replica(seed, replica, {}) for seed, replica in [(1, 0), (1, 0), (1, 1), (2, 0)]]
    hashes = [graph.content_hash() for graph in graphs]
    assert hashes[0] == hashes[1] and len(set(hashes)) == 3
    assert {graph.size for graph in graphs} == {60}


@pytest.mark.parametrize("keys", RANDOM[:6], ids=lambda keys: keys["type"])
def test_the_number_of_edges_is_as_expected(keys):
    network = block(nodes=60, **keys)
    assert_mean([graph.edge_count for graph in drawn(network, 200)], network.edges_expected())


def test_random_out_favours_no_node():
    degrees = np.array([graph.degrees for graph in drawn(block(type="random_out", nodes=6, degree=2), 1000)])
    assert degrees.min() == 2
    for column in degrees.T:
        assert_mean(column, 5 * (1 - (3 / 5) ** 2))


@pytest.mark.parametrize(
    ("keys", "peer", "right", "wrong"),
    [
        ({"type": "barabasi_albert", "attach": 2}, nx.barabasi_albert_graph, (2,), (3,)),
        (
            {"type": "watts_strogatz", "degree": 6, "probability": 0.3},
            nx.watts_strogatz_graph,
            (6, 0.3),
            (6, 0.4),
        ),
    ],
)
def test_degrees_and_triangles_agree_with_networkx(keys, peer, right, wrong):
    def measured(graphs):
        matrices = [nx.to_numpy_array(graph) for graph in graphs]
        return np.array([[matrix.sum(0).var(), np.trace(matrix @ matrix @ matrix)] for matrix in matrices]).T

    ours = measured(map(as_networkx, drawn(block(nodes=40, **keys), 200)))
    for own, other in zip(ours, measured(peer(40, *right, seed=seed) for seed in range(200)), strict=True):
        assert_same_mean(own, other)
    with pytest.raises(AssertionError):
        assert_same_mean(ours[1], measured(peer(40, *wrong, seed=seed) for seed in range(200))[1])


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "erdos_renyi", "probability": 1},
        {"type": "random_out", "degree": 6},
        {"type": "watts_strogatz", "degree": 6, "probability": 1},
        {"type": "barabasi_albert", "attach": 2, "core": 7},
        {"type": "configuration", "nodes": None, "degrees": [6] * 7},
    ],
)
def test_the_densest_settings_give_a_complete_graph(keys):
    keys = {key: value for key, value in ({"nodes": 7} | keys).items() if value}
    assert block(**keys).draw(1, 0).edge_count == 21


@pytest.mark.parametrize("name", SHIPPED)
def test_graphs_from_networkx_keep_their_labels(name):
    graph = block(type=name).draw(1, 0)
    ours = nx.relabel_nodes(as_networkx(graph), dict(enumerate(graph.roster.labels.tolist())))
    assert nx.utils.edges_equal(ours.edges, nx.relabel_nodes(getattr(nx, f"{name}_graph")(), str).edges)


def test_written_edges_are_the_same_point_as_their_file(tmp_path):
    (tmp_path / "g.csv").write_text("source,target\n10,007\n2,10\n")
    written = block(type="edges", edges=[[10, 2], ["007", 10], [2, 10]])
    assert digest(written) == digest(block(type="file", file=tmp_path / "g.csv"))
    assert digest(written) != digest(block(type="edges", edges=[[10, 2], [7, 10]]))
    assert "merged 1" in written.draw(1, 0).notes[0]


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("erdos_renyi", {"nodes": 5}, "either 'edges' or 'probability'"),
        ("erdos_renyi", {"nodes": 5, "edges": 11}, "edges: 5 nodes have room for 10"),
        ("erdos_renyi", {"nodes": 1e8, "probability": 0.1}, "GB of memory"),
        ("random_out", {"nodes": 5, "degree": 5}, "degree: must be less than"),
        ("watts_strogatz", {"nodes": 9, "degree": 3, "probability": 0}, "must be even"),
        ("barabasi_albert", {"nodes": 9, "attach": 3, "core": 2}, "core: must be from 3"),
        ("configuration", {"nodes": 9}, "either 'degrees'"),
        ("configuration", {"nodes": 9, "mean_degree": 0.5}, "at least 1"),
        ("configuration", {"degrees": [1, 2]}, "impossible among 2 nodes"),
        ("configuration", {"degrees": [1, 1.5]}, r"degrees\[1\]: must be a whole number"),
        ("age_structured", {"nodes": 10}, "nodes: must be more"),
        ("age_structured", {"nodes": 1e9}, "GB of memory"),
        ("edges", {"edges": [[1, 2], [3]]}, r"edges\[1\]: must be a pair"),
    ],
)
def test_impossible_settings_are_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        block(type=kind, **keys)
