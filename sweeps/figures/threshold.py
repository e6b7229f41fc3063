"""The figures of the `threshold` analysis."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sweeps.analysis.crossing import Crossing
from sweeps.analysis.curves import Curve, curves_along, finest_key, keys_across
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.rows import floats
from sweeps.analysis.subsets import showing, some
from sweeps.analysis.theory import expected_thresholds
from sweeps.analysis.threshold import Threshold, named_horizon, stated, stored_crossings
from sweeps.analysis.wording import counted, shortened
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.plotting import MOST_CURVES, RESTRICTED, Plot, surviving
from sweeps.figures.style import GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZES = ("network.nodes", "population")
_THEORY = (
    " Upright lines are theory's estimates for SIS: gamma ⟨k⟩/⟨k²⟩ (mean-field, dashed) and gamma over the "
    "spectral radius (dotted)."
)


def threshold_charts(analysis: Threshold, evidence: Evidence, table: pa.Table) -> list[Chart]:
    if not np.isfinite(surviving(evidence).mean).any():
        return []
    curves, crossings = (
        curves_along(evidence.outline.points, analysis.along),
        stored_crossings(evidence, table),
    )
    chosen, crossings = some(curves, MOST_CURVES), some(crossings, MOST_CURVES)
    plot = Plot(evidence, analysis.along, chosen)
    timed = bool(np.isfinite(evidence.estimates("duration").mean).any())
    figure, axes = canvas.panels(1 + timed, height=3.7)
    if timed:
        plot.duration(axes[0])
        axes[0].set_title("How long an epidemic lasts", fontweight="bold")
    plot.survival(axes[-1])
    axes[-1].set_title("Where it turns from short to long", fontweight="bold")
    _mark(axes[-1], plot, crossings)
    expected = [expected_thresholds(evidence, analysis.along, curve) for curve in plot.curves]
    _mark_theory(axes[-1], plot, expected)
    labels = [
        ": ".join(filter(None, [shortened(curve.label, 44), stated(crossing) or "no threshold"]))
        for curve, crossing in zip(plot.curves, crossings, strict=True)
    ]
    plot.legend(figure, labels, f"◆ threshold in {analysis.along} (95% interval)")
    caption = (
        f"The threshold (diamonds, and in the legend) is the value of {analysis.along} at which half of the runs "
        f"outlive {named_horizon(evidence)}. It depends on the horizon, so quote the two together. "
        "Bands, bars and brackets are 95% intervals."
    )
    caption += _THEORY * any(expected)
    caption += RESTRICTED * (timed and plot.is_restricted)
    caption += showing(len(chosen), len(curves), "curves")
    chart = Chart(analysis.title, f"Threshold in {analysis.along}", caption, figure)
    return [chart, *_trend(analysis, evidence, table, curves)]


def _trend(analysis: Threshold, evidence: Evidence, table: pa.Table, curves: list[Curve]) -> list[Chart]:
    """The threshold against the size of the population, or else against another numeric key."""
    critical, low, high = (floats(table[evidence.named(name)]) for name in Crossing._fields[:3])
    keys = keys_across(evidence.outline.points, analysis.along)
    rows = pa.table({"point": np.arange(len(table))} | {key: table[key] for key in keys})
    key, steps = finest_key(rows, preferred=SIZES)
    if steps < 2 or np.isfinite(critical).sum() < 2:
        return []
    trends = curves_along(rows, key)
    shown = some(trends, MOST_CURVES)
    least, most = np.array([curve.x[[0, -1]] for curve in curves]).T
    estimates = Estimates(critical, np.fmax(low, least), np.fmin(high, most))
    figure, (axes,) = canvas.panels(1, height=3.7)
    plot = Plot(evidence, key, shown)
    plot.means(axes, estimates, f"threshold in {analysis.along}")
    plot.legend(figure, [trend.label for trend in shown])
    caption = f"Where half of the runs outlive {named_horizon(evidence)}. Bands are 95% intervals."
    if (np.isfinite(critical) & np.isnan(low + high)).any():
        caption += " One that reaches beyond the swept range is drawn only to the end of that range."
    if missing := int(np.isnan(critical).sum()):
        caption += f" No threshold was found for {counted(missing, 'row')} of the table."
    caption += showing(len(shown), len(trends), "curves")
    return [Chart(f"{analysis.title}.trend", f"Threshold in {analysis.along} against {key}", caption, figure)]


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
