import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from support.data import shared_file
from support.generated import as_networkx, block, drawn
from support.statistics import assert_mean, assert_same_mean

from epicore.inputs.errors import InputError
from epicore.inputs.identity import digest


@pytest.mark.parametrize(
    ("closure", "clustering", "correlation", "distance"),
    [(0, 0.01, -0.06, 3.47), (0.5, 0.43, -0.62, 4.38), (1, 0.57, -0.56, 5.52)],
)
def test_manzo_and_van_de_rijts_table(closure, clustering, correlation, distance):
    found = []
    for graph in drawn(block(type="configuration", degrees=shared_file("degree.txt"), closure=closure), 4):
        matrix, degrees = nx.to_scipy_sparse_array(as_networkx(graph)), graph.degrees
        local = ((matrix @ matrix) * matrix).sum(1) / np.maximum(degrees * (degrees - 1), 1)
        steps = shortest_path(matrix, unweighted=True, indices=range(0, graph.size, 10))
        reached = steps[np.isfinite(steps) & (steps > 0)]
        found.append([local.mean(), np.corrcoef(local, degrees)[0, 1], reached.mean()])
    errors = np.mean(found, 0) - [clustering, correlation, distance]
    assert (abs(errors) < [0.06, 0.06, 0.25]).all(), np.mean(found, 0)


def naive(degrees, closure, rng, retry=False):
    graph, tried = nx.empty_graph(len(degrees)), set()

    def free(node):
        return degrees[node] - len(graph[node])

    for node in sorted(graph, key=lambda node: (-degrees[node], rng.random())):
        others = [other for other in nx.non_neighbors(graph, node) if free(other)]
        graph.add_edges_from((node, other) for other in rng.sample(others, min(free(node), len(others))))
        pairs = list(itertools.combinations(sorted(graph[node]), 2))
        for pair in rng.sample(pairs, len(pairs)):
            if all(map(free, pair)) and (retry or pair not in tried) and rng.random() < closure:
                graph.add_edge(*pair)
            tried.add(pair)
    return graph


def test_closure_agrees_with_a_naive_version_that_tries_no_pair_twice():
    def triangles(graphs):
        return [sum(nx.triangles(graph).values()) for graph in graphs]

    degrees, rng = [9] * 10 + [7] * 30, random.Random(1)
    ours = triangles(map(as_networkx, drawn(block(type="configuration", degrees=degrees, closure=0.3), 80)))
    assert_same_mean(ours, triangles(naive(degrees, 0.3, rng) for _ in range(80)))
    with pytest.raises(AssertionError):
        assert_same_mean(ours, triangles(naive(degrees, 0.3, rng, retry=True) for _ in range(80)))


def test_stubs_left_over_are_reported():
    graph = block(type="configuration", degrees=[3, 1, 1, 0], closure=1).draw(1, 0)
    assert graph.degrees.tolist() == [2, 1, 1, 0]
    assert graph.notes == ("stubs left over, with no partner: 1 of 5",)
    assert block(type="configuration", degrees=[0, 0], closure=1).draw(1, 0).edge_count == 0


def test_geometric_degrees():
    degrees = block(type="configuration", nodes=20_000, mean_degree=5, closure=0.5).draw(1, 0).degrees
    assert_mean(degrees, 5)
    assert_mean(degrees == 1, 1 / 5)


@pytest.mark.parametrize(
    "content",
    [
        b"2\n1\n1",
        "Degree\r\n2\r\n\r\n1\r\n1\r\n".encode("utf-16"),
        b"# from R\n2.000000000000000000e+00\n1.0\n1,0\n",
        b'Survey of 2012;;\n"2";;\n"1";;\n"1";;\n',
        b",degree\n0,2\n1,1\n2,1\n",
    ],
)
def test_a_file_of_degrees_counts_by_its_content(tmp_path, content):
    (tmp_path / "k.txt").write_bytes(content)
    network = block(type="configuration", degrees=tmp_path / "k.txt")
    assert digest(network) == digest(block(type="configuration", degrees=[2, 1, 1]))
    assert digest(network) != digest(block(type="configuration", degrees=[1, 2, 1]))


def test_a_first_line_of_0_is_not_silently_taken_for_a_node(tmp_path):
    (tmp_path / "k.txt").write_text("0\n1\n1\n")
    with pytest.raises(InputError, match=r"k\.txt:1.*header that pandas writes"):
        block(type="configuration", degrees=tmp_path / "k.txt")
    (tmp_path / "k.txt").write_text("degree\n0\n1\n1\n")
    assert block(type="configuration", degrees=tmp_path / "k.txt").roster().size == 3


@pytest.mark.parametrize("text", ["1\n1,000\n", "1\nNA\n", "1\n-1\n", "1\n1 1\n", "1\n1.5\n"])
def test_a_bad_degree_is_refused_with_its_line(tmp_path, text):
    (tmp_path / "k.txt").write_text(text)
    with pytest.raises(InputError, match=r"k\.txt:2"):
        block(type="configuration", degrees=tmp_path / "k.txt")
