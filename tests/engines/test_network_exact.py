"""The `exact` update against exact answers."""

import math

import numpy as np
import pandas as pd
import pytest
from support.master_equation import occupancy
from support.network_steps import NINE, edge_file, outbreak_of
from support.statistics import assert_mean

from epicore import simulate
from epicore.engines.engine import Batch
from epicore.engines.network.running import run_outbreak
from epicore.engines.recording import Record
from epicore.inputs.errors import InputError
from epicore.kernels.halting import Halted, obeying

SIR = {"beta": 0.2857, "gamma": 0.1428, "initial": {"I": {"nodes": [1]}}, "horizon": 1e4}
KITE, HORIZON = [(0, 1, 1.0), (1, 2, 2.5), (1, 3, 0.4), (2, 3, 1.0)], 2.0
BY_NODE, ONSET = [0.3, 2.0, 0.01, 1.0], [0.2, 1.5, 0.7, 1.0]


def steady(rate):
    return lambda node, t: rate


# A move is: from, to, who transmits, its rate as the engine reads it, and the same for the reference.
DISEASES = {
    "relapse": [("S", "I", "I", 1.5, steady(1.5)), ("I", "S", "", 1, steady(1))],
    "latency, branching and waning": [
        ("S", "E", "I", 2, steady(2)),
        ("S", "I", "IE", 0.3, steady(0.3)),
        ("E", "I", "", 1.5, steady(1.5)),
        ("E", "R", "", 0.5, steady(0.5)),
        ("I", "R", "", 1, steady(1)),
        ("R", "S", "", 2, steady(2)),
    ],
    "transmitters that are changed by contact": [
        ("S", "I", "I", 1, steady(1)),
        ("S", "E", "E", 0.4, steady(0.4)),
        ("I", "E", "IE", 2, steady(2)),
        ("E", "S", "", 0.7, steady(0.7)),
    ],
    "spontaneous infection and moves that lead back": [
        ("S", "I", "", 0.2, steady(0.2)),
        ("S", "I", "I", 0.8, steady(0.8)),
        ("S", "S", "I", 2, steady(2)),
        ("I", "I", "", 3, steady(3)),
        ("I", "R", "", 0.6, steady(0.6)),
    ],
    "by node": [
        ("S", "I", "I", "own", lambda node, t: BY_NODE[node]),
        ("I", "S", "", "onset", lambda node, t: ONSET[node]),
    ],
    "in time": [
        ("S", "I", "I", "1 + cos(3 * t)", lambda node, t: 1 + math.cos(3 * t)),
        ("I", "R", "", "2 * (t > 1)", lambda node, t: 2 * (t > 1)),
        ("I", "S", "", 0.4, steady(0.4)),
    ],
    "by node and in time": [
        ("S", "I", "I", "own * t * 2", lambda node, t: BY_NODE[node] * t * 2),
        ("S", "R", "I", "exp(-own * t)", lambda node, t: math.exp(-BY_NODE[node] * t)),
        ("I", "S", "", "0.1 + (t > onset)", lambda node, t: 0.1 + (t > ONSET[node])),
    ],
}


def compare(folder, moves, edges):
    """The engine's runs on the kite against the equation on `edges`."""
    names = list(dict.fromkeys(name for move in moves for name in move[:2]))
    transitions = [{"from": a, "to": b, "contact": list(by), "rate": rate} for a, b, by, rate, _ in moves]
    model = {"compartments": names, "infected": [n for n in names if n in "EI"], "transitions": transitions}
    params = {"network": edge_file(folder, KITE), "initial": {"I": {"nodes": [0]}}, "horizon": HORIZON}
    for name, values in {"own": BY_NODE, "onset": ONSET}.items():
        if any(name in str(move[3]) for move in moves):
            params[name] = {"default": 0, "at": dict(enumerate(values))}
    series = simulate(model, "network", params, replicas=60_000, record={"series": {"every": 2}})["series"]
    exact = occupancy(names, edges, "ISSS", [(*move[:3], move[4]) for move in moves], HORIZON)
    for name, expected in zip(names, exact.sum(axis=0), strict=True):
        assert_mean(series[name][series.time == HORIZON], expected)


@pytest.mark.parametrize("name", DISEASES)
def test_the_master_equation(tmp_path, name):
    compare(tmp_path, DISEASES[name], KITE)


def test_a_wrong_weight_is_rejected(tmp_path):
    with pytest.raises(AssertionError, match="the mean is"):
        compare(tmp_path, DISEASES["relapse"], [(0, 1, 1.1), *KITE[1:]])


@pytest.mark.parametrize(("immune", "expected"), [([], 5.220352), (["3"], 2.903975)])
def test_the_nine_node_graph(tmp_path, immune, expected):
    params = SIR | {"network": edge_file(tmp_path, NINE)}
    nodes = outbreak_of("sir", params).graph.roster.find(immune)
    runs = run_outbreak(outbreak_of("sir", params, immune=nodes), "exact", Batch(1, range(200_000)))["runs"]
    assert_mean(runs["infections"], expected)


def test_a_hub_with_rates_far_apart():
    params = {"network": {"type": "star", "nodes": 20_001}, "initial": {"I": {"nodes": [0]}}, "horizon": 1e12}
    gamma = {"default": 1e6, "at": {0: 1e-6}}
    runs = simulate("sir", "network", params | {"beta": 1e-6, "gamma": gamma}, replicas=200)["runs"]
    assert_mean(runs.secondary_cases, 10_000)


@pytest.mark.parametrize("change", [{"beta": "0.5 - 0.4 * (t > 3)"}, {"vaccination_rate": "1 * (t > 3)"}])
def test_paired_scenarios_are_alike_until_they_part(change):
    params = {"network": {"type": "torus", "nodes": 100}, "initial": {"I": 5}, "horizon": 8}
    params |= {"beta": 0.5, "gamma": 0.4, "omega": 1}
    batch = Batch(1, range(10), Record(events=True))
    plain, changed = (
        pd.DataFrame(run_outbreak(outbreak_of("sirs", given), "exact", batch)["events"])
        for given in (params, params | change)
    )
    assert not plain.equals(changed)
    pd.testing.assert_frame_equal(*(log[log.time < 3].reset_index(drop=True) for log in (plain, changed)))


def test_neither_batch_mates_nor_records_change_a_run():
    params = {"network": {"type": "ring", "nodes": 9}, "initial": {"I": 2}, "horizon": 5}
    outbreak = outbreak_of("sirs", params | {"beta": "1 + sin(t)", "gamma": 1, "omega": 0.3})
    record = Record(events=True, nodes=True, series=True)
    together = run_outbreak(outbreak, "exact", Batch(1, range(30), record))["runs"]
    for replica in range(30):
        alone = run_outbreak(outbreak, "exact", Batch(1, range(replica, replica + 1)))["runs"]
        assert all(alone[name][0] == values[replica] for name, values in together.items())


def test_an_endless_run_can_be_halted():
    params = {"network": {"type": "complete", "nodes": 50}, "initial": {"I": 25}, "horizon": 1e10}
    outbreak = outbreak_of("sis", params | {"beta": 1, "gamma": 1})
    with obeying(np.ones(1, np.uint8)), pytest.raises(Halted):
        run_outbreak(outbreak, "exact", Batch(1, range(1)))


def test_a_rate_that_turns_negative_between_the_checks_fails_the_run():
    params = {"network": {"type": "ring", "nodes": 500}, "initial": {"I": "100%"}, "horizon": 1000, "beta": 1}
    with pytest.raises(InputError, match="at t ="):
        simulate("sis", "network", params | {"gamma": "cos(2 * pi * t)"})
