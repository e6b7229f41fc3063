"""The runs' values of one outcome, for each point of a group."""

from typing import Any, NamedTuple

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import Group
from sweeps.analysis.rows import floats

HELD = 1 << 21
"""How many runs of a group are in memory at once. Past that, each point gives its first ones."""


class Sample(NamedTuple):
    replicas: np.ndarray
    values: np.ndarray
    """Null ones are left out."""
    censored: np.ndarray
    """Whether each run was cut off by the horizon."""
    nulls: int = 0
    """How many runs were left out."""

    def finite(self) -> "Sample":
        kept = np.isfinite(self.values)
        return Sample(self.replicas[kept], self.values[kept], self.censored[kept], self.nulls)


def read_samples(evidence: Evidence, group: Group, metric: str) -> dict[Any, Sample]:
    most = max(HELD // len(group.points), 2)
    return {
        step: _read(evidence, point, evidence.named(metric), most) for step, point in group.points.items()
    }


def _read(evidence: Evidence, point: int, metric: str, most: int) -> Sample:
    runs, extinct = evidence.runs, evidence.named("extinct")
    if metric not in runs.measures:
        return Sample(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool))
    rows = runs.head(point, most, ["replica", *{metric, extinct}.intersection(runs.measures)])
    values = floats(rows[metric])
    censored = floats(rows[extinct]) == 0 if extinct in runs.measures else np.zeros(len(rows), bool)
    known = ~np.isnan(values)
    return Sample(rows["replica"].to_numpy()[known], values[known], censored[known], int((~known).sum()))


def matched(first: Sample, second: Sample, paired: bool) -> tuple[np.ndarray, np.ndarray]:
    """If paired, only the replicas that both have."""
    if not paired:
        return first.values, second.values
    _, here, there = np.intersect1d(first.replicas, second.replicas, assume_unique=True, return_indices=True)
    return first.values[here], second.values[there]
