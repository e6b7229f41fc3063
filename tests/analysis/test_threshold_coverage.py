"""How often the threshold's interval holds a known crossing, on curves of many shapes."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from support import three_sigmoids
from support.folders import folder_of, outline_of
from support.studies import launch
from support.survival_curves import CURVES, covers, crossing_of

from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.crossing import find_crossing
from sweeps.analysis.evidence import Evidence

DESIGNS = list(itertools.product((1, 0.5, 0.1), (30, 1000)))
"""The grid's step, and the runs of a point."""


def trials(curve, step, runs, count, method=find_crossing):
    """Each grid has its own offset, and in every other trial the curve falls."""
    rng, found = np.random.default_rng([round(100 * step), runs]), []
    for trial in range(count):
        x = np.arange(0, 6, step) + rng.uniform(0, step)
        survivors = rng.binomial(runs, curve(x))
        found.append(method(x, runs - survivors if trial % 2 else survivors, np.full(len(x), runs)))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("shape", CURVES)
def test_the_interval_covers_whatever_the_shape(shape):
    curve, truth = CURVES[shape], crossing_of(CURVES[shape])
    found = [trials(curve, step, runs, 100) for step, runs in DESIGNS]
    coverages = [covers(each, truth).mean() for each in found]
    assert min(coverages) >= 0.9
    for (step, _), crossings in zip(DESIGNS, found, strict=True):
        critical, low, high = np.array([crossing[:3] for crossing in crossings]).T
        width = np.nanmedian(high - low)
        assert not ((critical < low) | (critical > high)).any()
        assert abs(np.nanmedian(critical) - truth) < width / 6
        assert width < 8 * np.nanstd(critical) or width < 1.01 * step  # so it does not cover by being wide


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["concave", "convex", "levelling off"])
def test_trusting_three_sigmoids_fails_those_trials(shape):
    found = trials(CURVES[shape], 1, 1000, 100, three_sigmoids.find_crossing)
    assert covers(found, crossing_of(CURVES[shape])).mean() < 0.8


def one_first_case(beta):
    """The chance that SIS among 100 people is alive at time 10, from the master equation."""
    cases = np.arange(101)
    rates = np.diag((beta * cases * (100 - cases) / 100)[:-1], 1) + np.diag(cases[1:], -1)
    return 1 - expm(10 * (rates - np.diag(rates.sum(axis=1))))[1, 0]


@pytest.mark.slow
@pytest.mark.parametrize("runs", [30, 100, 1000])
def test_one_first_case_on_a_fixed_grid(runs):
    x, rng, truth = np.arange(0.5, 5.1, 0.5), np.random.default_rng(runs), crossing_of(one_first_case)
    chances = [one_first_case(beta) for beta in x]
    found = [find_crossing(x, rng.binomial(runs, chances), np.full(len(x), runs)) for _ in range(300)]
    critical = np.array([crossing.critical for crossing in found])
    assert covers(found, truth).mean() >= 0.9
    assert abs(np.median(critical) - truth) < critical.std() / 2


@pytest.mark.slow
def test_a_launch_with_one_first_case_finds_the_master_equations_threshold(tmp_path, no_figures):
    params = {"gamma": "1 + 0*k", "population": 100, "initial": {"I": 1}, "horizon": 10}
    grid = {"k": list(range(25)), "beta": {"from": 0.5, "to": 5, "step": 0.5}}
    study = {"model": "sis", "engine": "gillespie", "seed": 1, "replicas": 100, "params": params}
    study |= {"sweep": {"grid": grid}, "analyses": [{"type": "threshold", "along": "beta"}]}
    table, truth = launch(study, tmp_path).tables["threshold"], crossing_of(one_first_case)
    assert truth == pytest.approx(2.0417, abs=1e-4)
    assert ((table.low < truth) & (truth < table.high)).sum() >= 22
    assert table.critical.mean() == pytest.approx(truth, abs=3 * table.critical.sem())


def paired_runs(curve, x, runs, shared, rng):
    """By point and replica, whether a run is extinct. With the chance `shared`, it has its replica's luck."""
    luck = np.where(rng.random((len(x), runs)) < shared, rng.random(runs), rng.random((len(x), runs)))
    return luck >= curve(x)[:, None]


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["concave", "convex", "steep", "levelling off"])
def test_paired_points_take_the_replica_as_their_unit(shape):
    rng, found = np.random.default_rng(3), []
    for step, runs, shared in itertools.product((0.5, 0.05), (100, 1000), (1, 0.7)):
        for _ in range(50):
            x = np.arange(0, 6, step) + rng.uniform(0, step)
            extinct = paired_runs(CURVES[shape], x, runs, shared, rng)
            found.append(find_crossing(x, (~extinct).sum(axis=1), np.full(len(x), runs), extinct * 1.0))
    covered = covers(found, crossing_of(CURVES[shape])).reshape(2, -1)
    assert covered.mean(axis=1).min() >= 0.9


def test_a_paired_study_is_not_taken_for_independent_points(tmp_path):
    rng, x, curve = np.random.default_rng(4), np.arange(1, 4, 0.05), CURVES["concave"]
    runs = [{"extinct": row} for _ in range(20) for row in paired_runs(curve, x, 100, 1, rng)]
    outline = outline_of({"copy": np.arange(20).repeat(len(x)), "x": np.tile(x, 20)})

    def covered():
        (threshold,) = to_analyses([{"type": "threshold", "along": "x"}], outline)
        table = threshold.tabulate(Evidence.gather(folder_of(tmp_path, outline, runs))).to_pandas()
        return covers(table[["critical", "low", "high"]].to_numpy(), 2).sum()

    assert covered() <= 14
    outline.paired.append("x")
    assert covered() >= 18


HEADLINE = [
    [0] * 4 + [15, 28] + [30] * 9,
    [0] * 8 + [6, 22, 25] + [30] * 4,
    [0] * 5 + [2, 27, 29] + [30] * 7,
    [0] * 11 + [6, 19, 29, 30],
    [0] * 4 + [7, 22] + [30] * 9,
    [0] * 9 + [11, 23] + [30] * 4,
]
"""The survivors of the example `phase_transition`."""


@pytest.mark.parametrize("survivors", HEADLINE)
def test_allowing_for_any_shape_at_most_doubles_the_headline_intervals(survivors):
    given = np.arange(16.0, 45, 2), np.array(survivors), np.full(15, 30)
    ours, trusting = find_crossing(*given), three_sigmoids.find_crossing(*given)
    assert ours.high - ours.low <= 2 * (trusting.high - trusting.low)
    assert trusting.low < ours.critical < trusting.high
