"""How far points that share their random streams are from being independent."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import floats

MOST_REPLICAS = 2000
"""Of each point; these are plenty to measure a correlation."""


def outcome_by_replica(evidence: Evidence, points: np.ndarray, outcome: str) -> np.ndarray:
    """A row a point and a column a replica; NaN where there is no value."""
    matrix = np.full((len(points), MOST_REPLICAS), np.nan)
    for row, point in zip(matrix, points, strict=True):
        runs = evidence.runs.head(point, MOST_REPLICAS, ["replica", evidence.named(outcome)])
        replicas, values = runs[0].to_numpy(), floats(runs[1])
        row[replicas[replicas < MOST_REPLICAS]] = values[replicas < MOST_REPLICAS]
    return matrix


def design_effect(by_replica: np.ndarray, weights: np.ndarray) -> float:
    """Kish's ratio of the variance of a weighted sum over the points to what independent points would give."""
    known = ~np.isnan(by_replica)
    means = np.nansum(by_replica, axis=1) / np.maximum(known.sum(axis=1), 1)
    deviations = weights[:, None] * np.where(known, by_replica - means[:, None], 0)
    apart = (deviations**2).sum()
    return max(1.0, float((deviations.sum(axis=0) ** 2).sum() / apart)) if apart else 1.0
