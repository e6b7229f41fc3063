import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from epicore import simulate
from epicore.diseases.expressions import to_expression
from epicore.engines.ode.switches import switches
from epicore.errors import InputError
from epicore.kernels.halting import Halted, obeying

SIRC = {"beta": 150, "gamma": 365 / 6, "mu": 1 / 75, "alpha": 0.5, "delta": 1, "sigma": 0.078}


def tables(model, record=None, **params):
    usual = {"population": 1, "initial": {"I": "1%"}, "horizon": 100}
    return simulate(model, "ode", usual | params, record=record, replicas=3)


def run(model, **params):
    runs = tables(model, **params)["runs"]
    assert len(runs) == 1
    return runs.iloc[0]


def test_published_infectious_times():
    assert run("sir", beta=0.8, gamma=1 / 15, mu=0.005).infectious_time == pytest.approx(18.03444, abs=5e-6)
    assert run("sirc", horizon=1, **SIRC).infectious_time == pytest.approx(0.0146701, abs=5e-8)


def test_endemic_equilibrium():
    row = run("sir", beta=3.5, gamma=1 / 3, mu=1 / 60, population=1000, horizon=1000)
    assert [row.r0, row.final_S, row.final_I] == pytest.approx([10, 100, 300 / 7], rel=1e-8)
    assert row[["duration", "extinct"]].isna().all()


@pytest.mark.parametrize("horizon", [200, 1e6])
def test_final_size_and_peak_of_sir(horizon):
    row = run("sir", beta=2, gamma=1, horizon=horizon, population=2.5, initial={"I": 0.025})
    left = -lambertw(-2 * 0.99 * math.exp(-2)).real / 2
    peak = 1 - (1 + math.log(2 * 0.99)) / 2
    assert [row.infections, row.infectious_time] == pytest.approx([2.5 * (1 - left)] * 2, rel=1e-8)
    assert row.peak == pytest.approx(2.5 * peak, rel=1e-8)
    assert run("sir", beta=2, gamma=1, horizon=row.peak_time).final_S == pytest.approx(0.5, rel=1e-7)


def test_a_peak_may_be_at_either_end_or_at_a_switch():
    assert run("sir", beta=0.5, gamma=1)[["peak", "peak_time"]].tolist() == pytest.approx([0.01, 0])
    assert run("si", beta=1, horizon=3).peak_time == pytest.approx(3)
    assert run("sir", beta="3 * (t < 1.25)", gamma=1).peak_time == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("beta", "area"),
    [
        ("1e4 * (50 < t < 50.0003)", 3),
        ("1e3 * ((t - 71.3)**2 < 1e-6)", 2),
        ("1e3 * max(0, 1 - 1e3 * abs(t - 33.3))", 1),
        ("100 * exp(-1e4 * (t - 61.7)**2)", math.sqrt(math.pi)),
        ("100 * (sin(t) > cos(1e-3))", 16 * 0.2),
        ("0.03 * (1 + cos(2 * pi * t))", 3),
        ("0.03 * (t != 50)", 3),
    ],
)
def test_no_pulse_is_stepped_over(beta, area):
    assert run("si", beta=beta).final_I == pytest.approx(1 / (1 + 99 * math.exp(-area)), rel=2e-8)


def test_switches_of_nested_and_idle_comparisons():
    assert switches([to_expression("(t > 2) > (2 * t > 7)")], 10) == pytest.approx([0, 2, 3.5, 10])
    assert switches([to_expression("sin(t) < sin(t)")], 10).tolist() == [0, 10]


def test_an_outbreak_that_vanishes_long_before_the_horizon():
    params = {"beta": 0.5, "gamma": 0.2, "population": 100, "initial": {"I": 3}}
    far, near = (run("sir", horizon=horizon, **params) for horizon in (1e30, 300))
    assert [far.peak, far.infections] == pytest.approx([near.peak, near.infections], rel=1e-7)


def test_rates_so_high_that_rounding_loses_people_are_an_error():
    with pytest.raises(InputError, match="cannot be solved"):
        run("sis", beta=2e30, gamma=1e30, population=100, initial={"I": 3})


def test_stiff_latency_vanishes():
    stiff, plain = run("seir", beta=2, gamma=1, sigma=1e9), run("sir", beta=2, gamma=1)
    assert [stiff.peak, stiff.infections] == pytest.approx([plain.peak, plain.infections], rel=1e-7)


def test_the_wave_after_a_deep_trough_comes_on_time():
    def in_logs(_, y):
        return [4e-5 * (1 - y[0]) - 2 * y[0] * math.exp(y[1]), 2 * y[0] - 1 / 7 - 4e-5]

    series = tables("sir", {"series": True}, beta=2, gamma=1 / 7, mu=4e-5, horizon=5000)["series"]
    start = [0.99, math.log(0.01)]
    exact = solve_ivp(in_logs, (0, 5000), start, "DOP853", series.time, rtol=1e-12, atol=1e-13, max_step=10).y
    assert exact[1].min() < -100
    assert np.log(series.I.to_numpy()) == pytest.approx(exact[1], abs=1e-6)


def test_recording_changes_nothing():
    params = {"beta": "2 * (t < 7) + 0.5", "gamma": 1, "sigma": 1}
    recorded = tables("seir", {"series": {"every": 0.07}}, **params)
    assert recorded["runs"].equals(tables("seir", **params)["runs"])
    assert recorded["series"][list("SEIR")].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)


def test_r0():
    assert run("seir", beta=3, sigma=2, gamma=1, mu=0.5).r0 == pytest.approx(3 * 2 / 2.5 / 1.5)
    assert run("sir", beta="2 + t", gamma=1, initial={"I": "1%", "R": "50%"}).r0 == pytest.approx(2)
    assert np.isnan(run("si", beta=1).r0)


def test_branches_and_counters():
    transitions = [
        {"from": "S", "to": {"I": 0.25, "A": 0.75}, "rate": 2, "contact": ["I", "A"]},
        {"from": "I", "to": "H", "rate": 0.5, "counts": "admissions"},
        {"from": "A", "to": "R", "rate": 1},
    ]
    row = run({"compartments": list("SIAHR"), "infected": list("IAH"), "transitions": transitions})
    assert row.r0 == pytest.approx(2 * (0.25 / 0.5 + 0.75))
    assert [row.admissions, row.final_H] == pytest.approx([0.01 + (row.infections - 0.01) / 4] * 2, rel=1e-8)


def test_a_rate_that_is_negative_for_a_moment_is_refused():
    with pytest.raises(InputError, match=r"params\.beta: gives a rate of -1 at t = 50\.01"):
        run("si", beta="1 - 2 * (50.01 < t < 50.02)")


def test_it_halts():
    with obeying(np.ones(1, np.uint8)), pytest.raises(Halted):
        run("si", beta=1)
