"""The `vaccination` block: what holds for any strategy."""

import numpy as np
import pytest
from support.statistics import assert_mean
from support.studies import assert_same, last_launch, launch

from epicore import InputError, simulate
from epicore.interventions.vaccination.catalogue import STRATEGIES
from epicore.interventions.vaccination.plain import Given

pytestmark = pytest.mark.usefixtures("no_figures")
EDGES = [[1, 2], [1, 3], [3, 4], [3, 6], [4, 5], [4, 7], [4, 8], [7, 8], [2, 9], [5, 9]]
NINE = {"network": {"type": "edges", "edges": EDGES}, "beta": 0.2857, "gamma": 0.1428, "horizon": 1000}
NINE |= {"initial": {"I": {"nodes": [1]}}, "update": "sync"}


def study(grid=None, replicas=20, **params):
    return {
        "model": "sir",
        "engine": "network",
        "replicas": replicas,
        "params": NINE | params,
        "sweep": {"grid": grid} if grid else {},
    }


def test_a_vaccinated_node_gives_the_exact_mean():
    runs = simulate(
        "sir", "network", NINE | {"vaccination": {"strategy": "given", "nodes": [3]}}, replicas=20_000
    )["runs"]
    assert_mean(runs.infections, 3.467644)
    assert (runs.vaccinated + runs.final_S + runs.infections == 9).all()


def test_allocations_are_listed_stored_and_reused(tmp_path, monkeypatch):
    swept = study(
        {"vaccination.strategy": ["random", "given", "none"]}, vaccination={"doses": 2, "nodes": [4, 3, 9]}
    )
    first = launch(swept, tmp_path)
    listed = first.tables["allocations"]
    assert listed[["rank", "node"]].values.tolist() == [[1, "4"], [2, "3"]]
    assert listed.replica.isna().all()
    assert first.summary.vaccinated_mean.tolist() == [2, 2, 0]
    monkeypatch.setattr(Given, "choose", None)
    more = launch(swept | {"replicas": 200, "record": {"nodes": True}}, tmp_path)
    assert last_launch(more) == (600, 0, 0)
    listed, nodes = more.tables["allocations"], more.tables["nodes"]
    assert listed["vaccination.strategy"].tolist() == ["random"] * 400 + ["given"] * 2
    assert set(listed.node) == set("23456789")  # never the first case
    assert listed.groupby("replica").node.nunique().eq(2).all()
    assert nodes[(nodes["vaccination.strategy"] == "given") & nodes.node.isin(["3", "4"])].infected.sum() == 0
    assert_same(launch(swept, tmp_path), first)


def test_first_cases_stay_outside_other_strategies_and_pairs_share_them(tmp_path):
    initial = {"I": {"count": 1, "outside": ["given", "random"]}}
    swept = study(
        {"vaccination.strategy": ["none", "given", "random"]},
        100,
        vaccination={"doses": 2, "nodes": [3, 4]},
        initial=initial,
    )
    results = launch(
        swept | {"paired": ["vaccination.strategy"], "record": {"events": True, "nodes": True}}, tmp_path
    )
    cases = results.tables["events"].query("time == 0").pivot(index="replica", columns="point", values="node")
    assert (cases.nunique(axis=1) == 1).all()
    assert set(cases.values.ravel()) == set("1256789")
    drawn = results.tables["allocations"].dropna(subset="replica")
    assert not (cases.iloc[:, 0].values[drawn.replica.astype(int)] == drawn.node.values).any()


def test_assume_holds_only_while_choosing(tmp_path, monkeypatch):
    seen, choose = [], Given.choose
    monkeypatch.setattr(
        Given, "choose", lambda self, choice, spread: seen.append(choice) or choose(self, choice, spread)
    )
    block = {"strategy": "given", "nodes": [2], "assume": {"network.rewire": 0, "network.resample": False}}
    network = {"type": "ring", "nodes": 12, "resample": True}
    results = launch(study({"network.rewire": [0.25, 0.5]}, network=network, vaccination=block), tmp_path)
    assert [set(choice.graph.degrees) for choice in seen] == [{2}]
    assert results.tables["allocations"].node.tolist() == ["2", "2"]
    assert (results.runs.vaccinated == 1).all()


def test_an_assumed_graph_is_matched_by_label():
    ring = {"type": "edges", "edges": [[f"{n}", f"{(n + 1) % 12}"] for n in range(12)]}
    block = {"strategy": "given", "nodes": [10, 2], "assume": {"network": ring}}
    params = NINE | {"network": {"type": "ring", "nodes": 12}, "vaccination": block, "beta": 1}
    assert simulate("sir", "network", params)["runs"].infections[0] == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vaccination": {"strategy": "random", "doses": 9}}, "doses: asks for 9 doses, and only 8"),
        ({"vaccination": {"strategy": "random", "doses": 7}, "initial": {"I": 3}}, "do not fit in 9 nodes"),
        ({"vaccination": {"strategy": "random", "doses": 0.3}}, "write 30%"),
        ({"vaccination": {"strategy": "randm", "doses": 1}}, "did you mean 'random'"),
        ({"vaccination": {"strategy": "given", "nodes": [0]}}, "unknown node '0'"),
        ({"vaccination": {"strategy": "given", "nodes": [1]}}, "nobody can be both"),
        ({"vaccination": {"strategy": "given", "nodes": [2, 2]}}, "twice"),
        ({"vaccination": {"strategy": "none", "assume": {"bta": 1}}}, r"assume\.bta: .*did you mean 'beta'"),
        ({"vaccination": {"strategy": "none", "assume": {"beta": -1}}}, r"assume\.beta: gives a rate"),
        (
            {"vaccination": {"strategy": "none", "assume": {"network": {"type": "ring", "nodes": 9}}}},
            "same nodes",
        ),
        ({"initial": {"I": {"count": 1, "outside": ["random"]}}}, "needs a vaccination block"),
    ],
)
def test_the_impossible_is_refused_before_launch(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        launch(study(**changes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_each_strategy_gives_distinct_eligible_nodes_on_a_disconnected_graph(tmp_path):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\nc 007\ne f\ng g\n")
    (tmp_path / "people.csv").write_text("id,age\na,1\nb,20\nc,30\n007,40\ne,50\nf,60\ng,70\n")
    network = {"file": str(tmp_path / "g.txt"), "node_table": str(tmp_path / "people.csv")}
    names = sorted(STRATEGIES.keys() - {"none"})
    block = {"doses": 3, "nodes": ["c", "007", "e"], "population": 8, "generations": 3}
    params = {"network": network, "vaccination": block, "initial": {"I": {"nodes": ["a"]}}}
    swept = study({"vaccination.strategy": names}, 2, **params) | {"record": {"nodes": True}}
    results = launch(swept, tmp_path / "out")
    lists = results.tables["allocations"].groupby("vaccination.strategy", observed=True).node
    assert {name: len(set(nodes[:3]) - {"a"}) for name, nodes in lists} == dict.fromkeys(names, 3)
    assert np.all(results.runs.vaccinated == 3)
    assert_same(launch(swept, tmp_path / "again", workers=1), results)
