"""Optimal control: whether each search converged, and what a policy's cost buys."""

from typing import Any

import numpy as np

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.curves import curves_along
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, some, spread_over
from sweeps.analysis.wording import counted
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.outcomes import MOST_POINTS
from sweeps.figures.plotting import MOST_CURVES, Plot
from sweeps.figures.style import COLOURS, INK

WEIGHT = "control.weight"
DISTINCT = 1e-3
"""Objectives that differ by more than this share belong to different optima."""
_STARTS: Any = (
    {"s": 70, "facecolors": "none", "edgecolors": INK},
    {"s": 16, "color": COLOURS[0]},
    {"s": 30, "color": COLOURS[1], "marker": "x"},
)


def optimisation_charts(evidence: Evidence, optimisation: Rows) -> list[Chart]:
    return [*_trade_off(evidence, optimisation), _convergence(evidence, optimisation)]


def _convergence(evidence: Evidence, optimisation: Rows) -> Chart:
    columns = [evidence.named(name) for name in ("objective", "converged", "chosen", "projected_gradient")]
    objective, *flags, gradient = map(floats, optimisation.read(0, optimisation.starts[-1], columns))
    converged, chosen = (flag > 0 for flag in flags)
    candidates = np.flatnonzero(optimisation.counts)
    row = np.repeat(np.arange(len(candidates)), optimisation.counts[candidates])
    best = objective[chosen][row]
    excess = np.divide(objective, best, out=np.ones(len(best)), where=best > 0) - 1
    rival = converged & (excess > DISTINCT)
    # Points whose starts disagree are those worth seeing.
    doubts = np.bincount(row, rival | ~converged) > 0
    shown = np.sort(spread_over(np.flatnonzero(doubts), MOST_POINTS))
    shown = np.union1d(shown, spread_over(np.flatnonzero(~doubts), MOST_POINTS - len(shown)))
    figure, (axes,) = canvas.panels(1, height=0.8 + 0.22 * len(shown))
    kinds = {"chosen": chosen, "converged": converged & ~chosen, "not converged": ~converged}
    for (label, kind), style in zip(kinds.items(), _STARTS, strict=True):
        drawn = kind & np.isin(row, shown)
        axes.scatter(100 * excess[drawn], shown.searchsorted(row[drawn]), label=label, **style)
    axes.set_yticks(
        range(len(shown)), [canvas.plain(evidence.label(point), 60) for point in candidates[shown]]
    )
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}%")
    axes.set(xlabel="objective above that of the chosen start", ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlim(-0.2, max(1.2, 200 * excess[np.isfinite(excess)].max()))
    canvas.legend(figure, axes.collections, list(kinds))
    caption = (
        f"The chosen start converged at {np.count_nonzero(chosen & converged):,} of "
        f"{counted(len(candidates), 'point')} with a policy; the largest projected gradient among them is "
        f"{gradient[chosen].max():.2g}. Of all {len(row):,} starts, {np.count_nonzero(~converged):,} did not "
        f"converge. At {counted(len(np.unique(row[rival])), 'point')} a start converged to another optimum, "
        f"more than {DISTINCT:.1%} worse. The best of a few local optima may not be the global one. A point "
        "with no optimum has no policy, and is listed under Failures."
    )
    caption += showing(len(shown), len(candidates), "points")
    return Chart("optimisation", "Convergence of the optimal controls", caption, figure)


def _trade_off(evidence: Evidence, optimisation: Rows) -> list[Chart]:
    if WEIGHT not in evidence.outline.keys:
        return []
    cost, (mean, low, high) = evidence.estimates("control_cost").mean, evidence.estimates("infectious_time")
    known = np.isfinite(mean) & (optimisation.counts > 0)
    curves = [curve for curve in curves_along(evidence.outline.points, WEIGHT) if known[curve.points].any()]
    if not curves:
        return []
    chosen = some(curves, MOST_CURVES)
    plot = Plot(evidence, WEIGHT, chosen)
    figure, (against_cost, against_weight) = canvas.panels(2, height=3.9)
    for curve, style in zip(plot.curves, plot.styles(), strict=True):
        points = curve.points[known[curve.points]]
        against_cost.plot(cost[points], mean[points], **style)
        against_cost.vlines(cost[points], low[points], high[points], color=style["color"], linewidth=1)
    against_cost.set(xlabel="control_cost", ylabel="mean infectious_time")
    plot.means(against_weight, evidence.estimates("infectious_time"), "mean infectious_time")
    shown = plot.points[known[plot.points]]
    if canvas.spans_decades(cost[shown]):
        canvas.log_scale(against_cost, "x")
    if canvas.spans_decades(mean[shown]):
        canvas.log_scale(against_cost, "y")
        canvas.log_scale(against_weight, "y")
    if against_weight.get_xscale() == "log":
        against_weight.locator_params(axis="x", numticks=6)  # small weights have long labels
    plot.legend(figure, [curve.label for curve in plot.curves])
    caption = "Each marker is the policy for one weight; a greater weight makes control cheaper."
    if evidence.runs.counts.max() > 1:
        caption += " Bars and bands are 95% intervals of the mean, and may be smaller than the markers."
        caption += rare_outcomes(evidence.runs.counts)
    caption += showing(len(chosen), len(curves), "curves")
    return [Chart("optimisation.trade_off", "The cost of control against infectious time", caption, figure)]
