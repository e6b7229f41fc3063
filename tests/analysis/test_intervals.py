"""Every interval of a mean, a share or a contrast, on shapes that Student's and Wilson's do not assume."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support.folders import folder_of, outline_of
from support.studies import launch

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.contrasts import contrast
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.intervals import sample_interval, share_interval
from sweeps.analysis.statistics import Moments

pytestmark = pytest.mark.filterwarnings("ignore:Precision loss")  # Student's test, of runs that agree


def humps(chance):
    return lambda rng, size: 100 * (rng.random(size) < chance) + rng.exponential(size=size), 100 * chance + 1


SHAPES = {
    "normal": (lambda rng, size: rng.normal(10, 1, size), 10),
    "exponential": (lambda rng, size: rng.exponential(size=size), 1),
    "lognormal": (lambda rng, size: rng.lognormal(size=size), np.exp(0.5)),
    "gamma": (lambda rng, size: rng.gamma(0.3, size=size), 0.3),
    "censored": (lambda rng, size: np.minimum(rng.exponential(size=size), 0.3), 1 - np.exp(-0.3)),
    "half take off": humps(0.5),
    "10% take off": humps(0.1),
    "1% take off": humps(0.01),
    "3% die out": humps(0.97),
}


def summary_of(path, samples):
    outline = outline_of({"copy": list(range(len(samples)))})
    return Evidence.gather(
        folder_of(path, outline, [{"y": values} for values in samples])
    ).summary.to_pandas()


@pytest.mark.parametrize(
    ("shape", "runs", "students_fails"),
    [
        ("normal", 2, False),
        ("normal", 5, False),
        ("exponential", 5, True),
        ("lognormal", 10, True),
        ("lognormal", 30, True),
        ("gamma", 10, True),
        ("censored", 10, True),
        ("half take off", 10, False),
        ("10% take off", 30, False),
        ("1% take off", 300, True),
        ("3% die out", 100, True),
    ],
)
def test_the_summarys_interval_covers_the_mean(tmp_path, shape, runs, students_fails):
    draw, truth = SHAPES[shape]
    samples = draw(np.random.default_rng(1), (1500, runs))
    summary = summary_of(tmp_path, samples)
    assert ((summary.y_low <= truth) & (truth <= summary.y_high)).mean() >= 0.9
    assert (np.mean(stats.ttest_1samp(samples, truth, axis=1).pvalue > 0.05) < 0.9) == students_fails


def test_allowing_for_skewness_costs_a_normal_outcome_little(tmp_path):
    samples = np.random.default_rng(1).normal(size=(200, 30))
    summary, student = (
        summary_of(tmp_path, samples),
        stats.ttest_1samp(samples, 0, axis=1).confidence_interval(),
    )
    ratios = (summary.y_high - summary.y_low) / (student.high - student.low)
    assert ratios.min() > 1 - 1e-9 and ratios.mean() < 1.1


def test_only_many_runs_that_agree_give_an_interval_of_no_width(tmp_path):
    summary = summary_of(tmp_path, [np.full(runs, 0.1) for runs in (2, 299, 300)])
    assert summary.y_low.isna().tolist() == summary.y_high.isna().tolist() == [True, True, False]
    assert summary.y_low[2] == summary.y_high[2] == 0.1


@pytest.mark.parametrize("runs", [1, 3, 10, 30, 1000])
def test_a_share_is_covered_whatever_its_chance(runs):
    successes, rare = np.arange(runs + 1), np.geomspace(1e-5, 0.5, 400)
    chances = np.append(rare, 1 - rare)[:, None]

    def worst(low, high):
        return (
            (stats.binom.pmf(successes, runs, chances) * ((low <= chances) & (chances <= high))).sum(1).min()
        )

    assert worst(*share_interval(successes / runs, np.full(runs + 1, runs))) >= 0.92
    wilson = [
        stats.binomtest(k, runs).proportion_ci(method="wilson") for k in (0, 1, *range(2, runs + 1, 500))
    ]
    assert wilson[1].low > share_interval(np.array(1 / runs), np.array(runs))[0]
    assert stats.binom.pmf(0, runs, wilson[1].low) < 0.85  # Wilson's coverage of a chance just below that


def contrasts_covered(shape, of_baseline, runs, paired):
    """Paired runs add a multiple of the baseline's."""
    (draw, mean), (draw_baseline, base), rng = SHAPES[shape], SHAPES[of_baseline], np.random.default_rng(2)
    baselines = draw_baseline(rng, (400, runs))
    samples, mean = draw(rng, (400, runs)) + paired * baselines / 2, mean + paired * base / 2
    _, low, high, _, least, most = np.array(
        [contrast(*pair, paired) for pair in zip(samples, baselines, strict=True)]
    ).T
    bounded, reduction = ~np.isnan(least), 1 - mean / base
    test = (
        stats.ttest_rel if paired else lambda *pair, axis: stats.ttest_ind(*pair, axis=axis, equal_var=False)
    )
    student = test(baselines - (base - mean), samples, axis=1).pvalue > 0.05
    assert bounded.mean() > 0.5
    ratios = ((least <= reduction) & (reduction <= most))[bounded]
    return ((low <= base - mean) & (base - mean <= high)).mean(), ratios.mean(), student.mean()


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(
    ("shape", "of_baseline", "runs", "students_fails"),
    [
        ("normal", "normal", 3, False),
        ("lognormal", "normal", 15, False),
        ("censored", "lognormal", 15, True),
        ("gamma", "censored", 15, True),
        ("10% take off", "half take off", 30, False),
        ("1% take off", "normal", 300, True),
        ("normal", "3% die out", 100, True),
    ],
)
def test_differences_and_ratios_are_covered(shape, of_baseline, runs, students_fails, paired):
    differences, ratios, student = contrasts_covered(shape, of_baseline, runs, paired)
    assert min(differences, ratios) >= 0.9
    assert student < 0.9 or not students_fails


@pytest.mark.parametrize("chances", [(0.02, 0.2), (0.5, 0.97), (0.05, 0.1)])
def test_a_difference_of_shares_is_covered(chances):
    samples = np.random.default_rng(3).random((400, 2, 30)) < np.array(chances)[:, None]
    _, low, high, *_ = np.array([contrast(*pair, False) for pair in samples * 1.0]).T
    assert ((low <= np.diff(chances)) & (np.diff(chances) <= high)).mean() >= 0.9


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.integers(-20, 20)] * 2), min_size=2, max_size=8), st.booleans())
def test_contrasts_hold_their_estimates_and_ignore_the_sign_of_the_unit(pairs, paired):
    values, baseline = np.array(pairs, float).T + 30
    found, mirrored = contrast(values, baseline, paired), contrast(-values, -baseline, paired)
    assert not (found.averted_low > found.averted or found.averted > found.averted_high)
    assert not (found.reduction_low > found.reduction + 1e-9 or found.reduction > found.reduction_high + 1e-9)
    np.testing.assert_allclose(mirrored[3:], found[3:], atol=1e-9)
    np.testing.assert_allclose(mirrored.averted_low, -found.averted_high, atol=1e-9)


def test_moments_of_pieces_are_those_of_the_whole():
    rows, sums = 1e6 + np.random.default_rng(1).lognormal(size=(50, 3)), Moments((3,))
    for piece in np.split(rows, [1, 8, 40]):
        sums.add(piece)
    np.testing.assert_allclose([sums.squares, sums.cubes], 50 * stats.moment(rows, [2, 3]), rtol=1e-7)


def test_residuals_have_the_interval_of_a_skewed_mean(tmp_path, no_figures):
    params = {"beta": 4, "gamma": 1, "population": 200, "initial": {"I": 2}, "horizon": 6}
    study = {"model": "sir", "engine": "gillespie", "seed": 1, "replicas": 40, "params": params}
    study |= {"record": {"series": {"every": 3}}, "analyses": [{"type": "residuals"}]}
    tables = launch(study, tmp_path).tables
    rows = tables["residuals"].query("compartment == 'R'").set_index("time")
    gaps = tables["series"].query("time == 6").R.to_numpy() - tables["ode"].R.iloc[-1]
    assert stats.skew(gaps) < -2
    assert (rows.low[6], rows.high[6]) == pytest.approx(sample_interval(gaps))
    assert np.isnan([rows.low[0], rows.high[0]]).all()


def test_few_runs_come_with_a_caution(tmp_path, drawn):
    assert "30 runs can miss an outcome that has a chance of up to 10%" in rare_outcomes(
        np.array([1, 30, 500])
    )
    assert rare_outcomes(np.array([0, 1, 300])) == ""
    study = {"model": lambda params, rng: {"y": rng.random()}, "replicas": 30}
    launch(study | {"sweep": {"grid": {"x": [1, 2, 3]}}}, tmp_path)
    assert "30 runs can miss" in drawn["summary"].caption
