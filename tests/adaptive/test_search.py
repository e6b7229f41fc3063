import itertools

import numpy as np
import pytest
from support import survival_curves, three_sigmoids
from support.studies import assert_same, last_launch, launch, sweep, walkers_study

import sweeps
from sweeps.adaptive import bracketing
from sweeps.adaptive.bracketing import most_points, next_sites
from sweeps.execution.scheduler import Scheduler

pytestmark = pytest.mark.usefixtures("no_figures")
RUNS = 30
CURVES = [(190, 1), (100, -0.2), (50, 0.5), (10**6, -0.5)] * 3 + [(1000, 10), (300, -3)]
"""The last site, and how many sites the transition is wide."""


def searched(chance, last, rng, runs=RUNS):
    found, wanted = {}, [0, last]
    while wanted:
        found |= {site: rng.binomial(runs, chance(site)) for site in wanted}
        sites, survivors = np.array(sorted(found.items())).T
        wanted = next_sites(sites, survivors, np.full(len(sites), runs), last)
    return len(sites), bracketing.find_crossing(sites.astype(float), survivors, np.full(len(sites), runs))


def logistic(z):
    return (1 + np.tanh(z / 2)) / 2


def gumbel(z):
    return 0.5 ** np.exp(-np.clip(z, -30, 30))


@pytest.mark.slow
def test_intervals_cover_the_threshold_with_few_points():
    rng, covered, missed = np.random.default_rng(1), [], []
    for trial in range(22 * len(CURVES)):
        shape, (last, width) = (logistic, gumbel)[trial % 2], CURVES[trial // 2 % len(CURVES)]
        truth = rng.uniform(0.3, 0.7) * last
        points, crossing = searched(lambda site: shape((site - truth) / width), last, rng)  # noqa: B023
        assert points <= most_points(last) + 1
        assert crossing.high - crossing.low < 3 * max(abs(width), 1)
        covered.append(crossing.low <= truth <= crossing.high)
        missed.append(crossing.low <= truth + 2 * max(abs(width), 1) <= crossing.high)
    assert np.mean(covered) >= 0.9
    assert np.mean(missed) < 0.1


def coverage(shape, designs, count):
    """Of searches from 0 to 6, or a little further. In every other one the curve falls."""
    rng, curve, covered = np.random.default_rng(2), survival_curves.CURVES[shape], []
    for (last, runs), trial in itertools.product(designs, range(count)):
        step = rng.uniform(6, 7) / last
        chances = curve(step * np.arange(last + 1))
        points, found = searched((1 - chances if trial % 2 else chances).item, last, rng, runs)
        assert points <= most_points(last) + 1
        covered.append(survival_curves.covers([found], survival_curves.crossing_of(curve) / step))
    return np.mean(covered)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["concave", "convex", "steep", "levelling off"])
def test_a_search_covers_whatever_the_shape(shape):
    assert coverage(shape, list(itertools.product((6, 15, 60), (30, 1000))), 50) >= 0.9


@pytest.mark.slow
def test_a_search_that_trusts_three_sigmoids_does_not(monkeypatch):
    monkeypatch.setattr(bracketing, "find_crossing", three_sigmoids.find_crossing)
    assert coverage("levelling off", [(6, 30), (6, 1000)], 50) < 0.8


def test_an_end_near_one_half_does_not_end_the_search():
    def after(survivors, sites=(0, 100)):
        return next_sites(np.array(sites), np.array(survivors), np.full(len(sites), RUNS), 100)

    assert (after([0, 14]), after([14, 0]), after([0, 2])) == ([99], [1], [])
    assert after([0, 19, 14], (0, 99, 100)) == [49]
    assert after([0, 7, 8, 14], (0, 98, 99, 100)) == [97]
    assert after([0, 7, 7, 8, 14], (0, 97, 98, 99, 100)) == []


def test_each_curve_is_searched_and_one_that_never_crosses_says_so(tmp_path):
    def simulate(params, rng):
        return {"extinct": rng.random() < logistic((params["x"] - params["at"]) * 40)}

    design = {"grid": {"at": [0.3, 1.4, 9]}, "search": {"along": "x", "between": [0, 2], "tolerance": 0.01}}
    results = launch({"model": simulate, "replicas": 50, "sweep": design}, tmp_path)
    threshold, summary = results.tables["threshold"], results.summary
    assert threshold.critical[:2].tolist() == pytest.approx([0.3, 1.4], abs=0.02)
    assert "does not cross" in threshold.note[2]
    assert summary[["at", "x"]].values.tolist() == sorted(summary[["at", "x"]].values.tolist())
    assert (summary["at"] == 9).sum() == 2
    assert (summary.x == summary.x.round(2)).all()


SEARCH = walkers_study(
    replicas={"min": 10, "max": 25, "metric": "extinct", "tolerance": 0.2},
    sweep={"search": {"along": "walkers", "between": [2, 40]}},
)


def test_an_interrupted_search_resumes_to_the_same_table(tmp_path, monkeypatch):
    clean, deliveries, seen = launch(SEARCH, tmp_path / "clean"), Scheduler.deliveries, []

    def interrupted(self):
        for delivery in deliveries(self):
            yield delivery
            seen.extend(cost.runs for cost in delivery.costs)
            if sum(seen) > 55:
                raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Scheduler, "deliveries", interrupted)
        launch(SEARCH, tmp_path / "out")
    resumed = launch(SEARCH, tmp_path / "out", workers=1)
    assert_same(resumed, clean)
    computed, reused, _ = last_launch(resumed)
    assert (computed + reused, reused > 55, computed > 0) == (len(clean.runs), True, True)
    placed = clean.summary.point[len(clean.summary) // 2]
    assert "equal the stored row" in sweep("replay", tmp_path / "out", placed, 3).stdout


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"along": "walkers", "between": [9, 2]}, "lower and then a higher"),
        ({"along": "walkers", "between": [2, 9], "tolerance": 0.5}, "tolerance: must be a whole number"),
        ({"along": "walker", "between": [2, 9]}, "did you mean 'walkers'"),
    ],
)
def test_a_mistake_is_refused_before_launch(tmp_path, search, message):
    with pytest.raises(sweeps.InputError, match=message):
        launch(walkers_study(params={"walkers": 5}, sweep={"search": search}), tmp_path / "out")


@pytest.mark.parametrize(("between", "kind"), [([0.0, 4.0], float), ([0, 40], int)])
def test_a_python_model_gets_reals_from_a_search_over_reals(tmp_path, no_figures, between, kind):
    def simulate(params, rng):
        return {"extinct": params["x"] < 2.5, "as_written": type(params["x"]) is kind}

    study = {"model": simulate, "replicas": 30, "sweep": {"search": {"along": "x", "between": between}}}
    runs = launch(study, tmp_path).runs
    assert runs.x.nunique() > 2
    assert runs.as_written.all()
