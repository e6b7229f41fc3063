import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.data import shared_file, top_files
from support.studies import assert_same, last_launch, launch, sweep, walkers_study

from epicore.inputs.roster import Roster
from epicore.networks import measures
from epicore.networks.graph import Graph
from epicore.networks.readers import Options, read_graph

FILES = [name for name in top_files() if name not in ("SOURCES.md", "degree.txt")]


def ours(graph):
    return Graph.from_edges(Roster(len(graph)), *np.array(graph.edges, int).reshape(-1, 2).T)


def by_networkx(graph, distances=True):
    degrees, local = np.array([degree for _, degree in graph.degree]), list(nx.clustering(graph).values())
    expected = {
        "nodes": len(graph),
        "edges": graph.size(),
        "density": nx.density(graph),
        "sd_degree": degrees.std(),
        "components": nx.number_connected_components(graph),
        "largest_component": max(map(len, nx.connected_components(graph))),
        "clustering": np.mean(local),
        "transitivity": nx.transitivity(graph),
        "clustering_degree_correlation": np.corrcoef(local, degrees)[0, 1],
        "assortativity": nx.degree_pearson_correlation_coefficient(graph),
        "threshold_mean_field": degrees.mean() / (degrees**2).mean(),
    }
    if distances:
        lengths = [n for _, row in nx.all_pairs_shortest_path_length(graph) for n in row.values() if n]
        radius = np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]
        expected |= {"mean_distance": np.mean(lengths), "diameter": max(lengths), "spectral_radius": radius}
    return expected


def assert_agree(found, expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6, nan_ok=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(150, 130, 1),
        nx.powerlaw_cluster_graph(130, 3, 0.5, 1),
        nx.star_graph(5),
        nx.path_graph(70),
    ],
)
def test_measures_agree_with_networkx(graph):
    assert_agree(measures.measure(ours(graph)), by_networkx(graph))


@pytest.mark.parametrize("name", FILES or ["karate.gml"])
def test_real_networks_agree_with_networkx(name):
    graph, _ = read_graph(shared_file(name), Options())
    theirs = nx.empty_graph(graph.size)
    theirs.add_edges_from(zip(*(ends.tolist() for ends in graph.edges()[:2]), strict=True))
    assert_agree(measures.measure(graph), by_networkx(theirs, distances=graph.size < 1000))


@pytest.mark.parametrize("size", [1, 2, 3, 9])
def test_a_complete_graph_needs_no_edges(size):
    assert_agree(
        measures.measure(Graph.complete(Roster(size))), measures.measure(ours(nx.complete_graph(size)))
    )


def test_a_large_graph_has_a_sampled_distance_and_no_diameter(monkeypatch):
    graph = ours(nx.gnm_random_graph(1000, 3000, 1))
    exact = measures.measure(graph)
    monkeypatch.setattr(measures, "EXACT_DISTANCES", 0)
    sampled = measures.measure(graph)
    assert sampled["mean_distance"] == pytest.approx(exact["mean_distance"], rel=0.03)
    assert math.isnan(sampled["diameter"])


def test_the_command_says_what_it_read(tmp_path):
    path = tmp_path / "g.txt"
    path.write_text("a a\na 007\n007 a\n007 c\n")
    printed = json.loads(sweep("network", path, "--json").stdout)
    assert (printed["nodes"], printed["edges"], printed["degrees"]) == (3, 2, {"1": 2, "2": 1})
    assert printed["clustering_degree_correlation"] is None
    assert "loop" in sweep("network", path).stdout
    assert "did you mean 'header'" in sweep("network", path, "--set", "heder=true").stderr


@pytest.mark.usefixtures("no_figures")
def test_record_network_adds_columns_and_changes_no_outcome(tmp_path):
    network = {"type": "ring", "nodes": 12, "rewire": "50%"}
    study = walkers_study(
        params={"network": network, "walkers": 5}, sweep={"grid": {"network.resample": [False, True]}}
    )
    plain = launch(study, tmp_path)
    measured = launch(study | {"record": {"network": True}}, tmp_path)
    pd.testing.assert_frame_equal(measured.runs[plain.runs.columns], plain.runs)
    assert set(measured.runs.network_edges) == {12}
    shared, resampled = measured.runs.groupby("network.resample").network_mean_distance.nunique()
    assert (shared, resampled > 5) == (1, True)
    assert measured.tables["degrees"].nodes.sum() == 12
    again = launch(study, tmp_path)
    assert last_launch(again) == (0, 40, 0)
    assert_same(again, plain)
