"""The genetic algorithm: its fitness against the engine, its operators, and its answers."""

import numpy as np
import pytest
from support.data import shared_file
from support.statistics import assert_mean, assert_same_mean
from support.studies import assert_same, launch

from epicore import InputError, simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.network.outbreak import to_outbreak
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.interventions.vaccination.gasir import evolution, lockstep
from epicore.interventions.vaccination.gasir.arena import to_arena
from epicore.interventions.vaccination.gasir.operators import Breeding, breed
from epicore.interventions.vaccination.gasir.strategy import Gasir
from epicore.kernels.jit import frozen
from epicore.kernels.streams import thresholds
from epicore.networks.graph import Graph
from epicore.scenario import resolve
from sweeps.launch import LaunchError

pytestmark = pytest.mark.usefixtures("no_figures")
EDGES = [[1, 2], [1, 3], [3, 4], [3, 6], [4, 5], [4, 7], [4, 8], [7, 8], [2, 9], [5, 9]]
NINE = {"network": {"type": "edges", "edges": EDGES}, "beta": 0.2857, "gamma": 0.1428, "horizon": 1}
NINE |= {"initial": {"I": {"nodes": [1]}}, "update": "async"}
CLUB = NINE | {"network": {"type": "karate_club"}, "horizon": 3, "initial": {"I": 2}}
MODES = ["positional", "generational", "elitist", "steady_state"]
FATAL = {
    "compartments": ["S", "I", "J", "R", "D"],
    "infected": ["I", "J"],
    "transitions": [
        {"from": "S", "to": {"I": 0.7, "J": 0.3}, "rate": "beta", "contact": "I"},
        {"from": "S", "to": "I", "rate": 0.6, "contact": "J"},
        {"from": ["I", "J"], "to": "R", "rate": "gamma"},
        {"from": ["I", "J"], "to": "D", "rate": "gamma / 3", "counts": "deaths"},
    ],
}


def arena_of(params, model="sir", objective="infections", runs=1, horizon=None):
    scenario = resolve(to_disease(model), "network", params, 0, Files())
    graph = Graph.from_arrays(prepare_here(scenario.recipes)["graph"])
    arena = to_arena(to_outbreak(scenario, graph), "async", objective, horizon or params["horizon"], runs)
    return graph, arena


def fitness(params, labels, *arguments, **settings):
    graph, arena = arena_of(params, *arguments, **settings)
    return arena.costs(np.tile(graph.roster.find(labels), (40_000, 1)), 1, 0) * arena.unit


def study(params=CLUB, **settings):
    block = {"strategy": "gasir", "doses": 3, "population": 20, "generations": 5} | settings
    return {"model": "sir", "engine": "network", "params": params | {"vaccination": block}}


def test_fitness_gives_the_exact_nine_node_means():
    assert_mean(fitness(NINE, []), 1.570752)
    assert_mean(fitness(NINE, ["3"]), 1.299639)
    with pytest.raises(AssertionError):
        assert_mean(fitness(NINE | {"beta": 0.31}, []), 1.570752)


def test_the_cost_is_the_worst_of_independent_runs():
    single = fitness(CLUB, ["0"])
    assert_same_mean(fitness(CLUB, ["0"], runs=4), single.reshape(-1, 4).max(axis=1))


@pytest.mark.parametrize(
    ("model", "changes", "objective"),
    [
        ("sir", {}, "infections"),
        ("sirs", {"omega": 0.5, "gamma": 0.6}, "secondary_cases"),
        ("seir", {"sigma": 0.5, "initial": {"E": 2, "R": 8}}, "infections"),
        ("sis", {"beta": "0.5 / (1 + t)", "initial": {"I": {"risk": {1: 0.3, 33: 0.2}}}}, "infections"),
        (FATAL, {}, "infections"),
        ("sir", {"network": "weighted", "beta": 0.1}, "infections"),
        ("sir", {"network": {"type": "erdos_renyi", "nodes": 150, "edges": 500}}, "infections"),
    ],
)
def test_fitness_runs_are_those_of_the_engine(tmp_path, model, changes, objective):
    params = CLUB | changes
    if params["network"] == "weighted":
        (tmp_path / "g.txt").write_text("".join(f"{a - 1} {b - 1} {a + b / 2}\n" for a, b in EDGES))
        params["network"] = {"file": str(tmp_path / "g.txt"), "weighted": True}
    given = {"vaccination": {"strategy": "given", "nodes": [0, 5]}}
    runs = simulate(model, "network", params | given, replicas=40_000)["runs"]
    costs = fitness(params, ["0", "5"], model, objective)
    assert_same_mean(costs, runs[objective])
    assert_same_mean(costs**2, runs[objective] ** 2)


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("sir", {"network": {"type": "erdos_renyi", "nodes": 128, "edges": 500}}),
        ("sir", NINE | {"beta": 1, "gamma": 0.9, "horizon": 4}),
        ("sis", {"gamma": 0.7}),
        ("sirs", {"omega": 0.5, "gamma": 0.6}),
        ("seir", {"sigma": 0.5, "initial": {"E": {"nodes": [1, 33]}, "R": {"nodes": [2]}}}),
    ],
)
def test_both_kernels_give_the_same_costs(monkeypatch, model, changes):
    graph, arena = arena_of(CLUB | {"initial": {"I": {"nodes": [1, 30]}}} | changes, model, runs=3)
    pool = np.setdiff1d(np.arange(graph.size), arena.cases.named)
    chromosomes = np.random.default_rng(1).permuted(np.tile(pool, (1001, 1)), axis=1)[:, :3]
    costs = arena.costs(chromosomes, 5, 2, 7)
    assert arena.start
    assert costs.std() > 0
    monkeypatch.setattr(lockstep, "NODES", 0)
    np.testing.assert_array_equal(arena.refrozen().costs(chromosomes, 5, 2, 7), costs)


def test_a_counter_weighs_each_infection_by_its_chance():
    params = CLUB | {"horizon": 500}
    deaths = fitness(params, ["0"], FATAL, "deaths", horizon=1)
    np.testing.assert_allclose(deaths, fitness(params, ["0"], FATAL, horizon=1) / 4)


@pytest.mark.parametrize(("doses", "mutation"), [(1, 0.05), (6, 0), (6, 1), (10, 0.5)])
def test_children_are_repaired(doses, mutation):
    rng, pool = np.random.default_rng(1), frozen(np.arange(2, 12), np.uint32)
    parents = np.array([rng.choice(pool, doses, replace=False) for _ in range(301)])
    children, breeding = np.zeros_like(parents), Breeding(np.uint64(1), 2, *thresholds([1, mutation]), pool)
    breed(breeding, 1, parents, np.arange(301), children, np.zeros(12, bool))
    assert np.isin(children, pool).all()
    assert {len(set(child)) for child in children} == {doses}


def test_tournaments_favour_the_cheap():
    pool = frozen(np.arange(3000), np.uint32)
    parents, children = pool[:, None].copy(), np.zeros((3000, 1), np.uint32)
    breeding = Breeding(np.uint64(1), 2, *thresholds([0, 0]), pool)
    breed(breeding, 1, parents, np.arange(3000), children, np.zeros(3000, bool))
    assert_mean(children.ravel(), 2999 * 5999 / 18000)  # the lesser of two uniform draws


@pytest.mark.parametrize(
    ("mode", "expected"),
    list(zip(MODES, [[4, 1, 6, 3], [7, 4, 6, 5], [6, 1, 5, 4], [1, 5, 3, 2]], strict=True)),
)
def test_who_survives(mode, expected):
    brood = Gasir.model_construct(population=4, survival=mode).brood
    population, costs = np.arange(4)[:, None], np.array([9, 1, 5, 3])
    evolution.survive(mode, population, costs, np.arange(4, 8)[:brood, None], np.array([9, 2, 4, 8])[:brood])
    assert population.ravel().tolist() == expected
    assert costs.tolist() == np.array([9, 1, 5, 3, 9, 2, 4, 8])[expected].tolist()


def test_steady_state_never_loses_a_better_parent():
    population, costs = np.arange(4)[:, None], np.array([4, 1, 5, 3])
    evolution.survive("steady_state", population, costs, np.arange(4, 8)[:, None], np.array([9, 2, 7, 8]))
    assert sorted(population.ravel()) == [0, 1, 3, 5]


def test_every_mode_and_answer_shields_the_first_case(tmp_path):
    grid = {"vaccination.survival": MODES, "vaccination.answer": ["frequency", "best"]}
    shielding = study(NINE, doses=2, population=60, generations=15, fitness_runs=50)
    results = launch(shielding | {"sweep": {"grid": grid}}, tmp_path)
    assert results.tables["allocations"].node.value_counts().to_dict() == {"2": 8, "3": 8}
    assert (results.tables["convergence"].query("generation == 15").best == 1).all()
    np.testing.assert_allclose(results.tables["selection"].groupby("point").share.sum(), 2)


def test_the_published_ring(tmp_path):
    school = {"network": {"file": str(shared_file("out.moreno_highschool_highschool"))}}
    params = NINE | school | {"initial": {"I": {"nodes": [22]}}}
    ringing = study(params, doses=8, population=200, generations=200)
    results = launch(ringing | {"sweep": {"grid": {"vaccination.trial": [0, 1, 2]}}}, tmp_path)
    ring = ["18", "19", "30", "31", "39", "50", "53", "54"]
    assert results.tables["allocations"].node.value_counts().to_dict() == dict.fromkeys(ring, 3)


def test_an_unknown_origin_leaves_room_for_the_doses(tmp_path):
    results = launch(study(doses=32, origins="50%", searches=4), tmp_path)
    assert results.tables["allocations"].node.nunique() == 32
    assert (results.tables["convergence"].best == 2).all()


def interrupt_after(monkeypatch, name, allowed):
    calls, original = [], getattr(evolution, name)

    def counted(*arguments):
        if len(calls) == allowed:
            raise OSError("interrupted")
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(evolution, name, counted)
    return calls


@pytest.mark.parametrize(("step", "ticks", "steps"), [("evolve", 10**7, 3), ("_part_costs", 2000, 3 * 6 * 3)])
def test_split_or_not_finished_work_is_kept_and_the_answer_the_same(
    tmp_path, monkeypatch, step, ticks, steps
):
    whole = launch(study(searches=3), tmp_path / "whole")
    monkeypatch.setattr(evolution, "TASK_TICKS", ticks)
    with monkeypatch.context() as patch:
        interrupt_after(patch, step, steps - 1)
        with pytest.raises(LaunchError, match="interrupted"):
            launch(study(searches=3), tmp_path / "cut", workers=1)
    calls = interrupt_after(monkeypatch, step, steps)
    assert_same(launch(study(searches=3), tmp_path / "cut", workers=1), whole)
    assert 1 <= len(calls) < steps


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({}, {"survival": "elitist", "elite": 20}, "less than the population"),
        ({}, {"origins": 0.05}, "origins: must be a whole number"),
        ({}, {"objective": "deaths"}, "unknown objective"),
        ({"update": "exact", "beta": 2}, {}, "a rate is a probability"),
    ],
)
def test_refusals(tmp_path, changes, settings, message):
    with pytest.raises(InputError, match=message):
        launch(study(CLUB | changes, **settings), tmp_path)
