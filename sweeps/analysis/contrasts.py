"""Intervals for the difference between samples. What is undefined is NaN."""

import math
from typing import NamedTuple

import numpy as np

from sweeps.analysis.intervals import deviation_sums, reaches, shows_spread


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
    parts = _parts(values, baseline, 1, paired)
    if min(len(values), len(baseline)) < 2 or not any(_varies(part) for part in parts):
        return Contrast(averted=averted, reduction=reduction)
    below, above = (reach * math.sqrt(sum(map(_variance, parts))) for reach in _reaches(parts))
    ends = _ratio_interval(values, baseline, paired) if base else (math.nan, math.nan)
    return Contrast(averted, averted - below, averted + above, reduction, 1 - ends[1], 1 - ends[0])


def _ratio_interval(values: np.ndarray, baseline: np.ndarray, paired: bool) -> tuple[float, float]:
    """Fieller's (1954): every r for which r times the baseline's mean, less that of the values, may be zero."""
    base, of_base = baseline.mean(), _variance(baseline)
    ratio = values.mean() / base
    parts = _parts(values, baseline, ratio, paired)
    variance, reach = sum(map(_variance, parts)), _reaches(parts)
    shared = np.cov(parts[0], baseline)[0, 1] / len(values) if paired else ratio * of_base
    if base**2 <= min(reach) ** 2 * of_base:  # the denominator may be zero
        return math.nan, math.nan
    ends = []
    for way, t in zip((-1, 1), reach[::-1] if base > 0 else reach, strict=True):
        # A quadratic in the distance from the estimate, solved so that no digits cancel.
        leading, pull, spread = base**2 - t**2 * of_base, way * t**2 * shared, t**2 * variance
        if (square := pull**2 + leading * spread) < 0 or (spread and math.sqrt(square) <= pull):
            return math.nan, math.nan
        ends.append(ratio + way * (spread and spread / (math.sqrt(square) - pull)))
    return ends[0], ends[1]


def _parts(values: np.ndarray, baseline: np.ndarray, weight: float, paired: bool) -> list[np.ndarray]:
    """Independent samples whose means add up to `weight` times the baseline's mean, less that of the values."""
    return [weight * baseline - values] if paired else [weight * baseline, -values]


def _varies(sample: np.ndarray) -> bool:
    return bool(shows_spread(deviation_sums(sample)[0], len(sample)))


def _variance(sample: np.ndarray) -> float:
    """That of the sample's mean."""
    return deviation_sums(sample)[0] / (len(sample) - 1) / len(sample)


def _reaches(parts: list[np.ndarray]) -> tuple[float, float]:
    """In standard errors, below and above a sum of means, with Welch and Satterthwaite's degrees of freedom."""
    variances, sizes = np.array([(_variance(part), len(part)) for part in parts]).T
    if not variances.sum():
        return 0.0, 0.0
    shares = variances / variances.sum()
    squares, cubes = np.array([deviation_sums(part) for part in parts]).T
    with np.errstate(all="ignore"):
        skews = np.nan_to_num(cubes / squares**1.5) * shares**1.5
    # Long tails on opposite sides do not cancel: either sample may be the one that has drawn too little of its.
    sides = [skews.clip(max=0).sum(), skews.clip(min=0).sum()]
    below, above = reaches(1 / (shares**2 / (sizes - 1)).sum(), sides)
    return float(below[0]), float(above[1])
