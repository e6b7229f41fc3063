"""The `threshold` analysis: the value of a swept key at which half of the runs outlive the horizon."""

import math
from typing import Literal

import numpy as np
import pyarrow as pa

from epicore.inputs.errors import InputError
from epicore.inputs.fields import Label
from sweeps.analysis.analysis import Analysis, require_swept
from sweeps.analysis.crossing import Crossing, find_crossing
from sweeps.analysis.curves import Curve, curves_along, is_geometric, keys_across
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.pairing import outcome_by_replica
from sweeps.analysis.rows import floats, is_numeric, nullable
from sweeps.analysis.summary import with_results
from sweeps.analysis.theory import expected_thresholds
from sweeps.analysis.wording import listing, written
from sweeps.store.outline import Outline

MOST_LINES = 12


class Threshold(Analysis):
    """Where epidemics turn from short to long, for each combination of the other swept keys."""

    type: Literal["threshold"]
    along: Label
    """The swept key whose critical value is wanted."""

    def check(self, outline: Outline) -> None:
        require_swept(self.along, outline)
        values = outline.points[self.along]
        if not is_numeric(values.type) or values.null_count == len(values):
            raise InputError(f"must be a key swept over numbers, which {self.along!r} is not", ("along",))

    def tabulate(self, evidence: Evidence) -> pa.Table:
        points = evidence.outline.points
        curves = curves_along(points, self.along)
        runs = evidence.runs.filled(evidence.named("extinct"))  # a Python model may leave it out of some
        found = [_crossing(evidence, curve, runs) for curve in curves]
        columns = {
            name: nullable([getattr(crossing, name) for crossing in found], pa.float64())
            for name in ("critical", "low", "high")
        }
        columns["note"] = pa.array([crossing.note or None for crossing in found], pa.string())
        index = points.take([curve.points[0] for curve in curves]).select(keys_across(points, self.along))
        return with_results(index, pa.table(columns), evidence.outline.keys)

    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        curves = curves_along(evidence.outline.points, self.along)
        results = []
        for curve, crossing in zip(curves[:MOST_LINES], stored_crossings(evidence, table), strict=False):
            expected = expected_thresholds(evidence, self.along, curve)
            theory = [f"{name} estimate for SIS {value:.3g}" for name, value in expected.items()]
            results.append((curve.label, "; ".join(filter(None, [stated(crossing), crossing.note, *theory]))))
        heading = f"{self.along} at which half of the runs outlive {named_horizon(evidence)} (95% interval)"
        return [f"{self.title}: {heading}", *listing(results, len(curves), "curve")]


def _crossing(evidence: Evidence, curve: Curve, runs: np.ndarray) -> Crossing:
    known = runs[curve.points] > 0
    x, points = curve.x[known], curve.points[known]
    # Pairing one key may pair its whole block, so the dependence is measured whichever keys are paired.
    by_replica = outcome_by_replica(evidence, points, "extinct") if evidence.outline.paired else None
    if not is_geometric(curve.x):
        return find_crossing(x, evidence.censored[points], runs[points], by_replica)
    critical, low, high, note = find_crossing(np.log(x), evidence.censored[points], runs[points], by_replica)
    return Crossing(math.exp(critical), math.exp(low), math.exp(high), note)


def stored_crossings(evidence: Evidence, table: pa.Table) -> list[Crossing]:
    """Read the crossing of each curve back from the analysis's table."""
    *numbers, notes = (table[evidence.named(name)] for name in Crossing._fields)
    columns = [floats(column).tolist() for column in numbers]
    return list(map(Crossing._make, zip(*columns, notes.fill_null("").to_pylist(), strict=True)))


def stated(crossing: Crossing) -> str:
    """To the precision that the interval warrants."""
    if math.isnan(crossing.critical):
        return ""
    width = crossing.high - crossing.low
    scale = width if width > 0 else abs(crossing.critical) / 10 or 1
    decimals = max(0, math.ceil(-math.log10(scale / 5)))
    critical, low, high = ("?" if math.isnan(value) else f"{value:,.{decimals}f}" for value in crossing[:3])
    return f"{critical} ({low} to {high})"


def named_horizon(evidence: Evidence) -> str:
    horizons = np.unique(evidence.setting("horizon"))
    is_one = len(horizons) == 1 and np.isfinite(horizons[0])
    return f"the horizon of {written(float(horizons[0]))}" if is_one else "the horizon"
