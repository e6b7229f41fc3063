"""The walkers engine against exact answers and published ones."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom
from support.statistics import assert_distribution, assert_mean
from support.walkers import Chain, walk

from epicore.engines.walkers.counts import MOST_WALKERS

TRIANGLE = [[1, 2], [0, 2], [0, 1]]
SQUARE = [[1, 3], [0, 2], [1, 3], [0, 2]]
STAR = [[1, 2, 3], [0], [0], [0]]
PLAIN = Chain(TRIANGLE, [0.5] * 3, [1] * 3, [1] * 3, [1] * 3)
ON_FOUR = replace(PLAIN, contagion=[0.5] * 4)
FIRST = {"I": {"walkers": [0]}}


def graph(kind, nodes, **more):
    return {"network": {"type": kind, "nodes": nodes, **more}}


def assert_matches(runs, means):
    for outcome, expected in means.items():
        assert_mean(runs[outcome], expected)


def test_exact_duration_on_a_triangle():
    assert PLAIN.means("ISS")["duration"] == pytest.approx(2.743672, abs=1e-6)
    assert_mean(walk(replicas=100_000)["runs"].duration, 2.743672)


def test_exact_duration_on_a_ring():
    rates = {"walk_rate": 2, "tau": 3, "gamma": 0.5, "contagion": 0.8}
    runs = walk(**graph("ring", 4), initial={"I": 2}, **rates)["runs"]
    assert_mean(runs.duration, 24.358295)


@pytest.mark.parametrize(
    ("kind", "nodes", "walkers", "mean", "error"),
    [("complete", 10, 12, 48.45, 0.15), ("ring", 25, 25, 38.85, 0.16), ("torus", 25, 25, 60.06, 0.38)],
)
def test_simulated_durations(kind, nodes, walkers, mean, error):
    assert_mean(walk(replicas=4000, **graph(kind, nodes), walkers=walkers)["runs"].duration, mean, error)


UNEVEN = {"walk_rate": [0.2, 3, 1], "tau": [5, 0.5, 1], "gamma": [0.4, 2, 1]}
CASES = {
    "scis": ({}, PLAIN, "ISS", None),
    "sis": ({"model": "sis"}, replace(PLAIN, tau=None), "ISS", None),
    "sis in a crowd": (
        {"model": "sis", **graph("complete", 2), "walkers": 5, "contagion": 0.3},
        Chain([[1], [0]], [0.3] * 2, [1] * 5, None, [1] * 5),
        "IISSS",
        None,
    ),
    "slow onset": ({"tau": 0.3}, replace(PLAIN, tau=[0.3] * 3), "ISS", None),
    "fast onset": ({"tau": 4}, replace(PLAIN, tau=[4] * 3), "ISS", None),
    "latent first cases": ({"initial": {"C": 1, "I": 1}}, PLAIN, "CIS", None),
    "certain contagion": ({"contagion": 1}, replace(PLAIN, contagion=[1] * 3), "ISS", None),
    "star": (graph("star", 4), replace(ON_FOUR, neighbours=STAR), "ISS", None),
    "bipartite": (
        graph("bipartite", 4) | {"start": [0, 1, 2], "initial": FIRST},
        replace(ON_FOUR, neighbours=[[2, 3], [2, 3], [0, 1], [0, 1]]),
        "ISS",
        [[0], [1], [2]],
    ),
    "contagion by vertex": (
        graph("star", 4) | {"contagion": {"default": 0.9, "at": {0: 0.2, 3: 0}}},
        replace(PLAIN, neighbours=STAR, contagion=[0.2, 0.9, 0.9, 0]),
        "ISS",
        None,
    ),
    "rates by walker": (UNEVEN | {"initial": FIRST}, replace(PLAIN, **UNEVEN), "ISS", None),
    "one start for all": ({"start": 1}, PLAIN, "ISS", [[1]] * 3),
    "some starts given": (
        graph("ring", 4) | {"start": {0: 0, 2: 2}, "initial": FIRST},
        replace(ON_FOUR, neighbours=SQUARE),
        "ISS",
        [[0], range(4), [2]],
    ),
    "a single vertex": (
        graph("complete", 1) | {"initial": {"I": 2}},
        replace(PLAIN, neighbours=[[]]),
        "IIS",
        None,
    ),
}


@functools.cache
def solved(name):
    _, chain, health, homes = CASES[name]
    return chain.means(health, homes)


@pytest.mark.usefixtures("kept_as")
@pytest.mark.parametrize("name", CASES)
def test_matches_the_markov_chain(name):
    assert_matches(walk(**CASES[name][0])["runs"], solved(name))


@pytest.mark.usefixtures("kept_as")
@pytest.mark.parametrize(("met", "chance"), [(2, 0.5), (7, 0.6), (64, 0.03), (65, 0.03), (200, 0.04)])
def test_an_onset_in_a_crowd_infects_a_binomial_number(met, chance):
    crowd = graph("complete", 1) | {"walkers": met + 1, "initial": {"C": 1}, "contagion": chance}
    runs = walk(replicas=10_000, **crowd, walk_rate=0, gamma=0, horizon=0.3)["runs"]
    # With no second onset, the count is weighted by the chance that none of those infected has had one yet.
    counts, waits = np.arange(met + 1), np.linspace(0, 0.3, 3001)[:, None]
    weights = binom.pmf(counts, met, chance) * np.trapezoid(np.exp(waits - counts * waits), axis=0)
    infected = runs.infections[runs.final_I == 1] - 1
    for power in (1, 2):
        assert_mean(infected**power, np.average(counts**power, weights=weights))


def test_the_largest_counted_crowd_does_not_overflow():
    crowd = graph("complete", 2) | {"walkers": MOST_WALKERS, "start": 0, "contagion": 1}
    runs = walk("sis", 3, **crowd, initial={"I": 2000}, horizon=0.01)["runs"]
    assert (runs.peak > 0.98 * MOST_WALKERS).all() and (runs.infections >= runs.peak).all()
    assert (runs.final_S + runs.final_I == MOST_WALKERS).all() and (runs.final_S >= 0).all()


class NoReinfectionAtRecovery(Chain):
    def jumps(self, places, health):
        self.before = health
        return super().jumps(places, health)

    def victims(self, walker, places, health):
        recovered = self.before[walker] == "I" and health[walker] == "S"
        return [((), 1)] if recovered else super().victims(walker, places, health)


@pytest.mark.parametrize(
    "wrong",
    [replace(PLAIN, contagion=[0.55] * 3), replace(PLAIN, tau=None), NoReinfectionAtRecovery(**vars(PLAIN))],
)
def test_a_wrong_model_is_rejected(wrong):
    with pytest.raises(AssertionError, match="the mean is"):
        assert_matches(walk()["runs"], wrong.means("ISS"))


def test_without_contagion_the_duration_is_the_last_recovery():
    runs = walk(contagion=0, gamma=2, walk_rate=30, initial={"I": 3})["runs"]
    assert_distribution(runs.duration, lambda time: (1 - np.exp(-2 * time)) ** 3)
    assert (runs.infections == 3).all()


def test_a_run_cut_off_by_the_horizon_is_not_extinct():
    runs = walk(contagion=0, horizon=0.7)["runs"]
    assert_mean(~runs.extinct, np.exp(-0.7))
    assert ((runs.duration == 0.7) == ~runs.extinct).all()
    assert (runs.final_I == ~runs.extinct).all()


@pytest.mark.usefixtures("kept_as")
def test_a_walker_on_an_isolated_vertex_stays_there(tmp_path):
    (tmp_path / "places.csv").write_text("source,target\na,b\nalone,alone\n")
    where = {"network": {"file": str(tmp_path / "places.csv")}, "start": ["alone", "alone", "a"]}
    tables = walk(replicas=200, record={"events": True}, initial=FIRST, contagion=1, **where)
    events = tables["events"]
    assert set(events[events.walker < 2].vertex) == {"alone"}
    assert set(events[events.event == "move"].walker) == {2}
    assert (tables["runs"].infections == 1).all()


def test_nothing_happens_with_no_first_case_or_no_rates():
    healthy = walk(replicas=2, initial={"I": 0})["runs"]
    assert healthy[["duration", "extinct", "events"]].values.tolist() == [[0, True, 0]] * 2
    frozen = walk(replicas=2, walk_rate=0, tau=0, gamma=0)["runs"]
    assert frozen[["duration", "extinct", "events"]].values.tolist() == [[1e4, False, 0]] * 2
