"""The figures of the `compare` analysis."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from sweeps.analysis import canvas
from sweeps.analysis.canvas import COLOURS, GREY, INK, Chart, plain
from sweeps.analysis.curves import curves_along, finest_key
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.groups import Group
from sweeps.analysis.plotting import MOST_CURVES, Plot
from sweeps.analysis.rows import floats, is_numeric
from sweeps.analysis.samples import Sample, read_samples
from sweeps.analysis.wording import described, written

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
MOST_BOXES = 24
DOSES = "vaccination.doses"


def box_charts(evidence: Evidence, groups: list[Group], name: str, along: str, metric: str) -> list[Chart]:
    shown = [groups[place] for place in canvas.spread_over(np.arange(len(groups)), MOST_PANELS)]
    widest = max(len(group.points) for group in shown)
    figure, panels = canvas.panels(len(shown), height=1.1 + 0.26 * min(widest, MOST_BOXES))
    for axes, group in zip(panels, shown, strict=True):
        _boxes(axes, read_samples(evidence, group, metric))
        axes.set(xlabel=plain(metric), ylabel=plain(along.rpartition(".")[2]))
        canvas.point_title(axes, group.label)
    caption = (
        "Boxes hold the middle half of the runs and whiskers 90%. The line is the median, the dot the mean."
    )
    caption += _restriction(evidence, metric) + canvas.showing(len(shown), len(groups), "groups")
    caption += canvas.showing(min(widest, MOST_BOXES), widest, "values")
    return [Chart(name, f"{metric} by {along}", caption, figure)]


def _boxes(axes: "Axes", samples: dict[Any, Sample]) -> None:
    steps = [list(samples)[place] for place in canvas.spread_over(np.arange(len(samples)), MOST_BOXES)]
    for place, step in enumerate(steps):
        if len(values := samples[step].values):
            least, low, median, high, most = np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95])
            axes.hlines(place, least, most, GREY, linewidth=1, zorder=1)
            axes.barh(place, high - low, 0.6, low, color="#c2ddec", edgecolor=COLOURS[0], zorder=2)
            axes.vlines(median, place - 0.3, place + 0.3, COLOURS[0], linewidth=2, zorder=3)
            axes.plot(values.mean(), place, "o", color=INK, markersize=3, zorder=4)
    axes.use_sticky_edges = False
    _rows(axes, [plain(written(step), 24) for step in steps])


def _rows(axes: "Axes", labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(False, axis="y")


def averted_charts(
    evidence: Evidence, index: pa.Table, table: pa.Table, name: str, metric: str, baseline: str
) -> list[Chart]:
    """`index` has the swept keys of `table`, which lacks the baseline's own rows."""
    averted = Estimates(*(floats(table[evidence.named(f"averted{end}")]) for end in ("", "_low", "_high")))
    if not np.isfinite(averted.mean).any():
        return []
    points = index.add_column(0, "point", pa.array(np.arange(len(index))))
    key, steps = finest_key(points)
    if DOSES in index.column_names and is_numeric(index[DOSES].type) and len(index[DOSES].unique()) > 1:
        key, steps = DOSES, len(index[DOSES].unique())
    label = f"{metric} averted"
    figure, left_out = (
        _curves(evidence, points, key, averted, label) if steps > 1 else _dots(index, averted, label)
    )
    caption = f"The mean under {baseline} minus each mean, with its 95% interval."
    return [Chart(f"{name}.averted", label, caption + _restriction(evidence, metric) + left_out, figure)]


def _curves(
    evidence: Evidence, points: pa.Table, key: str, averted: Estimates, label: str
) -> tuple["Figure", str]:
    curves = curves_along(points, key)
    shown = [curves[place] for place in canvas.spread_over(np.arange(len(curves)), MOST_CURVES)]
    figure, (axes,) = canvas.panels(1, height=3.8)
    plot = Plot(evidence, key, shown)
    plot.means(axes, averted, label)
    axes.axhline(0, color=GREY, linewidth=0.8)
    plot.legend(figure, [curve.label for curve in shown])
    return figure, canvas.showing(len(shown), len(curves), "curves")


def _dots(index: pa.Table, averted: Estimates, label: str) -> tuple["Figure", str]:
    shown = canvas.spread_over(np.arange(len(index)), MOST_BOXES)
    figure, (axes,) = canvas.panels(1, height=0.6 + 0.26 * len(shown))
    axes.hlines(range(len(shown)), averted.low[shown], averted.high[shown], COLOURS[0])
    axes.plot(averted.mean[shown], range(len(shown)), "o", color=COLOURS[0])
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel=plain(label))
    _rows(axes, [plain(described(row)) for row in index.take(shown).to_pylist()])
    return figure, canvas.showing(len(shown), len(index), "rows")


def _restriction(evidence: Evidence, metric: str) -> str:
    if metric == "duration" and evidence.censored.any():
        return " Runs cut off by the horizon are counted at the horizon: their true durations are longer."
    return ""
