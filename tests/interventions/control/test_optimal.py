"""Optimal control against known optima, finite differences and the `ode` engine."""

import numpy as np
import pytest
from support.studies import launch

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.ode.solver import solve
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.recipes import in_turn
from epicore.interventions.control.applying import controlled
from epicore.interventions.control.control import Problem
from epicore.interventions.control.optimal import descent, dynamics
from epicore.interventions.control.optimal.objective import Objective, Task
from epicore.interventions.control.optimal.optimal import Optimal, choose
from epicore.interventions.control.policy import Policy
from epicore.scenario import resolve

SIR = {"beta": 0.8, "gamma": "1/15", "mu": 0.005, "initial": {"I": "1%"}, "horizon": 100, "population": 8000}
SIRC = {"beta": 150, "gamma": "365/6", "mu": "1/75", "alpha": 0.5, "delta": 1, "sigma": 0.078}
SIRC |= {"initial": {"I": "1%"}, "horizon": 1, "population": 1}
CASES = {"sir": (SIR, {}), "sirc": (SIRC, {"efficacy": 2, "limit": 0.9})}
BRANCHING = {
    "compartments": ["S", "E", "A", "I", "R", "V"],
    "infected": ["E", "A", "I"],
    "levers": {"vaccination": {"from": ["S", "R"], "to": "V"}},
    "transitions": [
        {"from": "S", "to": "E", "rate": "0.9 + 0.6 * cos(t / 3)", "contact": ["A", "I"]},
        {"from": "V", "to": {"E": 0.3, "R": 0.7}, "rate": 0.4, "contact": "I"},
        {"from": "E", "to": {"A": 0.4, "I": 0.6}, "rate": 0.5},
        {"from": ["A", "I"], "to": "R", "rate": "0.1 + 0.2 * (t > 11.3)"},
        {"from": ["S", "I", "R"], "to": "S", "rate": 0.02, "kind": "death"},
    ],
}
SMALL = {"initial": {"E": 5}, "horizon": 30, "population": 100}
ALL = ("barrier", "treatment", "vaccination")


def problem_of(model, params):
    scenario = resolve(to_disease(model), "ode", params, 0, Files())
    engine = scenario.engine
    return Problem(engine.kinetics(scenario, {}), engine.start(scenario), scenario.settings.horizon)


def optimum(problem, **settings):
    policy, arrays = Optimal(type="optimal", **settings).find(problem, in_turn)
    return policy, {name.removeprefix("optimisation."): column for name, column in arrays.items()}


def integrated(problem, policy, weight):
    solution = solve(controlled(problem.kinetics, policy), problem.start, problem.horizon)
    return solution.infectious_time + policy.cost() / weight


@pytest.mark.parametrize(
    ("model", "levers", "weight", "objective", "control_cost"),
    [
        ("sir", "vaccination", 1e-6, 120587, 0.01798),
        ("sir", "vaccination", 1e-4, 16052, 0.8863),
        ("sir", "barrier", 1e-4, 144078, 0.02034),
        ("sir", "barrier", 5e-4, 82933, 39.66),
        ("sir", ["vaccination", "barrier"], 1e-3, 4390, 2.136),
        ("sirc", "vaccination", 100, 0.0133151, 0.02993),
        ("sirc", "treatment", 100, 0.0144504, 0.01990),
        ("sirc", ["vaccination", "treatment"], 100, 0.0131209, 0.04885),
    ],
)
def test_known_optima(model, levers, weight, objective, control_cost):
    params, settings = CASES[model]
    problem = problem_of(model, params)
    policy, _ = optimum(problem, levers=levers, weight=weight, **settings)
    assert integrated(problem, policy, weight) == pytest.approx(objective, rel=1e-3)
    assert policy.cost() == pytest.approx(control_cost, rel=5e-3)


def test_the_engine_reports_the_optimum():
    control = {"type": "optimal", "levers": "treatment", "weight": 100} | CASES["sirc"][1]
    run = simulate("sirc", "ode", SIRC | {"control": control})["runs"].iloc[0]
    assert run.objective == pytest.approx(0.0144504, rel=1e-3)
    assert run.control_cost == pytest.approx(0.01990, rel=5e-3)


def test_both_of_the_barriers_optima_are_found_and_the_better_is_chosen():
    _, table = optimum(problem_of("sir", SIR), levers="barrier", weight=5e-4)
    assert table["converged"].all()
    assert table["objective"][table["chosen"]] == pytest.approx([82933], rel=1e-3)
    assert table["objective"].max() == pytest.approx(143151, rel=1e-3)


@pytest.mark.parametrize("weight", [2.85e-4, 2.9e-4, 3e-4])
def test_suppression_is_found_as_soon_as_it_pays(weight):
    problem = problem_of("sir", SIR)
    suppressing, _ = optimum(problem, levers="barrier", weight=5e-4)
    _, table = optimum(problem, levers="barrier", weight=weight)
    assert table["objective"].min() <= integrated(problem, suppressing, weight) < table["objective"].max()


@pytest.mark.parametrize(
    ("model", "levers", "weights"),
    [
        ("sir", ["vaccination"], [1e-7, 20]),
        ("sir", ["barrier"], [1e-7, 20]),
        ("sir", ["barrier", "vaccination"], [1e-7, 1, 20]),
        ("sirc", ["treatment", "vaccination"], [10, 700]),
    ],
)
def test_every_start_converges_at_the_ends_of_the_published_ranges(model, levers, weights):
    params, settings = CASES[model]
    for weight in weights:
        _, table = optimum(problem_of(model, params), levers=levers, weight=weight, **settings)
        assert table["converged"].all()
        assert np.ptp(table["objective"]) < 1e-4 * table["objective"].min()


def test_the_gradient_agrees_with_finite_differences():
    problem, rng = problem_of(BRANCHING, SMALL), np.random.default_rng(1)
    knots, u = np.array([0, 1, 4, 9.5, 14, 22, 30]), rng.uniform(0.05, 0.4, (6, 3))
    objective = Objective(Task(dynamics.Dynamics(problem, ALL, 0.3), 0.5, 1), knots, 0.1)
    nudges = 1e-6 * np.eye(u.size).reshape(-1, *u.shape)
    differences = [
        (objective(u + nudge).objective - objective(u - nudge).objective) / 2e-6 for nudge in nudges
    ]
    assert objective(u).gradient.ravel() == pytest.approx(differences, rel=1e-5, abs=1e-7)
    policy = Policy(knots, dict(zip(ALL, u.T, strict=True)), 0.3)
    assert objective(u).objective == pytest.approx(integrated(problem, policy, 0.5), rel=1e-6)


def test_a_step_that_is_too_long_is_shortened():
    problem = problem_of("sir", SIR | {"beta": "0.15 * (1 + cos(8.5 * t))", "horizon": 60})
    task = Task(dynamics.Dynamics(problem, ("vaccination",), 0.01), 1, 1)
    found = descent.descend(task, (1, 1))
    exact = integrated(problem, Policy(found.knots, {"vaccination": found.u[:, 0]}, 0.01), 1)
    assert found.objective == pytest.approx(exact, rel=2e-5)
    assert Objective(task, found.knots, task.dynamics.step)(found.u).objective != pytest.approx(
        exact, rel=2e-5
    )


@pytest.mark.usefixtures("no_figures")
def test_a_point_that_does_not_converge_fails_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(descent, "MOST_ITERATIONS", 1)
    params = SIR | {"control": {"type": "optimal", "levers": "vaccination", "weight": 1e-4}}
    study = {"model": "sir", "engine": "ode", "params": params, "sweep": {"grid": {"control.limit": [0, 1]}}}
    results = launch(study, tmp_path)
    assert results.runs["control.limit"].tolist() == [0]
    assert "did not converge" in " ".join(map(str, results.tables["failures"].iloc[0]))
    table = results.tables["optimisation"]
    assert (len(table), table.converged.sum(), table.chosen.sum()) == (4, 4, 1)


def test_a_converged_start_is_no_optimum_if_another_came_lower():
    def ended(objective, fault=""):
        return descent.Descent(np.zeros(2), np.zeros((1, 1)), objective, 5, 0.1, fault)

    assert (
        choose({"none": ended(11, "it stalled"), "half": ended(10), "full": ended(np.nan, "it broke")})
        == "half"
    )
    with pytest.raises(InputError, match=r"'full' reached an objective of 9 .* stop at 10"):
        choose({"none": ended(10), "full": ended(9, "it stalled")})


def test_levers_are_a_set():
    def identity(levers):
        return Optimal(type="optimal", levers=levers, weight=1).identity()

    assert identity("barrier") == identity(["barrier"])
    assert identity(["vaccination", "barrier"]) == identity(["barrier", "vaccination"])


@pytest.mark.parametrize(
    ("control", "params", "message"),
    [
        ({"levers": []}, {}, "one or more"),
        ({"levers": ["barrier", "barrier"]}, {}, "each once"),
        ({"levers": "barier"}, {}, "did you mean 'barrier'"),
        ({"weight": 0}, {}, "above 0"),
        ({}, {"horizon": 1e7}, "too many steps"),
    ],
)
def test_mistakes_are_refused(control, params, message):
    control = {"type": "optimal", "levers": "barrier", "weight": 1} | control
    with pytest.raises(InputError, match=message):
        resolve(to_disease("sir"), "ode", SIR | params | {"control": control}, 0, Files())
