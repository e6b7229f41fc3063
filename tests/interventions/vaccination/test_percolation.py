"""`percolation`: its transmission probabilities, its score, and what it chooses."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from support.statistics import assert_mean

from epicore import InputError, simulate
from epicore.interventions.vaccination.percolation.clusters import empty_clusters
from epicore.interventions.vaccination.percolation.problem import to_problem
from epicore.interventions.vaccination.percolation.strategy import Percolation
from epicore.kernels.halting import Halted, obeying

EDGES = [[0, 1], [0, 2], [2, 3], [2, 5], [3, 4], [3, 6], [3, 7], [6, 7], [1, 8], [4, 8]]
NINE = {"type": "edges", "edges": EDGES}
B, G = 0.2857, 0.1428
SIR = {"beta": B, "gamma": G}
BASE = {"network": NINE, "update": "sync", "horizon": 200, "initial": {"I": 1}}


class Chosen(Exception):
    """Ends a simulation before its runs, which spares compiling every update."""


@pytest.fixture
def allocate(monkeypatch):
    """Gives the problem that the strategy was set, and the nodes that it chose."""
    choose = Percolation.choose

    def watched(self, choice, spread):
        arrays = choose(self, choice, spread)
        problem = to_problem(choice.outbreak, choice.update, self.objective, choice.eligible, choice.doses)
        raise Chosen(problem, arrays["nodes"].tolist())

    def run(model, params, **block):
        block = {"strategy": "percolation", "doses": 1} | block
        with pytest.raises(Chosen) as stop:
            simulate(model, "network", BASE | params | {"vaccination": block})
        return stop.value.args

    monkeypatch.setattr(Percolation, "choose", watched)
    return run


def weighted_pair():
    graph = nx.Graph([(0, 1, {"weight": 2.5})])
    graph.add_node(2)
    return {"graph": graph, "weighted": True}


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        ("sir", SIR, 0.7369),
        ("sir", SIR | {"update": "exact"}, B / (B + G)),
        ("sir", SIR | {"update": "async"}, B / (B + G)),
        ("seir", SIR | {"sigma": 0.3}, 0.7369),
        ("si", {"beta": 0.5, "horizon": 3}, 7 / 8),
        ("si", {"beta": 0.5, "horizon": 3, "update": "exact"}, 1 - np.exp(-1.5)),
        ("sir", SIR | {"network": weighted_pair(), "update": "exact"}, 2.5 * B / (2.5 * B + G)),
        ("sir", SIR | {"network": weighted_pair()}, (1 - (1 - B) ** 2.5) / (1 - (1 - B) ** 2.5 * (1 - G))),
        ("si", {"beta": [0.2, 0.8, 0], "horizon": 1, "network": weighted_pair() | {"weighted": False}}, 0.4),
        ("sir", SIR | {"beta": 0}, 0),
    ],
)
def test_the_transmission_probability_is_exact(allocate, model, params, expected):
    assert allocate(model, params, rounds=0)[0].chances == pytest.approx(expected, abs=5e-5)


def test_seihard_transmits_and_kills_as_the_engine_does(allocate):
    params = {"p_symptoms": 0.4, "p_hospital": 0.5, "p_death": 0.3, "beta": 0.1, "beta_asymptomatic": 0.05}
    params |= {"network": weighted_pair(), "initial": {"E": {"nodes": [0]}}, "horizon": 5000}
    problem, _ = allocate("seihard", params, objective="deaths", rounds=0)
    assert problem.terrain.burden == pytest.approx(0.4 * 0.5 * 0.3)
    runs = simulate("seihard", "network", BASE | params, replicas=20_000)["runs"]
    assert_mean(runs.infections, 1 + problem.chances[0])


def naive_score(edges, vaccinated, cases):
    """The mean number reached, over all ways to place the first cases."""
    graph = nx.empty_graph(9)
    graph.add_edges_from(edges)
    graph.remove_nodes_from(vaccinated)
    parts = list(nx.connected_components(graph))
    placings = [set(chosen) for chosen in combinations(graph, cases)]
    return sum(len(part) for part in parts for chosen in placings if part & chosen) / len(placings)


def test_the_score_is_the_naive_one(allocate):
    problem, _ = allocate("sir", SIR | {"initial": {"I": 2}}, doses=2, rounds=0)
    live, order = problem.draw(np.random.default_rng(1), 20), np.arange(9)
    score = problem.refill(live, empty_clusters(9, 20), order, 3, 7)
    arcs = np.stack([np.repeat(range(9), np.diff(problem.terrain.offsets)), problem.terrain.neighbours], 1)
    samples = [arcs[live >> np.uint64(sample) & np.uint64(1) > 0].tolist() for sample in range(20)]
    assert sorted(order) == list(range(9))
    assert score == pytest.approx(np.mean([naive_score(edges, order[7:], 2) for edges in samples]))


def test_it_finds_the_optimum_of_brute_force(allocate):
    def expected(vaccinated):
        edges = [edge for edge in EDGES if not set(edge) & set(vaccinated)]
        return sum(
            np.where(live, 0.7369, 0.2631).prod() * naive_score(np.compress(live, edges, 0), vaccinated, 1)
            for live in product([False, True], repeat=len(edges))
        )

    costs = {frozenset(pair): expected(pair) for pair in combinations(range(9), 2)}
    assert costs[frozenset(allocate("sir", SIR, doses=2)[1])] == pytest.approx(min(costs.values()))


@pytest.mark.parametrize(
    ("initial", "doses", "best"),
    [
        ({"I": {"nodes": [3]}}, 4, {2, 4, 6, 7}),
        ({"I": {"nodes": [0]}, "R": {"nodes": [2]}}, 1, {1}),
        ({"I": {"risk": {5: 0.9, 1: 0.01}}}, 1, {2}),
    ],
)
def test_it_cuts_off_named_first_cases(allocate, initial, doses, best):
    assert set(allocate("sir", SIR | {"initial": initial}, doses=doses)[1]) == best


def test_the_objective_decides_who_is_protected(allocate):
    params = {"p_symptoms": 1, "p_hospital": 1, "p_death": {"default": 0.001, "at": {8: 0.9}}}
    params |= {"initial": {"E": {"nodes": [0]}}}
    assert allocate("seihard", params, objective="deaths")[1] == [8]
    assert allocate("seihard", params)[1] == [2]


def test_it_beats_degree():
    graph = nx.connected_watts_strogatz_graph(200, 6, 0.1, seed=1)
    hubs = sorted(graph, key=graph.degree)[-50:]
    params = BASE | SIR | {"network": {"graph": graph}, "initial": {"I": "2%"}}
    ours, theirs = (
        simulate("sir", "network", params | {"vaccination": block}, replicas=500)["runs"].infections
        for block in (
            {"strategy": "percolation", "doses": 50, "rounds": 50},
            {"strategy": "given", "nodes": hubs},
        )
    )
    assert ours.mean() + 5 * ours.sem() < theirs.mean() - 5 * theirs.sem()


def test_it_can_be_halted(allocate):
    problem, _ = allocate("sir", SIR, rounds=0)
    clusters = empty_clusters(9, 8)
    with obeying(np.ones(1, np.uint8)), pytest.raises(Halted):
        problem.refill(problem.draw(np.random.default_rng(1), 8), clusters, np.arange(9), 0, 8)
    assert not clusters.present.any()


@pytest.mark.parametrize(
    ("model", "params", "block", "message"),
    [
        ("sis", SIR, {}, "from I to S with no contact"),
        ("sir", SIR | {"vaccination_rate": 0.1}, {}, "from S to R with no contact"),
        ("sir", SIR | {"beta": "0.1 * exp(-t)"}, {}, "varies in time"),
        ("sir", SIR | {"initial": {"R": 1}}, {}, "needs a first case"),
        ("sir", SIR, {"objective": "secondary_cases"}, "unknown objective"),
    ],
)
def test_what_has_no_meaning_is_refused(allocate, model, params, block, message):
    with pytest.raises(InputError, match=message):
        allocate(model, params, **block)
