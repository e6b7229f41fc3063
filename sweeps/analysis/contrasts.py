"""Intervals and tests for the difference between samples. What is undefined is NaN."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_FOR_SHAPIRO = 5000
"""Beyond this, the test's p-value is not calibrated."""


class Contrast(NamedTuple):
    averted: float = math.nan
    averted_low: float = math.nan
    averted_high: float = math.nan
    reduction: float = math.nan
    reduction_low: float = math.nan
    reduction_high: float = math.nan


def contrast(values: np.ndarray, baseline: np.ndarray, paired: bool) -> Contrast:
    """How far the mean lies below the baseline's, and that as a share of the baseline's, with 95% intervals."""
    if not len(values) or not len(baseline):
        return Contrast()
    base = baseline.mean()
    averted = base - values.mean()
    reduction = averted / base if base else math.nan
    if min(len(values), len(baseline)) < 2:
        return Contrast(averted=averted, reduction=reduction)
    own, of_base = (sample.var(ddof=1) / len(sample) for sample in (values, baseline))
    if paired:
        (of_averted, shared), _ = np.cov(baseline - values, baseline) / len(values)
        t = t_ratio = _t(len(values) - 1)
    else:
        of_averted, shared = own + of_base, of_base
        t, t_ratio = (
            _t(_freedom(own, len(values), weight * of_base, len(baseline)))
            for weight in (1, (1 - reduction) ** 2)
        )
    half = t * math.sqrt(of_averted)
    ends = _fieller(averted, base, *(t_ratio**2 * part for part in (of_averted, of_base, shared)))
    return Contrast(averted, averted - half, averted + half, reduction, *ends)


def _t(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def _freedom(first: float, first_size: int, second: float, second_size: int) -> float:
    """Welch and Satterthwaite's, for the sum of two means with these variances."""
    share = first / (first + second) if first + second > 0 else 0.5
    return 1 / (share**2 / (first_size - 1) + (1 - share) ** 2 / (second_size - 1))


def _fieller(
    top: float, bottom: float, of_top: float, of_bottom: float, shared: float
) -> tuple[float, float]:
    """Fieller's (1954) interval of a ratio, from variances and a covariance that are multiplied by t squared."""
    leading = bottom**2 - of_bottom
    if leading <= 0:  # the denominator may be zero
        return math.nan, math.nan
    ratio = top / bottom
    # Solved for the distance from the estimate, which cancels no digits.
    pull, spread = ratio * of_bottom - shared, max(of_top - 2 * ratio * shared + ratio**2 * of_bottom, 0)
    root = math.sqrt(pull**2 + leading * spread)
    return ratio + (pull - root) / leading, ratio + (pull + root) / leading


def shapiro_p(values: np.ndarray) -> float:
    from scipy.stats import shapiro

    values = values[:MOST_FOR_SHAPIRO]
    if len(values) < 3 or not np.ptp(values):
        return math.nan
    return float(shapiro((values - values.min()) / np.ptp(values)).pvalue)


def kruskal_p(samples: Sequence[np.ndarray]) -> float:
    from scipy.stats import kruskal

    samples = [sample for sample in samples if len(sample)]
    if len(samples) < 2:
        return math.nan
    return float(kruskal(*samples).pvalue) if np.ptp(np.concatenate(samples)) else 1.0


def rank_p(first: np.ndarray, second: np.ndarray, paired: bool) -> float:
    """Two-sided: Wilcoxon's signed ranks, or Mann and Whitney's U."""
    from scipy.stats import mannwhitneyu, wilcoxon

    if not len(first) or not len(second):
        return math.nan
    if paired:
        differences = (first - second)[first != second]
        return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
    return float(mannwhitneyu(first, second).pvalue) if np.ptp(np.append(first, second)) else 1.0


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) adjusted p-values. Tests that could not be made do not count."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
