"""Drawing an outcome's mean and interval along a swept key, one curve for each value of the other keys."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis.curves import Curve, is_geometric
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.subsets import spread_over
from sweeps.analysis.wording import is_share, written
from sweeps.figures import canvas
from sweeps.figures.canvas import plain
from sweeps.figures.style import COLOURS, DASHES, GREY, MARKERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES = 12
MOST_MARKERS = 60
RESTRICTED = (
    " Where runs were cut off by the horizon (open markers), the mean duration is restricted to the horizon:"
    " the true mean is longer."
)


def surviving(evidence: Evidence) -> Estimates:
    extinct = evidence.estimates("extinct")
    return Estimates(1 - extinct.mean, 1 - extinct.high, 1 - extinct.low)


def duration_label(restricted: bool) -> str:
    return "mean duration" + ", restricted to the horizon" * restricted


def scale_along(axes: "Axes", x: np.ndarray) -> None:
    if is_geometric(x):
        canvas.log_scale(axes, "x")
    elif x.min() == 0 and is_geometric(x[x > 0]):  # linear from zero to the first decade
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(x[x > 0].min())), linscale=0.5)
        axes.xaxis.set_major_formatter(lambda value, _: written(float(value), 6))
        axes.set_xlim(-0.2 * x[x > 0].min(), 1.3 * x.max())
    elif np.all(x % 1 == 0):
        canvas.whole_ticks(axes)


@dataclass(frozen=True)
class Plot:
    evidence: Evidence
    along: str
    curves: list[Curve]

    @property
    def points(self) -> np.ndarray:
        return np.concatenate([curve.points for curve in self.curves])

    @property
    def is_restricted(self) -> bool:
        return bool(self.evidence.censored[self.points].any())

    def places(self) -> list[tuple[int, int]]:
        """Each curve's colour and dash: by the first key that varies, and by the others, if those are few."""
        rows = [tuple(curve.values.values()) for curve in self.curves]
        for column in range(len(rows[0])):
            firsts, rests = [row[column] for row in rows], [row[column + 1 :] for row in rows]
            hues, dashes = list(dict.fromkeys(firsts)), list(dict.fromkeys(rests))
            if len(hues) > len(COLOURS) or (len(hues) > 1 and len(dashes) > len(DASHES)):
                break
            if len(hues) > 1:
                return [(hues.index(a), dashes.index(b)) for a, b in zip(firsts, rests, strict=True)]
        return [(place % len(COLOURS), place // len(COLOURS)) for place in range(len(rows))]

    def styles(self) -> list[dict[str, Any]]:
        return [
            {"color": COLOURS[hue], "linestyle": DASHES[dash], "marker": MARKERS[dash]}
            for hue, dash in self.places()
        ]

    def means(self, axes: "Axes", estimates: Estimates, label: str, mark_censored: bool = False) -> None:
        hollow = self.evidence.censored > 0 if mark_censored else np.zeros(len(estimates.mean), bool)
        for curve, style in zip(self.curves, self.styles(), strict=True):
            known = np.isfinite(estimates.mean[curve.points])
            x, points, colour = curve.x[known], curve.points[known], style["color"]
            mean, low, high = (values[points] for values in estimates)
            if len(x) > 1:
                axes.fill_between(x, low, high, color=canvas.tint(colour), linewidth=0, zorder=0.2)
            else:
                axes.vlines(x, low, high, color=colour)
            axes.plot(x, mean, color=colour, linestyle=style["linestyle"])
            marked = spread_over(np.arange(len(x)), MOST_MARKERS)
            faces = ["white" if is_open else colour for is_open in hollow[points[marked]]]
            axes.scatter(
                x[marked], mean[marked], 15, faces, marker=style["marker"], edgecolors=colour, zorder=3
            )
        axes.set(xlabel=plain(self.along), ylabel=plain(label))
        scale_along(axes, np.concatenate([curve.x for curve in self.curves]))
        values = self.evidence.outline.points[self.along].drop_null().unique().to_pylist()
        if all(is_share(self.along, value) for value in values):
            canvas.percent_scale(axes, "x")

    def duration(self, axes: "Axes") -> None:
        estimates = self.evidence.estimates("duration")
        self.means(axes, estimates, duration_label(self.is_restricted), mark_censored=True)
        means = estimates.mean[self.points]
        if canvas.spans_decades(means):
            canvas.log_scale(axes, "y")
            axes.set_ylim(np.nanmin(means) / 1.8, np.nanmax(means) * 1.8)  # an interval may reach below zero
        horizons = np.unique(self.evidence.setting("horizon")[self.points])
        if self.is_restricted and len(horizons) == 1 and np.isfinite(horizons[0]):
            axes.axhline(horizons[0], color=GREY, linewidth=0.8, zorder=1)
            place: Any = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
            text = f"horizon {written(float(horizons[0]))}"
            axes.annotate(text, (0, horizons[0]), (5, 3), color=GREY, fontsize=8.5, **place)

    def survival(self, axes: "Axes") -> None:
        self.means(axes, surviving(self.evidence), "share of runs that outlive the horizon")
        axes.set(ylim=(-0.03, 1.05), yticks=np.linspace(0, 1, 5))
        canvas.percent_scale(axes)

    def legend(self, figure: "Figure", labels: list[str], title: str = "") -> None:
        from matplotlib.lines import Line2D

        if any(labels):
            handles = [Line2D([], [], **style) for style in self.styles()]
            canvas.legend(figure, handles, labels, len({hue for hue, _ in self.places()}), title)


def mean_label(evidence: Evidence, outcome: str) -> str:
    restricted = outcome == evidence.named("duration") and bool(evidence.censored.any())
    return "restricted " * restricted + f"mean {outcome}"
