import math
import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import beta as beta_function
from scipy.special import i0e, lambertw

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.diseases.expressions import evaluate, to_expression
from epicore.engines.ode.switches import switches
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.kernels.halting import Halted, obeying
from epicore.scenario import resolve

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
        ("10 / (1 + exp(-300 * (t - 40.3))) / (1 + exp(300 * (t - 40.5)))", 2),
        ("10 / (1 + exp(300 * (40.3 - t))) - 10 / (1 + exp(300 * (40.5 - t)))", 2),
        (
            "0.0002 * t + 1e-3 * exp(-1e3 * (t - 40.3) * (t - 40.301))",
            1 + math.sqrt(math.pi / 1e9) * math.exp(2.5e-4),
        ),
        ("0.0002 * t + 30 / (1 + (100 * (t - 61.7))**8)", 1 + 0.3 * math.pi / 4 / math.sin(math.pi / 8)),
        ("exp(3000 * (cos(t - 1) - 1))", 16 * math.tau * i0e(3000)),
        ("cos((t - 1) / 2)**10000", 16 * 2 * beta_function(0.5, 5000.5)),
        ("0.003 * sqrt(t)", 2),
    ],
)
def test_no_pulse_is_stepped_over(beta, area):
    assert run("si", beta=beta).final_I == pytest.approx(1 / (1 + 99 * math.exp(-area)), rel=2e-8)


LOCKDOWN = "0.2 * (1 - 1 / (1 + exp(-10 * (t - 400))) / (1 + exp(10 * (t - 407))))"


@pytest.mark.parametrize("horizon", [1825, 3650, 36500])
def test_a_lockdown_with_smooth_edges_is_seen_whatever_the_horizon(horizon):
    params = {"beta": LOCKDOWN, "gamma": 0.1, "population": 1000, "initial": {"I": 500}, "horizon": horizon}
    series = tables("sis", {"series": {"every": 1}}, **params)["series"]

    def slope(t, infectious):
        return (
            evaluate(to_expression(LOCKDOWN), {"t": t}) * infectious * (1 - infectious / 1000)
            - 0.1 * infectious
        )

    exact = solve_ivp(slope, (390, 420), [500], t_eval=np.arange(390, 421), max_step=0.02, rtol=1e-10).y[0]
    assert exact[17] == pytest.approx(250.9, abs=0.05)
    assert series.I.to_numpy()[390:421] == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("beta", ["0.1 * (30 < t < 60)", "0.1 * (abs(t - 45) < 15)", "3 * exp(-t)"])
def test_a_far_horizon_does_not_blur_the_first_days(beta):
    assert run("si", beta=beta, horizon=1e20).final_I == pytest.approx(1 / (1 + 99 * math.exp(-3)), rel=1e-7)


@pytest.mark.parametrize(
    "beta",
    [
        "0.5 * (1 + sin(1e9 * t))",
        "0.5 * (sin(1e6 * t) > 0)",
        "0.5 * (sin(1e9 * t) > 0.999999999)",
        "0.5 * (sin(2.5e4 * t) > 0.999999)",
        "abs(sin(t**4))",
        "1 + sin(exp(t))",
    ],
)
def test_a_rate_that_varies_too_fast_is_refused_by_name(beta):
    params = {"beta": beta, "gamma": 0.25, "population": 1000, "initial": {"I": 5}, "horizon": 100}
    with pytest.raises(InputError, match=r"params\.beta: .*varies too fast.*[14]00,000"):
        resolve(to_disease("sis"), "ode", params, 0, Files())


@pytest.mark.parametrize("beta", ["1 + cos(2 * pi * t)", "1 * (sin(2 * pi * t) > 0)"])
def test_a_daily_cycle_over_a_century_is_within_the_limits(beta):
    params = {"beta": beta, "gamma": 0.25, "population": 1000, "initial": {"I": 5}, "horizon": 36525}
    assert resolve(to_disease("sis"), "ode", params, 0, Files()).deterministic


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


def strata(*more):
    transitions = [
        {"from": "S_young", "to": "I", "rate": 10, "contact": "I"},
        {"from": "S_old", "to": "I", "rate": 0.5, "contact": "I"},
        {"from": "I", "to": "R", "rate": 1},
    ]
    return {
        "compartments": ["S_young", "S_old", "I", "R"],
        "infected": "I",
        "transitions": [*transitions, *more],
    }


def test_r_initial_is_at_the_starting_counts():
    with warnings.catch_warnings(action="error"):
        assert run("sir", beta=2, gamma=1, initial={"I": "1%", "R": "50%"}).r_initial == pytest.approx(0.98)
    # Someone who is susceptible again, and is then infected from outside, is another case.
    again = {"from": "R", "to": "S_old", "rate": 1}, {"from": "S_old", "to": "I", "rate": 0.01}
    for model in (strata(), strata(*again)):
        with pytest.warns(UserWarning, match="`r0` puts everyone in S_young, but .* S_old. `r_initial`"):
            row = run(model, initial={"S_old": 0.8, "I": 1e-9})
        assert row.r_initial == pytest.approx(2.4)
    assert run(strata()).r0 == pytest.approx(10)


def test_a_move_between_infected_compartments_is_no_new_case():
    transitions = [
        {"from": "S", "to": "I", "rate": 0.3, "contact": ["I", "J"]},
        {"from": "I", "to": "J", "rate": 2, "contact": ["I", "J"]},
        {"from": ["I", "J"], "to": "R", "rate": 0.1},
    ]
    model = {"compartments": list("SIJR"), "infected": ["I", "J"], "transitions": transitions}
    assert run(model, initial={"I": "10%"}).r_initial == pytest.approx(2.7)


def test_r_initial_gives_way_to_a_name_of_the_study():
    row = run("sir", beta="r_initial * gamma", gamma=1, r_initial=3)
    assert "r_initial" not in row
    assert row.r_initial_auto == pytest.approx(2.97)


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
