"""The figures of the `residuals` analysis."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.curves import curves_along, finest_key
from sweeps.analysis.deviations import STATISTICS
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.residuals import Residuals, StoredResiduals
from sweeps.analysis.subsets import showing, some, spread_over
from sweeps.analysis.wording import written
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.plotting import MOST_CURVES, Plot
from sweeps.figures.style import COLOURS, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_HISTOGRAMS = 4
MOST_PANELS = 9
BINS = 40


def residuals_charts(analysis: Residuals, evidence: Evidence, table: pa.Table) -> list[Chart]:
    if not (residuals := analysis.stored(evidence, table)):
        return []
    opening = f"Run minus ODE, for {analysis.scope}."
    closing = showing(len(residuals.names), len(residuals.deviations.compartments), "compartments")
    return [
        Chart(analysis.title + chart.name, chart.title, f"{opening} {chart.caption}{closing}", chart.figure)
        for chart in (*_trends(residuals), _histograms(residuals), _courses(residuals))
    ]


def _histograms(residuals: StoredResiduals) -> Chart:
    points, across = spread_over(residuals.points, MOST_HISTOGRAMS), len(residuals.names)
    figure, panels = canvas.panels(len(points) * across, across, 2.1)
    for row, point in enumerate(points):
        mean, sd = (np.nan_to_num(residuals.overall[name][point, :across]) for name in ("mean", "sd"))
        # Whole people would comb a histogram whose bins are not whole people wide.
        widths = np.ceil(np.maximum(8 * sd / BINS, 1))
        edges = mean[:, None] + widths[:, None] * (np.arange(BINS + 1) - BINS / 2)
        counts, total = np.zeros((across, BINS)), 0
        for piece in residuals.deviations.pieces(point):
            counts += [np.histogram(piece[..., n], edges[n])[0] for n in range(across)]
            total += piece[..., 0].size
        for n, axes in enumerate(panels[row * across : (row + 1) * across]):
            axes.stairs(counts[n] / total / widths[n], edges[n], fill=True, color=COLOURS[n], alpha=0.55)
            _normal(axes, mean[n], sd[n])
            axes.set_xlabel(
                f"{plain(residuals.names[n], 12)}: mean {written(mean[n], 3)}, sd {written(sd[n], 3)}"
            )
        panels[row * across].set_ylabel("density")
        panels[row * across].set_title(plain(residuals.evidence.label(point), 90)).set_in_layout(False)
        panels[row * across + 1].set_title(" ")  # keeps room for a title that may span the row
    caption = "All times together, in people, against the normal curve of the same mean and sd."
    caption += showing(len(points), len(residuals.points), "points")
    return Chart("", "Residuals against a normal curve", caption, figure)


def _courses(residuals: StoredResiduals) -> Chart:
    points, count = spread_over(residuals.points, MOST_PANELS), len(residuals.deviations.compartments)
    figure, panels = canvas.panels(len(points))
    for axes, point in zip(panels, points, strict=True):
        rows = residuals.table.filter(
            pc.equal(residuals.table["point"], residuals.evidence.outline.points["point"][point])
        )
        times, mean, sd = (
            residuals.column(rows, name).reshape(-1, count)[1:] for name in ("time", "mean", "sd")
        )
        for n, (low, high) in enumerate(zip((mean - sd).T, (mean + sd).T, strict=True)):
            if n < len(residuals.names):
                axes.fill_between(times[:, n], low, high, color=COLOURS[n], alpha=0.16, linewidth=0)
                axes.plot(times[:, n], mean[:, n], color=COLOURS[n])
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
        canvas.point_title(axes, residuals.evidence.label(point))
        axes.set(xlabel="time", ylabel="run minus ODE, people")
    canvas.legend(figure, panels[0].lines[: len(residuals.names)], residuals.names)
    caption = "Lines are means over the runs, and bands reach one sd to each side."
    caption += showing(len(points), len(residuals.points), "points")
    return Chart(".times", "Residuals through time", caption, figure)


def _trends(residuals: StoredResiduals) -> Iterator[Chart]:
    along, steps = finest_key(residuals.evidence.outline.points)
    curves = curves_along(residuals.evidence.outline.points, along) if steps > 1 else []
    if not (curves := [curve for curve in curves if np.isin(curve.points, residuals.points).any()]):
        return
    chosen = some(curves, MOST_CURVES)
    plot, across = Plot(residuals.evidence, along, chosen), len(residuals.names)
    figure, panels = canvas.panels(2 * across, across, 2.8)
    population = residuals.evidence.setting("population")[:, None]
    mean, sd, low, high = (100 * residuals.overall[name] / population for name in STATISTICS)
    for n, name in enumerate(residuals.names):
        plot.means(panels[n], Estimates(mean[:, n], low[:, n], high[:, n]), f"mean of {name}, % of people")
        plot.means(panels[across + n], Estimates(*[sd[:, n]] * 3), f"sd of {name}, % of people")
        panels[n].axhline(0, color=GREY, linewidth=0.8, zorder=1)
        panels[across + n].set_ylim(bottom=0)
    plot.legend(figure, [curve.label for curve in plot.curves])
    caption = "All times together, as a share of the population. Means have 95% intervals."
    caption += rare_outcomes(residuals.evidence.runs.counts)
    caption += showing(len(chosen), len(curves), "curves")
    yield Chart(".trend", f"Residuals against {along}", caption, figure)


def _normal(axes: "Axes", mean: float, sd: float) -> None:
    if sd > 0:
        z = np.linspace(-4, 4, 161)
        axes.plot(mean + sd * z, np.exp(-z * z / 2) / sd / np.sqrt(2 * np.pi), color=INK, linewidth=1.1)
        axes.set_xlim(mean - 4 * sd, mean + 4 * sd)
