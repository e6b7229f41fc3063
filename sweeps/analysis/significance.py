"""The p-values of `compare`, which are scipy's wherever it defines them. What is undefined is NaN."""

import math
from collections.abc import Sequence

import numpy as np

MOST_FOR_SHAPIRO = 5000
"""Beyond this, the test's p-value is not calibrated."""
MOST_TIED_FOR_EXACT = 13


def rank_p(first: np.ndarray, second: np.ndarray, paired: bool) -> float:
    """Two-sided: Wilcoxon's signed ranks, or Mann and Whitney's U. Infinite values rank beyond all others."""
    from scipy import stats

    if not len(first) or not len(second):
        return math.nan
    if not paired:
        return 1.0 if _all_agree([first, second]) else float(stats.mannwhitneyu(first, second).pvalue)
    unequal = first != second
    differences = first[unequal] - second[unequal]
    if len(differences) < 2:
        return 1.0
    signed = np.sign(differences) * stats.rankdata(np.abs(differences))
    if len(signed) > MOST_TIED_FOR_EXACT:
        return float(stats.wilcoxon(signed).pvalue)
    # With ties, `wilcoxon` goes through the same choices of signs one by one, which takes up to a second.
    exact = stats.permutation_test([signed], np.sum, permutation_type="samples", vectorized=True)
    return float(exact.pvalue)


def kruskal_p(samples: Sequence[np.ndarray]) -> float:
    """Kruskal and Wallis's test that all samples come from one distribution."""
    from scipy import stats

    samples = [sample for sample in samples if len(sample)]
    if len(samples) < 2:
        return math.nan
    return 1.0 if _all_agree(samples) else float(stats.kruskal(*samples).pvalue)


def shapiro_p(values: np.ndarray) -> float:
    """Shapiro and Wilk's test of normality."""
    from scipy import stats

    values = values[:MOST_FOR_SHAPIRO]
    if len(values) < 3 or _all_agree([values]) or np.isinf(values).any():
        return math.nan
    # scipy takes a very small range for none.
    return float(stats.shapiro((values - values.min()) / np.ptp(values)).pvalue)


def _all_agree(samples: Sequence[np.ndarray]) -> bool:
    return all((sample == samples[0][0]).all() for sample in samples)


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) adjusted p-values. Tests that could not be made do not count."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
