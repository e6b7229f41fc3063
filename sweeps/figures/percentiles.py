"""Percentiles of the outbreak's duration along a swept key."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis.curves import Curve, curves_along, finest_key
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.subsets import showing, some
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.plotting import scale_along
from sweeps.figures.style import COLOURS, GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 24
FEWEST_RUNS = 20
"""With fewer, the outer percentiles are little more than the extremes."""
PERCENTILES = {
    "q10": ("10%", COLOURS[0], ":"),
    "q20": ("20%", COLOURS[0], "--"),
    "median": ("median", COLOURS[6], "-"),
    "q80": ("80%", COLOURS[1], "--"),
    "q90": ("90%", COLOURS[1], ":"),
}


def percentile_charts(evidence: Evidence) -> list[Chart]:
    along, steps = finest_key(evidence.outline.points)
    timed = np.isfinite(evidence.estimates("duration").mean) & (evidence.runs.counts >= FEWEST_RUNS)
    curves = curves_along(evidence.outline.points, along) if steps > 2 else []
    if not (curves := [curve for curve in curves if timed[curve.points].sum() > 2]):
        return []
    shown, across = _arranged(some(curves, MOST_PANELS))
    figure, panels = canvas.panels(len(shown), across, 2.3 if len(shown) > 6 else 3.1)
    handles: dict[str, Any] = {}
    for axes, curve in zip(panels, shown, strict=True):
        handles |= _panel(axes, evidence, curve.points[timed[curve.points]], curve.x[timed[curve.points]])
        canvas.point_title(axes, curve.label)
        axes.set(xlabel=plain(along), ylabel="duration")
    canvas.legend(figure, list(handles.values()), list(handles))
    caption = "Each curve is the time by which that share of the outbreaks had ended."
    if len(handles) > len(PERCENTILES):
        caption += (
            " A triangle on the horizon marks a point with runs cut off there, and is filled if most were."
            " A percentile that falls among those runs is unknown, and is not drawn."
        )
    caption += showing(len(shown), len(curves), "curves")
    return [Chart("summary.duration", f"Percentiles of duration against {along}", caption, figure)]


def _arranged(curves: list[Curve]) -> tuple[list[Curve], int]:
    """In a column for each value of a key that has few; and how many columns there are."""
    for key in curves[0].values:
        columns: dict[Any, list[Curve]] = {}
        for curve in curves:
            columns.setdefault(curve.values[key], []).append(curve)
        if 1 < len(columns) <= 4 and len(set(map(len, columns.values()))) == 1:
            return [curve for row in zip(*columns.values(), strict=True) for curve in row], len(columns)
    return curves, 3


def _panel(axes: "Axes", evidence: Evidence, points: np.ndarray, x: np.ndarray) -> dict[str, Any]:
    handles: dict[str, Any] = {}
    heights = [evidence.statistic("duration", name)[points] for name in PERCENTILES]
    for values, (label, colour, dash) in zip(heights, PERCENTILES.values(), strict=True):
        handles[label] = axes.plot(x, values, color=colour, linestyle=dash, marker=".", markersize=3)[0]
    share, horizon = (
        (evidence.censored[points] / evidence.runs.counts[points]),
        evidence.setting("horizon")[points],
    )
    for label, face, marked in [
        ("some cut off", "white", (share > 0) & (share <= 0.5)),
        ("most cut off", GREY, share > 0.5),
    ]:
        if marked.any() and np.isfinite(horizon).all():
            axes.plot(x, horizon, color=GREY, linewidth=0.8)
            handles[label] = axes.scatter(
                x[marked], horizon[marked], 26, face, marker="^", edgecolors=GREY, zorder=3
            )
            heights.append(horizon)
    if canvas.spans_decades(np.concatenate(heights)):
        canvas.log_scale(axes, "y")
    else:
        axes.set_ylim(bottom=0)
    scale_along(axes, x)
    return handles
