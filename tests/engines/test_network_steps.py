"""The `sync` and `async` updates against exact answers and a naive reference."""

import pytest
from support.network_steps import NINE, edge_file, naive_runs, outbreak_of
from support.statistics import assert_mean, assert_same_mean

from epicore import simulate
from epicore.engines.engine import Batch
from epicore.engines.network.running import run_outbreak
from epicore.inputs.errors import InputError

SIR = {"beta": 0.2857, "gamma": 0.1428, "initial": {"I": {"nodes": [1]}}}
STEPS = pytest.mark.parametrize("update", ["sync", "async"])
TWO_WAYS = {
    "compartments": ["S", "E", "A", "I", "R"],
    "infected": ["E", "A", "I"],
    "transitions": [
        {"from": "S", "to": "E", "rate": "beta", "contact": "I"},
        {"from": "S", "to": {"A": 0.7, "E": 0.3}, "rate": 0.3, "contact": ["A", "I"]},
        {"from": "S", "to": "E", "rate": 0.02},
        {"from": "E", "to": {"I": 0.6, "A": 0.4}, "rate": 0.5},
        {"from": ["A", "I"], "to": "R", "rate": "gamma"},
    ],
}
WEIGHTED = [(*edge, 0.3 + position % 4) for position, edge in enumerate(NINE)]
DISEASES = {
    "latency": ("seir", NINE, {"sigma": 0.4, "beta": 0.6}),
    "waning and rebirth": (
        "sirc",
        NINE,
        {"sigma": 0.3, "delta": 0.6, "alpha": 0.2, "gamma": 0.4, "mu": 0.05},
    ),
    "relapse and seasons": ("sis", NINE, {"beta": "0.4 + 0.4 * cos(2 * t)", "gamma": "0.1 + t / 10"}),
    "two ways in": (TWO_WAYS, NINE, {}),
    "weights and nodes": ("sir", WEIGHTED, {"gamma": {"default": 0.5, "at": {1: 0.1, 4: 0.9}}}),
}


@pytest.mark.parametrize(
    ("update", "horizon", "immune", "expected"),
    [
        ("sync", 1e4, [], 6.169778),
        ("sync", 1e4, [3], 3.467644),
        ("async", 1, [], 1.570752),
        ("async", 1, [3], 1.299639),
    ],
)
def test_the_nine_node_table(tmp_path, update, horizon, immune, expected):
    params = SIR | {"network": edge_file(tmp_path, NINE), "update": update, "horizon": horizon}
    nodes = outbreak_of("sir", params).graph.roster.find(list(map(str, immune)))
    runs = run_outbreak(outbreak_of("sir", params, immune=nodes), update, Batch(1, range(100_000)))["runs"]
    assert_mean(runs["infections"], expected)
    assert (runs["final_S"] + runs["final_I"] + runs["final_R"] == 9 - len(immune)).all()
    wrong = outbreak_of("sir", params | {"beta": 0.3}, immune=nodes)
    with pytest.raises(AssertionError):
        assert_mean(run_outbreak(wrong, update, Batch(1, range(100_000)))["runs"]["infections"], expected)


@STEPS
@pytest.mark.parametrize("case", DISEASES)
def test_any_disease_agrees_with_the_naive_rule(tmp_path, update, case):
    model, edges, more = DISEASES[case]
    params = SIR | more | {"network": edge_file(tmp_path, edges), "update": update, "horizon": 6}
    outbreak = outbreak_of(model, params)
    reference = naive_runs(outbreak, update, 700)
    runs = run_outbreak(outbreak, update, Batch(1, range(20_000)))["runs"]
    for name in reference:
        assert_same_mean(runs[name], reference[name])


def test_the_naive_rule_rejects_the_other_update(tmp_path):
    outbreak = outbreak_of("sir", SIR | {"network": edge_file(tmp_path, NINE), "horizon": 2, "beta": 0.9})
    runs = run_outbreak(outbreak, "async", Batch(1, range(5000)))["runs"]
    with pytest.raises(AssertionError):
        assert_same_mean(runs["infections"], naive_runs(outbreak, "sync", 500).infections)


def test_skipped_ticks_are_geometric():
    params = SIR | {"network": {"type": "ring", "nodes": 500}, "update": "async", "horizon": 1e4, "beta": 0}
    ticks = simulate("sir", "network", params, replicas=40_000)["runs"].duration * 500
    chance = 0.1428 / 500
    assert_mean(ticks, 1 / chance)
    assert_mean(ticks > 1000.5, (1 - chance) ** 1000)


@pytest.mark.parametrize("weight", [0, 1e-2, 0.7, 13.3])
def test_a_weight_is_a_number_of_contacts(tmp_path, weight):
    network = edge_file(tmp_path, [(1, 2, weight), (3, 4, 1)])
    params = SIR | {"network": network, "update": "sync", "horizon": 1}
    assert_mean(simulate("sir", "network", params, replicas=100_000)["runs"].infections, 2 - 0.7143**weight)


def test_simultaneous_infectors_are_equally_likely(tmp_path):
    params = {"network": edge_file(tmp_path, [(1, 4), (2, 4), (3, 4)]), "update": "sync", "horizon": 1}
    params |= {"beta": 1, "initial": {"I": {"nodes": [1, 2, 3]}}}
    events = simulate("si", "network", params, replicas=3000, record={"events": True})["events"]
    for node in "123":
        assert_mean(events.infector.dropna() == node, 1 / 3)


@STEPS
@pytest.mark.parametrize("rates", [{"beta": 1.5}, {"gamma": 0.7, "mu": 0.4}, {"beta": "t / 4"}])
def test_a_probability_above_one_is_refused(update, rates):
    params = SIR | rates | {"network": {"type": "ring", "nodes": 5}, "update": update, "horizon": 9}
    with pytest.raises(InputError, match="a rate is a probability"):
        simulate("sir", "network", params)
