"""Our p-values are scipy's, on both sides of every switch between methods."""

import numpy as np
import pytest
from scipy import stats

from sweeps.analysis.significance import kruskal_p, rank_p, shapiro_p


def samples(sizes, tied, shift):
    rng = np.random.default_rng([*sizes, int(10 * shift)])
    drawn = [rng.gamma(4, 1, size) + shift * place for place, size in enumerate(sizes)]
    return [values.round() if tied else values for values in drawn]


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("shift", [0, 1.5, 30])
def test_rank_tests(tied, shift):
    for sizes in (1, 2), (3, 3), (8, 9), (9, 9), (400, 8), (9, 400), (600, 500):
        pair = samples(sizes, tied, shift)
        np.testing.assert_allclose(rank_p(*pair, False), stats.mannwhitneyu(*pair).pvalue, 1e-9)
    for size in 4, 7, 20, 50, 51, 600:
        first, second = samples((size, size), tied, shift)
        expected = stats.wilcoxon((first - second)[first != second]).pvalue
        np.testing.assert_allclose(rank_p(first, second, True), expected, 1e-9)
    for sizes in (2, 3), (5, 1, 9), (30, 30, 20, 40), (4,) * 51:
        groups = samples(sizes, tied, shift)
        np.testing.assert_allclose(kruskal_p(groups), stats.kruskal(*groups).pvalue, 1e-9)


def test_signed_ranks_with_ties_are_exact_up_to_thirteen_pairs():
    assert rank_p(np.ones(13), np.zeros(13), True) == 2 / 2**13
    assert rank_p(np.ones(14), np.zeros(14), True) == pytest.approx(stats.wilcoxon(np.ones(14)).pvalue)


@pytest.mark.parametrize("size", [3, 4, 5, 6, 11, 12, 100, 5000])
def test_normality(size):
    rng = np.random.default_rng(size)
    for values in rng.normal(size=size), rng.exponential(size=size), np.arange(size), np.eye(size)[0]:
        np.testing.assert_allclose(shapiro_p(values), stats.shapiro(values).pvalue, rtol=1e-4, atol=1e-7)
