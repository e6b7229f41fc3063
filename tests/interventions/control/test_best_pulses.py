"""The search for the best pulses, against the known seasonal case and the `ode` engine."""

from pathlib import Path

import numpy as np
import pytest
from support.studies import launch

import epicore
from epicore.diseases.catalogue import to_disease
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.interventions.control import best_pulses
from epicore.interventions.control.placements import Placements, coordinate_search, exhaustive_search
from epicore.scenario import resolve

SEASONAL = {
    "population": 1000,
    "initial": {"I": 100},
    "beta": "0.55 - 0.45 * cos(2 * pi * t / 100)",
    "gamma": "1/15",
    "mu": 0.005,
    "horizon": 100,
}
BEST = {"type": "best_pulses", "lever": "barrier", "budget": 50}


def study(params=SEASONAL, model="sir", **control):
    return {"name": "pulses", "model": model, "engine": "ode", "params": params | {"control": BEST | control}}


def searched(params=SEASONAL, model="sir", **control):
    scenario = resolve(to_disease(model), "ode", params | {"control": BEST | control}, 0, Files(Path()))
    return prepare_here(scenario.recipes)["policy"]


@pytest.mark.parametrize(
    ("lag", "start", "cost"), [(5, 16, 11947), (10, 12, 13033), (15, 9, 14179), (20, 6, 15018)]
)
def test_one_seasonal_pulse_with_a_lag(lag, start, cost):
    found = searched(lag=lag)
    assert found["pulses.start"].tolist() == [start]
    assert found["pulses.infectious_time"] == pytest.approx(cost, rel=1e-3)


def test_a_launch_applies_the_best_pulse_and_tables_the_search(tmp_path):
    results = launch(study(), tmp_path)
    pulses, cost = results.tables["pulses"], results.runs.infectious_time[0]
    assert (pulses.start.tolist(), pulses.search.tolist()) == ([20], ["exhaustive"])
    assert cost == pytest.approx(11493, rel=1e-3)
    assert pulses.infectious_time[0] == pytest.approx(cost, rel=1e-6)
    assert results.tables["landscape"].start.tolist() == [*range(51)]
    assert {"landscape", "controls", "courses"} <= {path.stem for path in tmp_path.glob("figures/*.png")}


def test_the_best_two_pulses_are_back_to_back():
    found = searched(count=2)
    assert found["pulses.start"].tolist() == [20, 45]
    assert found["pulses.infectious_time"] == pytest.approx(11493, rel=1e-3)
    assert len(set(found["landscape.starts"])) == 51 * 52 // 2


def test_a_coordinate_search_says_so(monkeypatch):
    monkeypatch.setattr(best_pulses, "MOST_EXHAUSTIVE", 10)
    short = SEASONAL | {"horizon": 20, "beta": "0.55 - 0.45 * cos(2 * pi * t / 10)"}
    found = searched(short, count=2, budget=6)
    monkeypatch.undo()
    assert set(found["pulses.search"]) == {"coordinate"}
    assert found["pulses.start"].tolist() == searched(short, count=2, budget=6)["pulses.start"].tolist()


@pytest.mark.parametrize("lever", ["barrier", "vaccination", "treatment"])
def test_the_landscape_is_what_those_pulses_give(lever):
    params = {"population": 500, "initial": {"I": 5}, "beta": "1 + (t > 3.3)", "sigma": 2, "gamma": 0.4}
    params |= {"horizon": 8}
    shared = {"lever": lever, "lag": 0.7, "limit": 0.8, "efficacy": 2}
    found = searched(params, "seir", count=2, budget=3, **shared)
    for row in (0, 7, -1):
        starts = [int(start) for start in found["landscape.starts"][row].split()]
        control = {"type": "pulses", "starts": starts, "width": 1.5, **shared}
        runs = epicore.simulate("seir", "ode", params | {"control": control})["runs"]
        assert found["landscape.infectious_time"][row] == pytest.approx(runs.infectious_time[0], rel=1e-6)


def test_every_placement_is_listed_once():
    placements = Placements(count=3, gap=2, latest=9)
    allowed = [starts for starts in np.ndindex(12, 12, 12) if placements.allows(starts)]
    assert placements.every() == allowed
    assert placements.total == len(allowed)


@pytest.mark.parametrize("targets", [(3, 17, 29), (12, 13, 14), (0, 30, 30)])
def test_the_coordinate_search_finds_what_the_exhaustive_one_does(targets):
    def price(wanted):
        return [np.sum((np.subtract(starts, targets) + 0.1) ** 2) for starts in wanted]

    placements = Placements(count=3, gap=4, latest=30)
    tried, every = coordinate_search(placements, price), exhaustive_search(placements, price)
    assert min(tried.values()) == min(every.values())
    assert tried.keys() < every.keys()


@pytest.mark.parametrize(
    ("control", "message"),
    [
        ({"budget": 101}, "at most the horizon"),
        ({"budget": 100, "count": 3}, "need a horizon of 101.333"),
        ({"budget": 1e-12}, "too short"),
        ({"count": 0}, "at least 1"),
        ({"count": 1.5}, "whole"),
    ],
)
def test_impossible_requests_are_refused_before_launch(control, message, tmp_path):
    with pytest.raises(InputError, match=message):
        launch(study(**control), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_policies_allow_for_a_brief_smooth_surge():
    """Nearly all transmission falls within a tenth of a day, which a pulse of one day can cover."""
    surge = "120 / (1 + exp(-300 * (t - 340.3))) / (1 + exp(300 * (t - 340.4)))"
    params = {"beta": surge, "gamma": 0.001, "population": 1, "initial": {"I": 0.01}, "horizon": 400}
    best = {"type": "best_pulses", "lever": "barrier", "count": 1, "budget": 1}
    optimal = {"type": "optimal", "levers": "barrier", "weight": 100}
    free, pulsed, optimised = (
        epicore.simulate("sir", "ode", params | {"control": control})["runs"].infections[0]
        for control in (None, best, optimal)
    )
    assert free > 0.99
    assert pulsed == pytest.approx(0.01, rel=1e-6)
    assert optimised < 0.02
