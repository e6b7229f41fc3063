"""The `threshold` analysis: the value of a swept key at which half of the runs outlive the horizon."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np
import pyarrow as pa

from epicore.errors import InputError
from epicore.fields import Label
from sweeps.analysis.analysis import Analysis, require_swept
from sweeps.analysis.crossing import Crossing, find_crossing
from sweeps.analysis.curves import Curve, curves_along, finest_key, is_geometric, keys_across
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.pairing import outcome_by_replica
from sweeps.analysis.rows import floats, is_numeric, nullable
from sweeps.analysis.summary import with_results
from sweeps.analysis.theory import expected_thresholds
from sweeps.analysis.wording import counted, listing, shortened, written
from sweeps.figures import canvas
from sweeps.figures.canvas import GREY, INK, Chart
from sweeps.figures.plotting import MOST_CURVES, RESTRICTED, Plot, surviving
from sweeps.store.outline import Outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZES = ("network.nodes", "population")
_THEORY = (
    " Upright lines are theory's estimates for SIS: gamma ⟨k⟩/⟨k²⟩ (mean-field, dashed) and gamma over the "
    "spectral radius (dotted)."
)


class Threshold(Analysis):
    """Where epidemics turn from short to long, for each combination of the other swept keys."""

    shows_outcomes = True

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
        for curve, crossing in zip(curves[:MOST_CURVES], _stored(evidence, table), strict=False):
            expected = expected_thresholds(evidence, self.along, curve)
            theory = [f"{name} estimate for SIS {value:.3g}" for name, value in expected.items()]
            results.append(
                (curve.label, "; ".join(filter(None, [_stated(crossing), crossing.note, *theory])))
            )
        heading = f"{self.along} at which half of the runs outlive {_horizon(evidence)} (95% interval)"
        return [f"{self.title}: {heading}", *listing(results, len(curves), "curve")]

    def charts(self, evidence: Evidence, table: pa.Table) -> list[Chart]:
        if not np.isfinite(surviving(evidence).mean).any():
            return []
        curves, crossings = curves_along(evidence.outline.points, self.along), _stored(evidence, table)
        chosen, crossings = canvas.some(curves, MOST_CURVES), canvas.some(crossings, MOST_CURVES)
        plot = Plot(evidence, self.along, chosen)
        timed = bool(np.isfinite(evidence.estimates("duration").mean).any())
        figure, axes = canvas.panels(1 + timed, height=3.7)
        if timed:
            plot.duration(axes[0])
            axes[0].set_title("How long an epidemic lasts", fontweight="bold")
        plot.survival(axes[-1])
        axes[-1].set_title("Where it turns from short to long", fontweight="bold")
        _mark(axes[-1], plot, crossings)
        expected = [expected_thresholds(evidence, self.along, curve) for curve in plot.curves]
        _mark_theory(axes[-1], plot, expected)
        labels = [
            ": ".join(filter(None, [shortened(curve.label, 44), _stated(crossing) or "no threshold"]))
            for curve, crossing in zip(plot.curves, crossings, strict=True)
        ]
        plot.legend(figure, labels, f"◆ threshold in {self.along} (95% interval)")
        caption = (
            f"The threshold (diamonds, and in the legend) is the value of {self.along} at which half of the runs "
            f"outlive {_horizon(evidence)}. It depends on the horizon, so quote the two together. "
            "Bands, bars and brackets are 95% intervals."
        )
        caption += _THEORY * any(expected)
        caption += RESTRICTED * (timed and plot.is_restricted)
        caption += canvas.showing(len(chosen), len(curves), "curves")
        chart = Chart(self.title, f"Threshold in {self.along}", caption, figure)
        return [chart, *self._trend(evidence, table, curves)]

    def _trend(self, evidence: Evidence, table: pa.Table, curves: list[Curve]) -> list[Chart]:
        """The threshold against the size of the population, or else against another numeric key."""
        critical, low, high = (floats(table[evidence.named(name)]) for name in Crossing._fields[:3])
        keys = keys_across(evidence.outline.points, self.along)
        rows = pa.table({"point": np.arange(len(table))} | {key: table[key] for key in keys})
        key, steps = finest_key(rows, preferred=SIZES)
        if steps < 2 or np.isfinite(critical).sum() < 2:
            return []
        trends = curves_along(rows, key)
        shown = canvas.some(trends, MOST_CURVES)
        least, most = np.array([curve.x[[0, -1]] for curve in curves]).T
        estimates = Estimates(critical, np.fmax(low, least), np.fmin(high, most))
        figure, (axes,) = canvas.panels(1, height=3.7)
        plot = Plot(evidence, key, shown)
        plot.means(axes, estimates, f"threshold in {self.along}")
        plot.legend(figure, [trend.label for trend in shown])
        caption = f"Where half of the runs outlive {_horizon(evidence)}. Bands are 95% intervals."
        if (np.isfinite(critical) & np.isnan(low + high)).any():
            caption += " One that reaches beyond the swept range is drawn only to the end of that range."
        if missing := int(np.isnan(critical).sum()):
            caption += f" No threshold was found for {counted(missing, 'row')} of the table."
        caption += canvas.showing(len(shown), len(trends), "curves")
        return [Chart(f"{self.title}.trend", f"Threshold in {self.along} against {key}", caption, figure)]


def _crossing(evidence: Evidence, curve: Curve, runs: np.ndarray) -> Crossing:
    known = runs[curve.points] > 0
    x, points = curve.x[known], curve.points[known]
    # Pairing one key may pair its whole block, so the dependence is measured whichever keys are paired.
    by_replica = outcome_by_replica(evidence, points, "extinct") if evidence.outline.paired else None
    if not is_geometric(curve.x):
        return find_crossing(x, evidence.censored[points], runs[points], by_replica)
    critical, low, high, note = find_crossing(np.log(x), evidence.censored[points], runs[points], by_replica)
    return Crossing(math.exp(critical), math.exp(low), math.exp(high), note)


def _stored(evidence: Evidence, table: pa.Table) -> list[Crossing]:
    *numbers, notes = (table[evidence.named(name)] for name in Crossing._fields)
    columns = [floats(column).tolist() for column in numbers]
    return list(map(Crossing._make, zip(*columns, notes.fill_null("").to_pylist(), strict=True)))


def _stated(crossing: Crossing) -> str:
    """To the precision that the interval warrants."""
    if math.isnan(crossing.critical):
        return ""
    width = crossing.high - crossing.low
    scale = width if width > 0 else abs(crossing.critical) / 10 or 1
    decimals = max(0, math.ceil(-math.log10(scale / 5)))
    critical, low, high = ("?" if math.isnan(value) else f"{value:,.{decimals}f}" for value in crossing[:3])
    return f"{critical} ({low} to {high})"


def _horizon(evidence: Evidence) -> str:
    horizons = np.unique(evidence.setting("horizon"))
    is_one = len(horizons) == 1 and np.isfinite(horizons[0])
    return f"the horizon of {written(float(horizons[0]))}" if is_one else "the horizon"


def _mark(axes: "Axes", plot: Plot, crossings: list[Crossing]) -> None:
    axes.axhline(0.5, color=GREY, linewidth=0.8, zorder=1)
    for curve, style, (critical, low, high, _) in zip(plot.curves, plot.styles(), crossings, strict=True):
        if not math.isnan(critical):
            ends = [np.fmax(low, curve.x[0]), np.fmin(high, curve.x[-1])]
            axes.plot(ends, [0.5, 0.5], color=style["color"], marker="|", markersize=11, zorder=4)
            axes.plot(critical, 0.5, "D", color=INK, markersize=4.5, zorder=5)


def _mark_theory(axes: "Axes", plot: Plot, expected: list[dict[str, float]]) -> None:
    for position, (style, estimates) in enumerate(zip(plot.styles(), expected, strict=True)):
        for name, value in estimates.items():
            dashes, height = ("--", 0.97) if name == "mean-field" else (":", 0.7)
            axes.axvline(value, color=style["color"], linestyle=dashes, linewidth=1, zorder=2)
            if position == 0:
                axes.text(value, height, name, rotation=90, ha="right", va="top", fontsize=8, color=INK)
