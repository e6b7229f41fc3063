"""The network engine's tables, its immune nodes and its refusals."""

from dataclasses import replace

import numpy as np
import pytest
from support.network_steps import NINE, edge_file, outbreak_of

from epicore import simulate
from epicore.engines.engine import Batch
from epicore.engines.network.running import run_outbreak
from epicore.engines.recording import Record
from epicore.inputs.errors import InputError

SIR = {"beta": 0.5, "gamma": 0.3, "horizon": 200, "initial": {"I": 2}}
RING = SIR | {"network": {"type": "ring", "nodes": 10}}
UPDATES = pytest.mark.parametrize("update", ["exact", "sync", "async"])
EVERYTHING = {"events": True, "nodes": True, "series": True}


@UPDATES
def test_the_log_tells_the_same_story_as_the_other_tables(tmp_path, update):
    params = SIR | {"network": edge_file(tmp_path, NINE), "update": update, "omega": 0.1, "horizon": 20}
    tables = simulate("sirs", "network", params, replicas=40, record=EVERYTHING)
    runs, events, nodes = tables["runs"], tables["events"], tables["nodes"]
    caught = events[events.to == "I"]
    assert caught.groupby("replica").size().tolist() == runs.infections.tolist()
    by_node = nodes[nodes.infected == 1].set_index(["replica", "node"]).infections
    assert caught.groupby(["replica", "node"]).size().to_dict() == by_node.to_dict()
    assert (events.time.values <= runs.duration.values[events.replica]).all()
    assert caught.infector.isna().sum() == 2 * 40
    passed = caught.dropna()
    assert {tuple(sorted(map(int, pair))) for pair in zip(passed.node, passed.infector, strict=True)} == set(
        NINE
    )
    assert ("events" in runs) == (update == "exact")


@UPDATES
@pytest.mark.parametrize("initial", [1, {"nodes": [3]}, {"risk": {3: 0.2}}, "10%"])
def test_a_case_with_no_neighbours_infects_nobody(update, initial):
    network = {"type": "erdos_renyi", "nodes": 6, "edges": 0}
    params = SIR | {"network": network, "update": update, "initial": {"I": initial}}
    runs = simulate("sir", "network", params, replicas=5)["runs"]
    assert runs.notna().all(axis=None)
    assert (runs[["infections", "final_S", "final_R", "secondary_cases"]] == [1, 5, 1, 0]).all(axis=None)


def test_labels_stay_as_written(tmp_path):
    params = SIR | {"network": edge_file(tmp_path, [("10", "007"), ("007", "alice")]), "update": "sync"}
    params |= {"beta": 1, "initial": {"I": {"nodes": ["007"]}}}
    events = simulate("sir", "network", params, record={"events": True})["events"].dropna()
    assert (set(events.node), set(events.infector)) == ({"10", "alice"}, {"007"})
    with pytest.raises(InputError, match="unknown node '0'"):
        simulate("sir", "network", params | {"initial": {"I": {"nodes": [0]}}})


@UPDATES
def test_each_replica_may_have_its_own_immune_nodes(update):
    immune = np.array([[0, 1, 2], [7, 8, 9], [0, 4, 8]] * 10)
    params = RING | {"vaccination_rate": 0.01}
    batch = Batch(3, range(30), Record(events=True))
    tables = run_outbreak(outbreak_of("sir", params, immune=immune), update, batch)
    events = tables["events"]
    assert not (immune[events["replica"]] == events["node"].astype(int)[:, None]).any()
    shared = run_outbreak(outbreak_of("sir", params, immune=immune[1]), update, batch)["runs"]
    for name, values in tables["runs"].items():
        np.testing.assert_array_equal(values[1::3], shared[name][1::3])


def test_first_cases_come_from_their_pool():
    outbreak = outbreak_of("sir", RING | {"beta": 0}, immune=np.array([4]), pools={"I": np.array([4, 5, 6])})
    assert set(run_outbreak(outbreak, "sync", Batch(1, range(9), Record(events=True)))["events"]["node"]) == {
        "5",
        "6",
    }


@pytest.mark.parametrize(
    ("initial", "pools", "problem"),
    [(3, None, "2 who are not immune"), ({"nodes": [1]}, None, "is immune"), (2, {"I": [7, 8]}, "only 1")],
)
def test_nobody_is_both_immune_and_a_first_case(initial, pools, problem):
    with pytest.raises(InputError, match=problem):
        outbreak_of("sir", RING | {"initial": {"I": initial}}, immune=np.arange(8), pools=pools)


@UPDATES
def test_outcomes_by_group(update):
    moves = [
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": "R", "rate": "gamma", "counts": "cures"},
    ]
    model = {"compartments": ["S", "I", "R"], "infected": "I", "transitions": moves}
    outbreak = outbreak_of(
        model, RING | {"beta": [1] * 4 + [0] * 6, "gamma": 1, "initial": {"I": {"nodes": [4]}}}
    )
    roster = replace(outbreak.graph.roster, groups=("young", "old"), group=np.repeat([0, 1], [4, 6]))
    outbreak = replace(outbreak, graph=replace(outbreak.graph, roster=roster))
    runs = run_outbreak(outbreak, update, Batch(1, range(50)))["runs"]
    assert (runs["infections_old"] == 1).all()
    assert runs["infections_young"].max() == 4
    np.testing.assert_array_equal(runs["cures_young"], runs["infections"] - 1)
    np.testing.assert_array_equal(runs["cures"], runs["infections"])
