"""The figure of a study that asks for no analysis: its main outcomes across its points."""

from typing import TYPE_CHECKING

import numpy as np

from sweeps.analysis import canvas
from sweeps.analysis.canvas import COLOURS, Chart, plain
from sweeps.analysis.curves import curves_along, finest_key
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.plotting import MOST_CURVES, RESTRICTED, Plot, duration_label
from sweeps.report.percentiles import percentile_charts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_OUTCOMES = 6
MOST_POINTS = 24
MAIN_MEASURES = (
    "mean_degree",
    "clustering",
    "clustering_degree_correlation",
    "mean_distance",
    "diameter",
    "components",
)


def main_outcomes(evidence: Evidence) -> list[str]:
    """The first few that have values. The final state and the count of events tell least, so they give way."""
    names = [name for name in evidence.runs.measures if np.isfinite(evidence.estimates(name).mean).any()]
    telling = [name for name in names if not name.startswith(("final_", "network_")) and name != "events"]
    if len(telling) > MOST_OUTCOMES:  # room for the disease's own counters
        telling.sort(key=lambda name: name in ("peak_time", "infectious_time", "r0"))
    return (telling if len(names) > MOST_OUTCOMES and len(telling) > 1 else names)[:MOST_OUTCOMES]


def outcomes_charts(evidence: Evidence) -> list[Chart]:
    outcomes = main_outcomes(evidence)
    if not outcomes or evidence.outline.points.num_rows < 2:
        return []
    charts = [_means(evidence, outcomes, "summary", "Outcomes"), *percentile_charts(evidence)]
    measures = [f"network_{name}" for name in MAIN_MEASURES if _varies(evidence, f"network_{name}")]
    return charts + ([_means(evidence, measures, "summary.network", "The network")] if measures else [])


def _varies(evidence: Evidence, outcome: str) -> bool:
    means = evidence.estimates(outcome).mean
    return len(np.unique(means[np.isfinite(means)])) > 1


def _means(evidence: Evidence, outcomes: list[str], name: str, subject: str) -> Chart:
    points = evidence.outline.points
    along, steps = finest_key(points)
    if steps > 2 or (steps == 2 and points.num_rows > MOST_POINTS):
        title, (figure, remark) = f"{subject} against {along}", _curves(evidence, outcomes, along)
    else:
        title, (figure, remark) = f"{subject} by point", _dots(evidence, outcomes)
    restricted = evidence.named("duration") in outcomes and bool(evidence.censored.any())
    opening = "Means with 95% intervals." if evidence.runs.counts.max() > 1 else "Each point has one run."
    return Chart(name, title, f"{opening}{RESTRICTED * restricted}{remark}", figure)


def _curves(evidence: Evidence, outcomes: list[str], along: str) -> tuple["Figure", str]:
    curves = curves_along(evidence.outline.points, along)
    chosen = canvas.spread_over(np.arange(len(curves)), MOST_CURVES)
    plot = Plot(evidence, along, [curves[place] for place in chosen])
    figure, panels = canvas.panels(len(outcomes), height=3.3)
    for axes, name in zip(panels, outcomes, strict=True):
        if name == evidence.named("duration"):
            plot.duration(axes)
        elif name == evidence.named("extinct"):
            plot.survival(axes)
        else:
            plot.means(axes, evidence.estimates(name), f"mean {name}")
    plot.legend(figure, [curve.label for curve in plot.curves])
    return figure, canvas.showing(len(chosen), len(curves), "curves")


def _dots(evidence: Evidence, outcomes: list[str]) -> tuple["Figure", str]:
    candidates = np.flatnonzero(evidence.runs.counts)
    points = canvas.spread_over(candidates, MOST_POINTS)
    rows = np.arange(len(points))
    figure, panels = canvas.panels(len(outcomes), height=0.8 + 0.25 * len(points))
    for axes, name in zip(panels, outcomes, strict=True):
        mean, low, high = (values[points] for values in evidence.estimates(name))
        is_duration = name == evidence.named("duration")
        hollow = (evidence.censored[points] > 0) & is_duration
        axes.hlines(rows, low, high, color=COLOURS[0])
        axes.scatter(mean, rows, 24, np.where(hollow, "white", COLOURS[0]), edgecolors=COLOURS[0], zorder=3)
        axes.set_yticks(rows, [plain(evidence.label(point), 32) for point in points])
        spec = axes.get_subplotspec()
        axes.tick_params(labelleft=bool(spec and spec.is_first_col()))
        label = duration_label(bool(hollow.any())) if is_duration else f"mean {name}"
        axes.set(xlabel=plain(label), ylim=(len(points) - 0.5, -0.5))
    return figure, canvas.showing(len(points), len(candidates), "points")
