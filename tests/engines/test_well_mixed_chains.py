"""The gillespie and binomial engines against exact answers."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support.statistics import assert_distribution, assert_mean

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.recording import Record, Series
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.scenario import resolve

BOTH = pytest.mark.parametrize("engine", ["gillespie", "binomial"])
SIR = {"beta": 0.8, "gamma": 1 / 15, "mu": 0.005, "initial": {"I": "1%"}, "horizon": 100}
SIRC = {"beta": 150, "gamma": 365 / 6, "mu": 1 / 75, "alpha": 0.5, "delta": 1, "sigma": 0.078}
SIRC |= {"initial": {"I": "1%"}, "horizon": 1}


def runs(model, engine, replicas, **params):
    return simulate(model, engine, params, replicas=replicas, seed=1)["runs"]


def assert_only(sample, expected, wrong):
    assert_mean(sample, expected)
    with pytest.raises(AssertionError):
        assert_mean(sample, wrong)


def disease(*transitions):
    return {"compartments": ["S", "I", "R", "D"], "infected": ["I"], "transitions": list(transitions)}


@pytest.mark.parametrize(
    ("model", "people", "cases", "beta", "outcome", "exact"),
    [("sir", 20, 1, 2, "infections", 8.117944), ("sis", 30, 15, 1.5, "duration", 31.827426)],
)
def test_small_chains(model, people, cases, beta, outcome, exact):
    params = {"gamma": 1, "population": people, "initial": {"I": cases}, "horizon": 1e6}
    assert_mean(runs(model, "gillespie", 20_000, beta=beta, **params)[outcome], exact)
    wrong = runs(model, "gillespie", 20_000, beta=beta * people / (people - 1), **params)
    with pytest.raises(AssertionError):
        assert_mean(wrong[outcome], exact)


@pytest.mark.parametrize(("model", "params", "exact"), [("sir", SIR, 18.03444), ("sirc", SIRC, 0.0146701)])
def test_large_populations_approach_the_ode(model, params, exact):
    shares = runs(model, "gillespie", 20, population=10**5, **params)["infectious_time"] / 10**5
    assert_only(shares, exact, exact * 1.02)
    steps = [params["horizon"] / count for count in (10**3, 10**4, 10**5)]
    times = [
        runs(model, "binomial", 1, population=10**15, dt=dt, **params)["infectious_time"][0] for dt in steps
    ]
    errors = np.abs(np.array(times) / 1e15 / exact - 1)
    assert errors[:-1] / errors[1:] == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize(
    ("gamma", "hazard"),
    [
        ("1 + sin(5 * t)", lambda t: t + (1 - np.cos(5 * t)) / 5),
        ("1 + cos(3000 * t)", lambda t: t + np.sin(3000 * t) / 3000),
        ("2 * max(0, t - 1)", lambda t: np.maximum(0, t - 1) ** 2),
        ("(t > 1) + 1e7 * (0.31 < t < 0.31 + 1e-7)", lambda t: np.maximum(0, t - 1) + (t > 0.31)),
    ],
)
def test_waiting_times_at_rates_that_vary(gamma, hazard):
    params = {"beta": 0, "gamma": gamma, "population": 1, "initial": {"I": 1}, "horizon": 50}
    durations = runs("sir", "gillespie", 20_000, **params)["duration"]
    for time in (0.5, 1.5, 2.5):
        assert_mean(durations > time, np.exp(-hazard(time)))
    assert_only(durations > 2, np.exp(-hazard(2)), np.exp(-1.15 * hazard(2)))


def test_the_end_of_independent_recoveries():
    table = runs("sir", "gillespie", 5000, beta=0, gamma="2 * t", population=5, initial={"I": 5}, horizon=50)
    assert_distribution(table["duration"], lambda t: (1 - np.exp(-t * t)) ** 5)
    assert_only(table["infectious_time"], 5 * integrate.quad(lambda t: np.exp(-t * t), 0, 50)[0], 5)
    assert (table[["events", "peak", "peak_time", "extinct"]] == [5, 5, 0, True]).all(axis=None)


@BOTH
def test_branches_and_counters(engine):
    model = disease(
        {"from": "I", "to": {"R": 0.7, "D": 0.3}, "rate": 1, "counts": "resolved"},
        {"from": "I", "to": "D", "rate": 1, "counts": "accidents"},
    )
    table = runs(model, engine, 2000, population=50, initial={"I": 40}, horizon=100)
    assert_only(table["final_D"], 40 * 0.65, 40 * 0.66)
    assert_only(table["accidents"], 20, 20.6)
    assert (table["resolved"] + table["accidents"] == 40).all()


@BOTH
def test_an_outbreak_lasts_while_infection_needs_no_contact(engine):
    model = disease({"from": "S", "to": "I", "rate": "0.02 * t"}, {"from": "I", "to": "R", "rate": 50})
    table = runs(model, engine, 2000, population=30, initial={"I": 1}, horizon=10)
    assert_only(table["infections"], 1 + 29 * (1 - np.exp(-1)), 1 + 29 * (1 - np.exp(-0.9)))
    assert not table["extinct"].any() and (table["duration"] == 10).all()


def exact_steps(people, beta, gamma, dt):
    """The mean infections, duration and infectious time of a binomial SIR from one case."""
    means = {(s, 0): np.array([people - s, 0, 0]) for s in range(people)}
    for s in range(people):
        for i in range(1, people - s + 1):
            caught = stats.binom.pmf(range(s + 1), s, -np.expm1(-beta * i / people * dt))
            cured = stats.binom.pmf(range(i + 1), i, -np.expm1(-gamma * dt))
            changes = list(itertools.product(range(s + 1), range(i + 1)))[1:]
            later = sum(caught[c] * cured[r] * means[s - c, i + c - r] for c, r in changes)
            means[s, i] = (later + np.array([0, dt, i * dt])) / (1 - caught[0] * cured[0])
    return means[people - 1, 1]


def test_binomial_steps_follow_their_exact_chain():
    table = runs(
        "sir", "binomial", 40_000, beta=2, gamma=1, dt=0.5, population=8, initial={"I": 1}, horizon=1e6
    )
    outcomes = ["infections", "duration", "infectious_time"]
    for name, exact, wrong in zip(
        outcomes, exact_steps(8, 2, 1, 0.5), exact_steps(8, 2, 1, 0.4), strict=True
    ):
        assert_only(table[name], exact, wrong)


def test_the_last_state_holds_until_the_horizon():
    params = {"beta": 0, "gamma": 0, "population": 9, "initial": {"I": 2}, "horizon": 2.5}
    for engine in ("binomial", "gillespie"):
        assert runs("sir", engine, 1, **params)["infectious_time"][0] == 5
    with pytest.raises(InputError, match=r"dt.*no step would end"):
        runs("sir", "binomial", 1, dt=3, **params)


@BOTH
@pytest.mark.parametrize("beta", ["0.5", "(0.5 + 0.4 * sin(t / 3))"])
@pytest.mark.parametrize(
    "control",
    [
        {"beta": "{} * (1 - 0.8 * (t > 30))"},
        {"beta": "{} * (1 + max(0, t - 30))"},
        {"beta": "{} * (1 - (30 <= t < 50) * (1 - exp((30 - t) / 5)))"},
        {"vaccination_rate": "0.2 * (t >= 30)"},
    ],
)
def test_paired_runs_are_identical_until_control_starts(engine, beta, control):
    def series(changes):
        params = {"beta": beta, "gamma": 0.35, "population": 5000, "initial": {"I": 20}, "horizon": 77}
        scenario = resolve(to_disease("sir"), engine, params | changes, 0, Files())
        return pd.DataFrame(scenario.run(Batch(1, range(10), Record(series=Series(every=0.5))))["series"])

    free, controlled = series({}), series({name: text.format(beta) for name, text in control.items()})
    assert free.query("time <= 30").equals(controlled.query("time <= 30"))
    assert not free.query("time == 32").equals(controlled.query("time == 32"))
