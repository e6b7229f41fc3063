"""Pulses on the ODE, and what is refused before launch."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.ode.solver import solve
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.interventions.control.applying import controlled
from epicore.interventions.control.policy import Policy
from epicore.scenario import resolve

SEASONAL = {"beta": "0.55 - 0.45 * cos(2 * pi * t / 100)", "gamma": "1/15", "mu": 0.005}
CROWD = {"population": 1000, "initial": {"I": 100}, "horizon": 100}
SIR = CROWD | {"beta": 0.3, "gamma": 0.1}
PULSE = {"type": "pulses", "lever": "barrier", "starts": [20], "width": 50}


def outcomes(params, model="sir", **control):
    return simulate(model, "ode", params | {"control": PULSE | control})["runs"].iloc[0]


@pytest.mark.parametrize(
    ("lag", "start", "expected"),
    [(0, 20, 11493), (5, 16, 11947), (10, 12, 13033), (15, 9, 14179), (20, 6, 15018)],
)
def test_a_seasonal_pulse_gives_the_known_infectious_time(lag, start, expected):
    run = outcomes(CROWD | SEASONAL, starts=[start], lag=lag)
    assert run.infectious_time == pytest.approx(expected, rel=1e-4)
    assert (run.objective, run.control_cost) == (run.infectious_time, 25)


def test_pulses_that_touch_are_one_and_the_horizon_ends_them():
    assert outcomes(SIR, starts=[45, 20], width=25).equals(outcomes(SIR, starts=20))
    assert outcomes(SIR, starts=[0.1, 0.3], width=0.2).control_cost == pytest.approx(0.2)
    assert outcomes(SIR, starts=[90], limit=0.5).control_cost == 10 * 0.5**2 / 2


def test_an_inline_disease_says_what_a_lever_connects():
    model = {
        "compartments": ["U", "E", "I", "Q"],
        "infected": ["E", "I"],
        "transitions": [{"from": "E", "to": "I", "rate": 0.01}],
        "levers": {"treatment": {"from": ["E", "I"], "to": "Q"}},
    }
    run = outcomes(CROWD | {"initial": {"E": 100}}, model, lever="treatment", efficacy=0.04, limit=0.5)
    assert run.final_Q == pytest.approx(100 * (1 - np.exp(-0.04 * 0.5 * 50)), rel=1e-8)


def test_r0_is_that_of_the_disease_without_control():
    assert outcomes(SIR, starts=[0]).r0 == pytest.approx(3)


def kinetics_under(policy, dt=None):
    scenario = resolve(to_disease("sir"), "ode", SIR, 0, Files())
    return controlled(scenario.engine.uncontrolled(scenario), policy, dt)


@pytest.mark.parametrize("lag", [0, 3])
def test_a_policy_of_many_pieces_matches_a_plain_integration(lag):
    knots, u = np.linspace(0, 60, 41), np.random.default_rng(1).uniform(0, 0.5, (3, 40))
    policy = Policy(knots, dict(zip(("barrier", "vaccination", "treatment"), u, strict=True)), 0.05, lag)

    def slope(_, state, pulled):
        s, i, *v = state
        barrier, vaccination, treatment = v if lag else pulled
        cases, following = 0.3 * (1 - barrier) * s * i / 1000, (pulled - v) / (lag or 1)
        return [-cases - 0.05 * vaccination * s, cases - (0.1 + 0.05 * treatment) * i, *following]

    state, peak = [900, 100, 0, 0, 0], 0
    for pulled in u.T:
        path = solve_ivp(slope, (0, 1.5), state, args=(pulled,), rtol=1e-9, t_eval=np.linspace(0, 1.5, 200)).y
        state, peak = path[:, -1], max(peak, path[1].max())
    solution = solve(kinetics_under(policy), np.array([900, 100, 0]), 60)
    np.testing.assert_allclose([*solution.final[:2], solution.peak()[0]], [*state[:2], peak], rtol=1e-6)


@pytest.mark.parametrize("lag", [0, 0.01, 2])
def test_a_step_holds_the_mean_of_its_rates(lag):
    u = np.array([0, 1, 0, 0.5, 0])
    policy = Policy(np.array([0, 0.62, 0.71, 2.1, 4.25, 9]), {"barrier": u, "treatment": u}, 2, lag)
    means = kinetics_under(policy).rates((np.arange(90_000) + 0.5) / 1e4).reshape(30, 3000, -1).mean(axis=1)
    for within in (0, 0.15):
        held = kinetics_under(policy, 0.3).rates(np.round(np.arange(30) * 0.3 + within, 9))
        np.testing.assert_allclose(held, means, atol=1e-6)


def test_rounding_does_not_start_a_pulse_early():
    policy = Policy(np.array([0, 2 / 3, 2]), {"treatment": np.array([0, 1])})
    assert kinetics_under(policy, 1 / 3).rates(np.array([0, 0.5, 0.7]))[:, -1].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("model", "engine", "control", "message"),
    [
        ("sir", "ode", {"starts": [0, 49]}, "pulses at 0 and 49 overlap"),
        ("sir", "ode", {"starts": [100]}, "would not begin before the horizon"),
        ("sir", "ode", {"starts": [-1]}, "at least 0"),
        ("sir", "ode", {"lever": "barier"}, "barrier"),
        ("sis", "gillespie", {"lever": "treatment"}, "lacks one of them"),
        ("sir", "individual", {"lever": "treatment"}, "probability of 1.1, which is above 1"),
    ],
)
def test_mistakes_are_refused_before_a_policy_is_found(model, engine, control, message):
    with pytest.raises(InputError, match=message):
        resolve(to_disease(model), engine, SIR | {"control": PULSE | control}, 0, Files())
