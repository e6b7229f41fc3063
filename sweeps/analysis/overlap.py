"""The `overlap` analysis: how far each two allocations agree."""

from itertools import combinations
from typing import Literal

import numpy as np
import pyarrow as pa

from epicore.inputs.errors import InputError
from epicore.inputs.fields import Positive
from sweeps.analysis.allocations import allocated_points, ranked_nodes
from sweeps.analysis.analysis import Analysis
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.analysis.summary import with_results
from sweeps.analysis.wording import counted
from sweeps.store.outline import Outline

MOST_POINTS = 200


def rank_biased_overlap(first: np.ndarray, second: np.ndarray, persistence: float) -> float:
    """Webber, Moffat and Zobel's (2010) extrapolated form, for rankings of any two lengths (their equation 32)."""
    short, long = sorted((len(first), len(second)))
    _, here, there = np.intersect1d(first, second, assume_unique=True, return_indices=True)
    depth, common = np.arange(1, long + 1), np.bincount(np.maximum(here, there), minlength=long).cumsum()
    # Past its end, the shorter ranking is taken to go on agreeing as it has.
    agreement = (common + common[short - 1] / short * np.maximum(depth - short, 0)) / depth
    seen = (1 - persistence) * (agreement * persistence ** (depth - 1)).sum()
    return min(float(seen + agreement[-1] * persistence**long), 1.0)


class Overlap(Analysis):
    """The intersection and the rank-biased overlap of each two points' allocations."""

    type: Literal["overlap"]
    persistence: Positive = 0.9
    """The weight of each rank relative to the one before; below 1."""

    def check(self, outline: Outline) -> None:
        if self.persistence >= 1:
            raise InputError(f"must be below 1, not {self.persistence:g}", ("persistence",))
        inputs = outline.ledger["inputs"].to_pylist()
        if sum(any(name.startswith("allocation-") for name in names) for names in inputs) < 2:
            raise InputError(
                "needs two points whose replicas share an allocation; sweep vaccination.strategy over "
                "strategies that choose once, on a graph that is not resampled"
            )

    def tabulate(self, evidence: Evidence) -> pa.Table:
        rankings, points = _rankings(evidence), evidence.outline.points
        firsts, seconds = np.array(list(combinations(rankings, 2)), np.int64).reshape(-1, 2).T
        pairs = [(rankings[a], rankings[b]) for a, b in zip(firsts, seconds, strict=True)]
        common = np.array([len(np.intersect1d(*pair, assume_unique=True)) for pair in pairs], np.int64)
        columns = {f"against.{name}": points[name].take(seconds) for name in points.column_names} | {
            "intersection": common,
            "share": common / np.array([min(map(len, pair)) for pair in pairs]),
            "rbo": np.array([rank_biased_overlap(*pair, self.persistence) for pair in pairs]),
        }
        return with_results(points.take(firsts), pa.table(columns), evidence.outline.keys)

    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        if not len(table):
            return [f"{self.title}: fewer than two points have an allocation"]
        share, rbo = (floats(table[evidence.named(name)]) for name in ("share", "rbo"))
        total = len(points_with_allocations(evidence))
        return [
            f"{self.title}: in {counted(len(table), 'pair')} of allocations, {share.min():.0%} to {share.max():.0%} "
            f"of the nodes are in common, and the rank-biased overlap is {rbo.min():.2f} to {rbo.max():.2f}."
            + showing(min(total, MOST_POINTS), total, "allocations")
        ]


def points_with_allocations(evidence: Evidence) -> np.ndarray:
    rows = evidence.recorded("allocations")
    return allocated_points(evidence, rows) if rows else np.zeros(0, np.int64)


def _rankings(evidence: Evidence) -> dict[int, np.ndarray]:
    """By point, with a number for each label."""
    if not (rows := evidence.recorded("allocations")):
        return {}
    numbers: dict[str, int] = {}
    return {
        point: np.array(
            [numbers.setdefault(node, len(numbers)) for node in ranked_nodes(evidence, rows, point)]
        )
        for point in spread_over(allocated_points(evidence, rows), MOST_POINTS).tolist()
    }
