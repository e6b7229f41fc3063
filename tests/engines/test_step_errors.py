"""Steps that are long beside the rates are told of, with figures that the engines bear out."""

import re
import warnings

import numpy as np
import pytest
from support.statistics import assert_mean
from support.studies import launch

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.inputs.files import Files
from epicore.scenario import resolve

SIR = {"beta": 1, "gamma": 0.5, "population": 1e5, "initial": {"I": 50}, "horizon": 300}
WAYS = ["binomial", *(f"individual {name}" for name in ("field", "pairs", "timers", "contacts"))]


def chosen(way):
    engine, _, scheme = way.partition(" ")
    return engine, {"scheme": scheme} if scheme else {}


def notes(way, model="sir", **params):
    (engine, scheme), files = chosen(way), Files()
    resolve(to_disease(model), engine, SIR | scheme | params, 0, files)
    return files.notes


@pytest.mark.parametrize(
    ("way", "stepped"),
    [
        ("binomial", "2.54"),
        ("individual field", "1"),
        ("individual pairs", "1.44"),
        ("individual timers", "2.54"),
    ],
)
def test_both_values_are_given_with_a_step_that_is_short_enough(way, stepped):
    (note,) = notes(way)
    assert f"make R0 {stepped}, where the rates give 2." in note
    enough = float(re.search(r"Use dt: (\S+) or less", note)[1])
    assert not notes(way, dt=enough)
    assert notes(way, dt=2.5 * enough)


@pytest.mark.parametrize("way", ["ode", "gillespie", "individual contacts", "surrogate"])
def test_nothing_is_said_where_r0_is_right(way):
    assert not notes(way)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["sis", "seir"])
@pytest.mark.parametrize("way", WAYS)
def test_an_outbreak_is_level_where_the_stepped_r0_is_one(monkeypatch, way, model):
    monkeypatch.setattr("epicore.engines.step_errors.TOLERANCE", -1)
    rates = {"gamma": 0.35, "mu": 0.1} | ({"sigma": 0.6} if model == "seir" else {})
    stepped = float(re.search(r"make R0 (\S+),", notes(way, model, **rates)[0])[1])
    engine, scheme = chosen(way)

    def growth(beta):
        params = rates | scheme | {"beta": beta, "population": 4000, "initial": {"I": 3}, "horizon": 12}
        with warnings.catch_warnings(action="ignore"):
            series = simulate(model, engine, params, replicas=3000, record={"series": {"every": 4}})["series"]
        return np.subtract(*(series.query(f"time == {time}").I.to_numpy() for time in (12, 4)))

    assert_mean(growth(1 / stepped), 0)
    with pytest.raises(AssertionError):
        assert_mean(growth(1.1 / stepped), 0)


@pytest.mark.parametrize(
    "changes",
    [
        {"beta": "1 * (t > 100)"},
        {"beta": "1 * (1 < t < 90)", "horizon": 1000},
        {"beta": "0.1 + 0.9 * (5 < t < 35)", "gamma": "0.05 + 0.45 * (5 < t < 35)"},
        {
            "gamma": 0.04,
            "control": {
                "type": "pulses",
                "lever": "treatment",
                "starts": [0],
                "width": 300,
                "efficacy": 0.46,
            },
        },
    ],
)
def test_every_phase_of_the_rates_is_tried(changes):
    assert "make R0 2.54, where the rates give 2." in notes("binomial", **changes)[0]


def test_the_figures_are_not_those_of_a_time_with_no_transmission():
    (note,) = notes("binomial", beta="max(0, sin(2 * pi * t / 365))", horizon=2920)
    assert float(re.search(r"make R0 (\S+),", note)[1]) > 0.25


def chain(*moves):
    transitions = [{"from": "S", "to": "I", "rate": "beta", "contact": "I"}]
    transitions += [{"from": source, "to": target, "rate": rate} for source, target, rate in moves]
    return {"compartments": list("MSIAR"), "infected": ["I", "A"], "transitions": transitions}


def test_the_susceptible_need_not_stand_first():
    assert "make R0 2.54" in notes("binomial", chain(("M", "S", 1), ("I", "R", "gamma")))[0]


def test_rates_that_are_lost_in_rounding_raise_nothing():
    assert (
        "growth rate" in notes("binomial", chain(("I", "A", "gamma"), ("A", "I", 0.5), ("A", "R", 1e-17)))[0]
    )
    assert not notes("binomial", beta=1e-200, gamma=0)


def test_a_case_that_transmits_for_ever_is_judged_by_its_growth():
    assert "make the growth rate 0.693, where the rates give 1." in notes("binomial", "si")[0]


@pytest.mark.parametrize(
    "beta",
    [
        "0.1 * (1 - (40.1 < t < 40.4))",
        "0.1 + exp(-1e3 * (t - 7.25)**2)",
        "0.1 + 0.05 * sin(2 * pi * t)",
        "0.04 + 0.5 * (t < 0.3)",
        "0.06 + 0.5 * (299.6 < t < 299.9)",
        "0.1 + 0.5 * (10 <= t < 10.1)",
        "0.1 + 0.5 * (10.4 < t < 10.6)",
    ],
)
@pytest.mark.parametrize("way", ["binomial", "individual field"])
def test_a_change_between_two_readings_is_told_of(way, beta):
    (note,) = notes(way, beta=beta, gamma=0.01)
    assert "params.beta has a change that is briefer than a step" in note
    assert not notes(way, beta=beta, gamma=0.01, dt=float(re.search(r"Use dt: (\S+) or", note)[1]))
    ring = {"network": {"type": "ring", "nodes": 100}, "update": "sync"}
    assert "update: sync misses or stretches" in notes("network", beta=beta, **ring)[0]


@pytest.mark.parametrize(
    "beta", ["0.1 * (1 - (30.3 < t < 90))", "0.1 * (1 + cos(2 * pi * t / 7))", "exp(-t) / 10"]
)
def test_changes_that_the_steps_follow_are_not(beta):
    assert not notes("binomial", beta=beta, gamma=0.01)


def test_a_launch_and_its_report_give_the_worst_point_of_each_engine(tmp_path, capsys, no_figures):
    grid = {"engine": ["gillespie", "binomial", "individual"], "gamma": [0.25, 0.5, 0.2]}
    launch(
        {"model": "sir", "params": SIR | {"population": 100}, "sweep": {"grid": grid}}, tmp_path, quiet=False
    )
    for text in (capsys.readouterr().err, (tmp_path / "report.html").read_text()):
        assert text.count("where the rates give") == 2
        assert "make R0 2.54, where the rates give 2. Use dt: 0.1 or less" in text
        assert "make R0 1, where the rates give 2. Use dt: 0.1 or less" in text
