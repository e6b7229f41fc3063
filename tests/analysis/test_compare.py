import numpy as np
import pyarrow as pa
import pytest
from scipy import stats
from support.studies import launch, walkers_study

from epicore.inputs.errors import InputError
from sweeps.analysis import contrasts, significance
from sweeps.analysis.groups import groups_along
from sweeps.analysis.overlap import rank_biased_overlap

STRATEGY = "vaccination.strategy"


def vaccination_study(**changes):
    params = {"network": {"type": "ring", "nodes": 20}, "update": "sync", "beta": 0.6, "gamma": 0.3}
    params |= {"horizon": 60, "initial": {"I": {"nodes": [0]}}}
    return {"name": "v", "model": "sir", "engine": "network", "replicas": 60, "params": params} | changes


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
def test_intervals_cover_the_truth(paired):
    rng, trials, covered = np.random.default_rng(1), 2000, np.zeros(2)
    for _ in range(trials):
        shared = rng.gamma(9, 10, 30)
        values = 0.6 * (shared if paired else rng.gamma(9, 10, 12))
        found = contrasts.contrast(values + rng.normal(0, 5, len(values)), shared, paired)
        covered += (
            found.averted_low < 36 < found.averted_high,
            found.reduction_low < 0.4 < found.reduction_high,
        )
    assert covered / trials == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / trials))


def test_constant_samples_give_exact_answers_or_none():
    two, eight = np.full(300, 2.0), np.full(300, 8.0)
    for paired in False, True:
        assert contrasts.contrast(two, eight, paired) == (6, 6, 6, 0.75, 0.75, 0.75)
        few = contrasts.contrast(two[:9], eight[:9], paired)
        np.testing.assert_array_equal(few, [6, np.nan, np.nan, 0.75, np.nan, np.nan])
        assert np.isnan(contrasts.contrast(two, 0 * two, paired).reduction)
        assert significance.rank_p(two, two, paired) == 1 > 100 * significance.rank_p(two, eight, paired)
    assert significance.kruskal_p([two, two]) == 1
    assert np.isnan(significance.shapiro_p(two))


def test_holm():
    adjusted = significance.holm(np.array([0.01, 0.04, np.nan, 0.03, 0.005]))
    np.testing.assert_allclose(adjusted, [0.03, 0.06, np.nan, 0.06, 0.02])


def test_a_point_that_ignores_a_key_serves_all_its_values():
    points = pa.table({"point": list("abcde"), "s": ["none", "x", "x", "y", "y"], "k": [None, 1, 2, 1, 2]})
    groups = groups_along(points, "s")
    assert [group.points for group in groups] == [{"none": 0, "x": 1, "y": 3}, {"none": 0, "x": 2, "y": 4}]


@pytest.mark.parametrize("paired", [False, True])
def test_the_tables_agree_with_scipy(tmp_path, paired, drawn):
    study = vaccination_study(
        sweep={"grid": {STRATEGY: ["given", "none", "random"]}}, paired=[STRATEGY] * paired
    )
    study["params"]["vaccination"] = {"nodes": [2, 17], "doses": 2}
    results = launch(
        study | {"analyses": [{"type": "compare", "along": STRATEGY, "baseline": "none"}]}, tmp_path
    )
    given, none, random = results.runs.infections.to_numpy(float).reshape(3, -1)
    row, pairs = results.tables["compare"].iloc[0], results.tables["compare.pairs"]
    test = stats.ttest_rel(none, given) if paired else stats.ttest_ind(none, given, equal_var=False)
    student = np.abs(np.array(test.confidence_interval()) - row.averted)
    stretches = np.abs([row.averted_low - row.averted, row.averted_high - row.averted]) / student
    assert ((stretches > 1 - 1e-9) & (stretches < 1.5)).all()
    assert row.reduction == pytest.approx(1 - given.mean() / none.mean())
    assert [row.q25, row["median"], row.q75] == np.percentile(given, [25, 50, 75]).tolist()
    tests = stats.shapiro(given), stats.kruskal(given, none, random)
    np.testing.assert_allclose([row.shapiro_p, row.kruskal_p], [test.pvalue for test in tests])
    rank = stats.wilcoxon if paired else stats.mannwhitneyu
    expected = [rank(*pair).pvalue for pair in ((given, none), (random, none), (random, given))]
    np.testing.assert_allclose(pairs.p, expected)
    assert pairs.against.tolist() == ["none", "none", "given"]
    assert pairs.p_holm.min() == pytest.approx(3 * pairs.p.min())
    assert drawn.keys() == {"compare", "compare.averted", "allocations"}


def test_censored_durations_are_not_taken_for_ended(tmp_path, no_figures):
    study = vaccination_study(sweep={"grid": {"horizon": [3, 500]}})
    results = launch(
        study | {"analyses": [{"type": "compare", "along": "horizon", "metric": "duration"}]}, tmp_path
    )
    table = results.tables["compare"]
    assert table["median"].isna().tolist() == table.shapiro_p.isna().tolist() == [True, False]
    assert (table.note == "restricted to the horizon").all()
    assert table.kruskal_p.isna().all() and results.tables["compare.pairs"].p.isna().all()


@pytest.mark.parametrize(
    ("analysis", "problem"),
    [
        ({"type": "compare", "along": "walker"}, "did you mean 'walkers'"),
        ({"type": "compare", "along": "walkers", "baseline": 5}, r"\(4, 8, 12\), not 5"),
        ({"type": "overlap"}, "share an allocation"),
        ({"type": "overlap", "persistence": 1}, "below 1"),
    ],
)
def test_impossible_analyses_are_refused(tmp_path, analysis, problem):
    with pytest.raises(InputError, match=problem):
        launch(walkers_study(analyses=[analysis]), tmp_path)


def test_rank_biased_overlap_is_the_weighted_sum_of_agreements():
    rng, p = np.random.default_rng(2), 0.8
    for short in 1, 5, 9:
        first, second = rng.permutation(12)[:short], rng.permutation(12)[:9]
        common = [len(set(first[:depth]) & set(second[:depth])) for depth in range(10)]
        agreement = [(common[d] + max(d - short, 0) * common[short] / short) / d for d in range(1, 10)]
        expected = sum((1 - p) * p**d * agreement[min(d, 8)] for d in range(300))
        assert rank_biased_overlap(first, second, p) == pytest.approx(expected)
    assert rank_biased_overlap(np.arange(3), np.arange(7), p) == pytest.approx(1)
    assert rank_biased_overlap(np.arange(3), np.arange(3, 7), p) == 0


def test_overlap_of_given_lists(tmp_path, drawn):
    study = vaccination_study(sweep={"grid": {"vaccination.nodes": [[1, 2], [2, 1], [2, 3]]}})
    study["params"]["vaccination"] = {"strategy": "given"}
    table = launch(study | {"analyses": [{"type": "overlap"}]}, tmp_path).tables["overlap"]
    assert table.intersection.tolist() == [2, 1, 1]
    assert table.rbo.tolist() == pytest.approx([0.9, 0.45, 0.55])
    assert drawn["overlap"].figure.axes[0].images[0].get_array()[0].tolist() == [1, 1, 0.5]
