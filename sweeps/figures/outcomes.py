"""The figures that need no analysis: a study's main outcomes across its points."""

from typing import TYPE_CHECKING

import numpy as np

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.curves import curves_along, finest_key
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.subsets import showing, some
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.distributions import by_point_chart, histogram_charts
from sweeps.figures.heat_maps import heat_map_charts
from sweeps.figures.percentiles import percentile_charts
from sweeps.figures.plotting import MOST_CURVES, RESTRICTED, Plot
from sweeps.figures.scatter import scatter_charts

if TYPE_CHECKING:
    from sweeps.figures.drawing import Drawing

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
    if "vaccinated" in telling and not np.nan_to_num(evidence.estimates("vaccinated").mean).any():
        telling.remove("vaccinated")
    if len(telling) > MOST_OUTCOMES:  # room for the disease's own counters
        telling.sort(key=lambda name: name in ("peak_time", "infectious_time", "r0", "r_initial"))
    return (telling if len(names) > MOST_OUTCOMES and len(telling) > 1 else names)[:MOST_OUTCOMES]


def outcomes_charts(evidence: Evidence) -> list[Chart]:
    if not (outcomes := main_outcomes(evidence)):
        return []
    if evidence.outline.points.num_rows < 2:
        return histogram_charts(evidence, outcomes)
    if evidence.outline.sample:
        return scatter_charts(evidence, outcomes)
    charts = [
        *heat_map_charts(evidence, outcomes),
        _means(evidence, outcomes, "summary", "Outcomes"),
        *percentile_charts(evidence),
    ]
    measures = [f"network_{name}" for name in MAIN_MEASURES if _varies(evidence, f"network_{name}")]
    return charts + ([_means(evidence, measures, "summary.network", "The network")] if measures else [])


def _varies(evidence: Evidence, outcome: str) -> bool:
    means = evidence.estimates(outcome).mean
    return len(np.unique(means[np.isfinite(means)])) > 1


def _means(evidence: Evidence, outcomes: list[str], name: str, subject: str) -> Chart:
    points = evidence.outline.points
    along, steps = finest_key(points)
    if steps < 2 or (steps == 2 and points.num_rows <= MOST_POINTS):
        return by_point_chart(evidence, outcomes, name, f"{subject} by point")
    title, (figure, remark) = f"{subject} against {along}", _curves(evidence, outcomes, along)
    restricted = evidence.named("duration") in outcomes and bool(evidence.censored.any())
    opening = "Means with 95% intervals." if evidence.runs.counts.max() > 1 else "Each point has one run."
    opening += rare_outcomes(evidence.runs.counts)
    opening += " A point with an infinite mean is not drawn." * any(map(evidence.has_infinite, outcomes))
    return Chart(name, title, f"{opening}{RESTRICTED * restricted}{remark}", figure)


def _curves(evidence: Evidence, outcomes: list[str], along: str) -> tuple["Drawing", str]:
    curves = curves_along(evidence.outline.points, along)
    chosen = some(curves, MOST_CURVES)
    plot = Plot(evidence, along, chosen)
    figure, panels = canvas.panels(len(outcomes), height=3.3)
    for axes, name in zip(panels, outcomes, strict=True):
        if name == evidence.named("duration"):
            plot.duration(axes)
        elif name == evidence.named("extinct"):
            plot.survival(axes)
        else:
            plot.means(axes, evidence.estimates(name), f"mean {name}")
    if any(labels := [curve.label for curve in plot.curves]):
        plot.legend(figure, labels)
    else:
        canvas.fix_margins(figure)
    return figure, showing(len(chosen), len(curves), "curves")
