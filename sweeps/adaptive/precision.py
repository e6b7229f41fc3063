"""How many replicas a point should have next, for its mean to be known as precisely as asked."""

import math

import numpy as np

from sweeps.analysis.statistics import t_interval, wilson_interval
from sweeps.study.replicas import Precision

LEAST_GROWTH = 1.25
"""Few looks at the data, each with many more runs, keep a lucky one from ending the point early."""


def interval(values: np.ndarray) -> tuple[float, float]:
    """Values that are all 0 or 1 are a proportion, whose interval does not vanish when they agree."""
    mean, size = np.array([values.mean()]), np.array([len(values)])
    if np.isin(values, (0, 1)).all():
        low, high = wilson_interval(mean, size)
    else:
        low, high = t_interval(mean, np.array([values.std(ddof=1)]), size)
    return float(low[0]), float(high[0])


def verdict(values: np.ndarray, replicas: int, rule: Precision) -> tuple[int, bool | None]:
    """The next number of replicas; and whether the point is precise, or None if it goes on."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return replicas, False
    low, high = interval(values)
    half, wanted = (high - low) / 2, max((rule.precision or 0) * abs(values.mean()), rule.tolerance or 0)
    if half <= wanted or replicas >= rule.max:
        return replicas, bool(half <= wanted)
    growth = min(2, max(LEAST_GROWTH, 1.1 * min(half / wanted, 2) ** 2)) if wanted else 2
    return min(rule.max, math.ceil(replicas * growth)), None
