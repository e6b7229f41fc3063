"""How many replicas a point should have next, for its mean to be known as precisely as asked."""

import math

import numpy as np

from sweeps.analysis.intervals import ENOUGH_RUNS, sample_interval, share_interval
from sweeps.study.replicas import Precision

LEAST_GROWTH = 1.25
"""Few looks at the data, each with many more runs, keep a lucky one from ending the point early."""
ENOUGH_TO_TAKE_OFF = 1000
"""A rare large outbreak may take more runs than `max` to measure. Then only the points that missed it would be
called precise, so missing it must be far rarer than one time in twenty."""


def interval(values: np.ndarray) -> tuple[float, float]:
    """The one that the summary gives."""
    if values.dtype != bool:
        return sample_interval(values)
    low, high = share_interval(values.mean(), np.array(len(values)))
    return float(low), float(high)


def fewest_replicas(values: np.ndarray) -> int:
    """No interval of a mean allows for an outcome that no run has shown yet; that of a share does."""
    if values.dtype == bool:
        return 0
    # Outbreaks that die out pile up at the least value.
    return ENOUGH_TO_TAKE_OFF if np.mean(values == values.min()) >= 1 / 3 else ENOUGH_RUNS


def verdict(values: np.ndarray, replicas: int, rule: Precision) -> tuple[int, bool | None]:
    """The next number of replicas; and whether the point is precise, or None if it goes on."""
    if len(values) < 2 or np.isinf(values).any():
        return replicas, False
    (low, high), fewest = interval(values), fewest_replicas(values)
    half, wanted = (high - low) / 2, max((rule.precision or 0) * abs(values.mean()), rule.tolerance or 0)
    precise = bool(half <= wanted) and replicas >= fewest
    if precise or replicas >= rule.max:
        return replicas, precise
    if half <= wanted:
        return min(rule.max, fewest, 2 * replicas), None
    growth = max(LEAST_GROWTH, 1.1 * (half / wanted) ** 2) if half < 2 * wanted else 2
    return min(rule.max, 2 * replicas, max(fewest, math.ceil(replicas * growth))), None
