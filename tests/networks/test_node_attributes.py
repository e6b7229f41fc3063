import networkx as nx
import pandas as pd
import pytest
from support.studies import launch, walkers_study

import epicore
from epicore.inputs.blocks import parse
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.networks.from_file import FileNetwork

PEOPLE = "id,age,sex\n007,19.5,f\n7,20,m\nNA,83,f\n"


@pytest.fixture
def network(tmp_path):
    def network(table, files=None, **keys):
        (tmp_path / "g.txt").write_text("007 7\n7 NA\n")
        (tmp_path / "people.csv").write_text(table)
        return parse(
            FileNetwork, {"file": "g.txt", "node_table": "people.csv", **keys}, files or Files(tmp_path)
        )

    return network


def test_bands_and_categories(network):
    roster = network(PEOPLE, groups={"attribute": "age", "bands": [0, 20, 30, 50, 70]}).roster()
    assert roster.groups == ("0-19", "20-29", "30-49", "50-69", "70+")
    assert (roster.group.tolist(), roster.numbers("age").tolist()) == ([0, 1, 4], [19.5, 20, 83])
    roster = network(PEOPLE, groups={"attribute": "sex"}).roster()
    assert (roster.groups, roster.group.tolist()) == (("f", "m"), [0, 1, 0])


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", "'#DIV/0!'"), ('"1,250"', "'1,250'"), ("", "none")])
def test_a_cell_that_is_no_number_is_named_when_it_is_needed(network, cell, said):
    roster = network(PEOPLE.replace("20", cell)).roster()
    with pytest.raises(InputError, match=f"but '7' has {said}"):
        roster.numbers("age")


def test_attributes_and_groups_count_in_the_identity(network):
    plain = network(PEOPLE).identity()
    assert network("sex;Id;age\nf;NA;83\nf;007;19,5\nm;7;20,0\n").identity() == plain
    assert network(PEOPLE.replace("id", "")).identity() == plain
    assert network(",who,age,sex\n0,007,19.5,f\n1,7,20,m\n2,NA,83,f\n").identity() == plain
    assert network(PEOPLE.replace("83", "84")).identity() != plain
    assert network(PEOPLE, groups={"attribute": "sex"}).identity() != plain


def test_nodes_on_one_side_only_are_reported(network, tmp_path):
    graph = network("id,age\n1,5\n7,20\nNA,83\n", files := Files(tmp_path)).graph
    assert dict(zip(graph.roster.labels, graph.degrees, strict=True)) == {"1": 0, "007": 1, "7": 2, "NA": 1}
    assert graph.roster.attributes["age"][[0, 2, 3]].tolist() == [5, 20, 83]
    assert "1 isolated node" in files.notes[-2] and "no row for 1 node: '007'" in files.notes[-1]


@pytest.mark.parametrize(
    ("table", "groups", "message"),
    [
        (PEOPLE + "7,1,m\n", None, "people.csv:5: .*already has a row"),
        ("id,age\nx,1\n", None, "no row is about a node"),
        ("9,1\n007,1\n7,2\n", None, "could name the columns, or be about a node '9'"),
        (PEOPLE, {"attribute": "agee"}, "groups.attribute: .*did you mean 'age'"),
        (PEOPLE, {"attribute": "sex", "bands": [0]}, "need numbers"),
        (PEOPLE, {"attribute": "age", "bands": [20, 30]}, "node '007' has 19.5"),
        (PEOPLE, {"attribute": "age", "bands": [20, 0]}, "rising"),
        (PEOPLE.replace("20", ""), {"attribute": "age"}, "such as node '7'"),
    ],
)
def test_mistakes(network, table, groups, message):
    with pytest.raises(InputError, match=message):
        network(table, groups=groups)


@pytest.mark.usefixtures("no_figures")
def test_a_networkx_graph_is_the_same_point_as_its_file(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_gml(graph, tmp_path / "club.gml")
    graph.nodes[0]["position"] = (0.5, 1)
    filed = launch(walkers_study(params={"network": {"file": tmp_path / "club.gml"}}), tmp_path / "a")
    study = walkers_study(params={"network": graph})
    pd.testing.assert_frame_equal(launch(study, tmp_path / "b").runs, filed.runs)
    pd.testing.assert_frame_equal(launch(tmp_path / "b" / "study.yaml", tmp_path / "c").runs, filed.runs)
    params = study["params"] | {"walkers": 4, "network": {"graph": graph, "weighted": False}}
    alone = epicore.simulate("scis", "walkers", params, replicas=20, seed=3)["runs"]
    assert alone["duration"].tolist() == filed.runs["duration"][:20].tolist()
