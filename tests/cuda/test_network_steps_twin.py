"""The twin of `sync` and `async` gives the rows of the CPU."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.network.cuda import stints
from epicore.engines.recording import Record
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.kernels.cuda.device import on_gpu
from epicore.scenario import resolve
from sweeps.study.loading import load_study

CLUB = {"network": {"type": "karate_club"}, "beta": 0.2, "gamma": 0.25, "initial": {"I": 2}, "horizon": 15}
FRIENDS = {"graph": nx.karate_club_graph(), "weighted": True, "groups": {"attribute": "club"}}
SPARSE = {"type": "erdos_renyi", "nodes": 400, "edges": 500}
FATAL = {
    "compartments": ["S", "I", "J", "R", "D"],
    "infected": ["I", "J"],
    "transitions": [
        {"from": "S", "to": {"I": 0.7, "J": 0.3}, "rate": "beta", "contact": "I"},
        {"from": "S", "to": "I", "rate": 0.6, "contact": "J"},
        {"from": "S", "to": "R", "rate": 0.02},
        {"from": ["I", "J"], "to": "R", "rate": "gamma"},
        {"from": ["I", "J"], "to": "D", "rate": "gamma / 3", "counts": "deaths"},
    ],
}
OPTIONS = {
    "isolated nodes": ("sir", {"network": SPARSE, "beta": 0.5, "horizon": 40}),
    "no arcs": ("sir", {"network": SPARSE | {"edges": 0}}),
    "crowded": ("sis", {"network": {"type": "complete", "nodes": 90}, "beta": 0.02, "horizon": 6.5}),
    "waning": ("sirs", {"omega": 0.2}),
    "certain": ("seir", {"sigma": 1, "beta": 1, "initial": {"E": 1, "R": 5}}),
    "weights, kinds, groups": (FATAL, {"network": FRIENDS, "gamma": [0.1, 0.3]}),
    "time and risk": ("sis", {"beta": "0.5 / (1 + t)", "initial": {"I": {"risk": {1: 0.3, 33: 0.2}}}}),
    "own doses": ("sir", {"vaccination": {"strategy": "random", "doses": 8}, "worst_of": 3}),
    "shared doses, weights": ("sir", {"network": FRIENDS, "vaccination": {"strategy": "degree", "doses": 3}}),
    "shared doses, pools": (
        "sir",
        {
            "vaccination": {"strategy": "degree", "doses": 3},
            "initial": {"I": {"count": 2, "outside": "degree"}},
        },
    ),
}
EVERYTHING = {"series": {"every": 1.5}, "nodes": True}
updates = pytest.mark.parametrize("update", ["sync", "async"])


def assert_twins(model, params, **settings):
    expected = simulate(model, "network", params, **settings)
    with on_gpu():
        found = simulate(model, "network", params, **settings)
    assert found.keys() == expected.keys()
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)


@updates
@pytest.mark.parametrize("option", OPTIONS)
def test_every_option(device, update, option):
    model, changes = OPTIONS[option]
    assert_twins(model, CLUB | changes | {"update": update}, replicas=131, record=EVERYTHING)
    assert_twins(model, CLUB | changes | {"update": update}, replicas=1, seed=7)


@updates
def test_pools_with_vacant_slots(device, update):
    params = CLUB | OPTIONS["shared doses, pools"][1] | {"update": update}
    study = {"model": "sir", "engine": "network", "params": params, "paired": ["vaccination.doses"]}
    scenario = load_study(study).points[0].scenario
    assert scenario.programme.aligned
    batch = Batch(1, range(100), Record(nodes=True), prepare_here(scenario.recipes))
    expected = scenario.run(batch)
    with on_gpu():
        np.testing.assert_equal(scenario.run(batch), expected)


@updates
def test_a_run_goes_on_in_later_launches(stand_in, monkeypatch, update):
    monkeypatch.setattr(stints, "WORK", 30)
    assert_twins("sirs", CLUB | {"omega": 0.1, "update": update}, replicas=50, record=EVERYTHING)
    assert len(stand_in.launches) > 5


@updates
def test_pieces_of_a_batch_join_up(stand_in, monkeypatch, update):
    monkeypatch.setattr(stand_in.cuda.runtime, "memGetInfo", lambda: (40_000, 40_000))
    assert_twins("sir", CLUB | OPTIONS["own doses"][1] | {"update": update}, replicas=70, record=EVERYTHING)
    assert len(stand_in.launches) > 5


def test_fitted_betas_and_logs(device):
    assert_twins("sir", CLUB | {"update": "sync"}, replicas=5, record={"fitted_beta": True, "events": True})


def test_what_the_twin_lacks_stays_on_the_cpu():
    def gpu_runs(changes, **record):
        params = CLUB | {"update": "sync"} | changes
        return resolve(to_disease("sir"), "network", params, 0, Files()).gpu_runs(Record(**record))

    assert gpu_runs({}, nodes=True) > gpu_runs({"worst_of": 10**6}) > 0
    assert not gpu_runs({}, events=True)
    assert not gpu_runs({"update": "exact"})
    assert not gpu_runs({"network": SPARSE | {"nodes": 10**5}})
    assert not gpu_runs({"network": {"type": "complete", "nodes": 1000}})
