"""The figures of the `residuals` analysis."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.curves import curves_along, finest_key
from sweeps.analysis.deviations import STATISTICS, Deviations
from sweeps.analysis.evidence import Estimates
from sweeps.analysis.rows import floats
from sweeps.analysis.wording import written
from sweeps.figures import canvas
from sweeps.figures.canvas import COLOURS, GREY, INK, Chart, plain
from sweeps.figures.plotting import MOST_CURVES, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_HISTOGRAMS = 4
MOST_PANELS = 9
MOST_COMPARTMENTS = 4
BINS = 40


class ResidualCharts:
    def __init__(self, deviations: Deviations, table: pa.Table) -> None:
        self.deviations, self.evidence, self.table = deviations, deviations.evidence, table
        self.names = deviations.compartments[:MOST_COMPARTMENTS]
        shape = len(deviations.points), len(deviations.compartments)
        self.overall = {}
        """Each statistic by point and compartment."""
        for name in STATISTICS:
            values = self.overall[name] = np.full((len(deviations.ode.counts), shape[1]), np.nan)
            values[deviations.points] = self._column(table[: shape[0] * shape[1]], name).reshape(shape)
        self.points = np.flatnonzero(np.isfinite(self.overall["mean"][:, 0]))

    def all(self, name: str, opening: str) -> list[Chart]:
        closing = canvas.showing(len(self.names), len(self.deviations.compartments), "compartments")
        return [
            Chart(name + chart.name, chart.title, f"{opening} {chart.caption}{closing}", chart.figure)
            for chart in (*self._trends(), self._histograms(), self._courses())
        ]

    def _column(self, rows: pa.Table, name: str) -> np.ndarray:
        return floats(rows[self.evidence.named(name)])

    def _histograms(self) -> Chart:
        points, across = canvas.spread_over(self.points, MOST_HISTOGRAMS), len(self.names)
        figure, panels = canvas.panels(len(points) * across, across, 2.1)
        for row, point in enumerate(points):
            mean, sd = (np.nan_to_num(self.overall[name][point, :across]) for name in ("mean", "sd"))
            # Whole people would comb a histogram whose bins are not whole people wide.
            widths = np.ceil(np.maximum(8 * sd / BINS, 1))
            edges = mean[:, None] + widths[:, None] * (np.arange(BINS + 1) - BINS / 2)
            counts, total = np.zeros((across, BINS)), 0
            for piece in self.deviations.pieces(point):
                counts += [np.histogram(piece[..., n], edges[n])[0] for n in range(across)]
                total += piece[..., 0].size
            for n, axes in enumerate(panels[row * across : (row + 1) * across]):
                axes.stairs(counts[n] / total / widths[n], edges[n], fill=True, color=COLOURS[n], alpha=0.55)
                _normal(axes, mean[n], sd[n])
                axes.set_xlabel(
                    f"{plain(self.names[n], 12)}: mean {written(mean[n], 3)}, sd {written(sd[n], 3)}"
                )
            panels[row * across].set_ylabel("density")
            panels[row * across].set_title(plain(self.evidence.label(point), 90)).set_in_layout(False)
            panels[row * across + 1].set_title(" ")  # keeps room for a title that may span the row
        caption = "All times together, in people, against the normal curve of the same mean and sd."
        caption += canvas.showing(len(points), len(self.points), "points")
        return Chart("", "Residuals against a normal curve", caption, figure)

    def _courses(self) -> Chart:
        points, count = canvas.spread_over(self.points, MOST_PANELS), len(self.deviations.compartments)
        figure, panels = canvas.panels(len(points))
        for axes, point in zip(panels, points, strict=True):
            rows = self.table.filter(
                pc.equal(self.table["point"], self.evidence.outline.points["point"][point])
            )
            times, mean, sd = (
                self._column(rows, name).reshape(-1, count)[1:] for name in ("time", "mean", "sd")
            )
            for n, (low, high) in enumerate(zip((mean - sd).T, (mean + sd).T, strict=True)):
                if n < len(self.names):
                    axes.fill_between(times[:, n], low, high, color=COLOURS[n], alpha=0.16, linewidth=0)
                    axes.plot(times[:, n], mean[:, n], color=COLOURS[n])
            axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
            canvas.point_title(axes, self.evidence.label(point))
            axes.set(xlabel="time", ylabel="run minus ODE, people")
        canvas.legend(figure, panels[0].lines[: len(self.names)], self.names)
        caption = "Lines are means over the runs, and bands reach one sd to each side."
        caption += canvas.showing(len(points), len(self.points), "points")
        return Chart(".times", "Residuals through time", caption, figure)

    def _trends(self) -> Iterator[Chart]:
        along, steps = finest_key(self.evidence.outline.points)
        curves = curves_along(self.evidence.outline.points, along) if steps > 1 else []
        if not (curves := [curve for curve in curves if np.isin(curve.points, self.points).any()]):
            return
        chosen = canvas.some(curves, MOST_CURVES)
        plot, across = Plot(self.evidence, along, chosen), len(self.names)
        figure, panels = canvas.panels(2 * across, across, 2.8)
        population = self.evidence.setting("population")[:, None]
        mean, sd, low, high = (100 * self.overall[name] / population for name in STATISTICS)
        for n, name in enumerate(self.names):
            plot.means(
                panels[n], Estimates(mean[:, n], low[:, n], high[:, n]), f"mean of {name}, % of people"
            )
            plot.means(panels[across + n], Estimates(*[sd[:, n]] * 3), f"sd of {name}, % of people")
            panels[n].axhline(0, color=GREY, linewidth=0.8, zorder=1)
            panels[across + n].set_ylim(bottom=0)
        plot.legend(figure, [curve.label for curve in plot.curves])
        caption = "All times together, as a share of the population. Means have 95% intervals."
        caption += rare_outcomes(self.evidence.runs.counts)
        caption += canvas.showing(len(chosen), len(curves), "curves")
        yield Chart(".trend", f"Residuals against {along}", caption, figure)


def _normal(axes: "Axes", mean: float, sd: float) -> None:
    if sd > 0:
        z = np.linspace(-4, 4, 161)
        axes.plot(mean + sd * z, np.exp(-z * z / 2) / sd / np.sqrt(2 * np.pi), color=INK, linewidth=1.1)
        axes.set_xlim(mean - 4 * sd, mean + 4 * sd)
