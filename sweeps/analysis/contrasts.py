"""Intervals for the difference between samples. What is undefined is NaN."""

import math
from typing import NamedTuple

import numpy as np

from sweeps.analysis.statistics import t95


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
        t = t_ratio = t95(len(values) - 1)
    else:
        of_averted, shared = own + of_base, of_base
        t, t_ratio = (
            t95(_freedom(own, len(values), weight * of_base, len(baseline)))
            for weight in (1, (1 - reduction) ** 2)
        )
    half = t * math.sqrt(of_averted)
    ends = _fieller(averted, base, *(t_ratio**2 * part for part in (of_averted, of_base, shared)))
    return Contrast(averted, averted - half, averted + half, reduction, *ends)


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
