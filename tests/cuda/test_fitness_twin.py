"""The twin of gasir's fitness gives the costs of the CPU, and so the same allocation."""

import numpy as np
import pytest
from support.network_steps import NINE, edge_file, outbreak_of

from epicore.diseases.catalogue import to_disease
from epicore.engines.network.cuda import stints
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.interventions.vaccination.gasir import evolution
from epicore.interventions.vaccination.gasir.arena import to_arena
from epicore.kernels.cuda.device import on_gpu
from epicore.scenario import resolve

CLUB = {"network": {"type": "karate_club"}, "beta": 0.3, "gamma": 0.2, "initial": {"I": 2}, "horizon": 3}
BRANCHING = {
    "compartments": ["S", "I", "R", "D"],
    "infected": ["I"],
    "transitions": [
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": "R", "rate": "gamma"},
        {"from": "I", "to": "D", "rate": 0.1, "counts": "deaths"},
    ],
}


def assert_twins(model, changes, objective="infections", shape=(45, 3), runs=3):
    outbreak = outbreak_of(model, CLUB | changes)
    arena = to_arena(outbreak, "async", objective, outbreak.horizon, runs)
    pool = np.setdiff1d(np.arange(outbreak.graph.size), arena.cases.named)
    chromosomes = np.random.default_rng(1).permuted(np.tile(pool, (shape[0], 1)), axis=1)[:, : shape[1]]
    for label in [(5, 0, 0), (2**64 - 1, 2, 7)]:
        with on_gpu():
            found = arena.costs(chromosomes, *label)
        np.testing.assert_array_equal(found, arena.costs(chromosomes, *label))


@pytest.mark.parametrize(
    ("model", "changes", "objective"),
    [
        ("sir", {"initial": {"I": {"nodes": [1, 30]}}}, "infections"),
        ("sir", {"network": {"type": "erdos_renyi", "nodes": 150, "edges": 160}}, "infections"),
        ("sirs", {"omega": 0.5, "gamma": 0.6}, "secondary_cases"),
        ("seir", {"sigma": 0.5, "initial": {"E": 2, "R": 8}}, "infections"),
        ("sis", {"beta": "0.5 / (1 + t)", "initial": {"I": {"risk": {1: 0.3, 33: 0.2}}}}, "infections"),
        (BRANCHING, {"gamma": [0.1, 0.4] * 17}, "deaths"),
    ],
)
def test_every_option(device, model, changes, objective):
    assert_twins(model, changes, objective)
    assert_twins(model, changes, objective, shape=(1, 0), runs=1)


def test_weights(device, tmp_path):
    assert_twins("sir", {"network": edge_file(tmp_path, [(a, b, a / b) for a, b in NINE])})


def test_a_generation_takes_one_launch_unless_it_is_long_or_large(stand_in, monkeypatch):
    assert_twins("sir", {})
    assert len(stand_in.launches) == 2
    monkeypatch.setattr(stand_in.cuda.runtime, "memGetInfo", lambda: (40_000, 40_000))
    assert_twins("sir", {})
    assert (in_pieces := len(stand_in.launches)) > 4
    monkeypatch.setattr(stints, "WORK", 20)
    assert_twins("sir", {})
    assert len(stand_in.launches) > 3 * in_pieces


@pytest.mark.parametrize("task_ticks", [10**7, 2000], ids=["whole searches", "split generations"])
def test_a_gpu_gives_the_same_allocation(stand_in, monkeypatch, task_ticks):
    def spread(function, common, items, keep=False, twin=0):
        with on_gpu(twin > 0):
            return [function(common, item) for item in items]

    monkeypatch.setattr(evolution, "TASK_TICKS", task_ticks)
    block = {"strategy": "gasir", "doses": 3, "population": 20, "generations": 4, "searches": 2}
    scenario = resolve(to_disease("sir"), "network", CLUB | {"vaccination": block}, 0, Files())
    recipe = scenario.programme.campaigns["gasir"]
    found = recipe.prepare(prepare_here(recipe.needs()), spread)
    assert len(stand_in.launches) == 10 * (1 if task_ticks > 2000 else 3)
    np.testing.assert_equal(found, prepare_here({"own": recipe})["own"])
