"""The figures of the `compare` analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.compare import Compare, row_labels
from sweeps.analysis.curves import Curve, curves_along, finest_key
from sweeps.analysis.evidence import Estimates, Evidence
from sweeps.analysis.groups import Group
from sweeps.analysis.rows import floats
from sweeps.analysis.samples import read_samples
from sweeps.analysis.subsets import showing, some, spread_over
from sweeps.analysis.wording import brief, described
from sweeps.figures import canvas
from sweeps.figures.boxes import BOXES, INFINITE, MOST_ROWS, draw_boxes, name_rows
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.plotting import MOST_CURVES, Plot
from sweeps.figures.style import COLOURS, GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sweeps.figures.drawing import Drawing

MOST_PANELS = 12
DOSES = "vaccination.doses"


def compare_charts(analysis: Compare, evidence: Evidence, table: pa.Table) -> list[Chart]:
    if not table[evidence.named("runs")].to_numpy().any():
        return []
    index, others = analysis.compared_rows(evidence, table)
    return [
        *_box_charts(evidence, analysis.groups(evidence), analysis.title, analysis.along, analysis.metric),
        *averted_charts(
            evidence, index, others, analysis.title, analysis.metric, analysis.baseline_label(evidence)
        ),
    ]


def _box_charts(evidence: Evidence, groups: list[Group], name: str, along: str, metric: str) -> list[Chart]:
    shown = some(groups, MOST_PANELS)
    widest = max(len(group.points) for group in shown)
    figure, panels = canvas.panels(len(shown), height=1.1 + 0.26 * min(widest, MOST_ROWS))
    for axes, group in zip(panels, shown, strict=True):
        samples = list(read_samples(evidence, group, metric).items())
        samples = some(samples, MOST_ROWS)
        draw_boxes(axes, [sample.values for _, sample in samples])
        name_rows(axes, [plain(brief(along, step), 24) for step, _ in samples])
        axes.set(xlabel=plain(metric), ylabel=plain(along.rpartition(".")[2]))
        canvas.point_title(axes, group.label)
    caption = BOXES + INFINITE * evidence.has_infinite(metric) + _restriction(evidence, metric)
    caption += showing(len(shown), len(groups), "groups")
    caption += showing(min(widest, MOST_ROWS), widest, "values")
    return [Chart(name, f"{metric} by {along}", caption, figure)]


def averted_charts(
    evidence: Evidence, index: pa.Table, table: pa.Table, name: str, metric: str, baseline: str
) -> list[Chart]:
    """`index` has the swept keys of `table`, which lacks the baseline's own rows."""
    averted = Estimates(*(floats(table[evidence.named(f"averted{end}")]) for end in ("", "_low", "_high")))
    if not np.isfinite(averted.mean).any():
        return []
    points = index.add_column(0, "point", pa.array(np.arange(len(index))))
    key, steps = finest_key(points, preferred=(DOSES,))
    label = f"{metric} averted"
    if steps < 2:
        figure, left_out = _dots(row_labels(index), averted, label)
    elif len(curves := curves_along(points, key)) > MOST_CURVES and steps <= MOST_PANELS:
        figure, left_out = _dots_by_step(index, curves, key, averted, label)
    else:
        figure, left_out = _curves(evidence, curves, key, averted, label)
    caption = f"The mean under {baseline} minus each mean, with its 95% interval."
    caption += " Infinite values are left out." * evidence.has_infinite(metric)
    caption += rare_outcomes(evidence.runs.counts)
    return [Chart(f"{name}.averted", label, caption + _restriction(evidence, metric) + left_out, figure)]


def _curves(
    evidence: Evidence, curves: list[Curve], key: str, averted: Estimates, label: str
) -> tuple["Drawing", str]:
    shown = some(curves, MOST_CURVES)
    figure, (axes,) = canvas.panels(1, height=3.8)
    plot = Plot(evidence, key, shown)
    plot.means(axes, averted, label)
    axes.axhline(0, color=GREY, linewidth=0.8)
    plot.legend(figure, [curve.label for curve in shown])
    return figure, showing(len(shown), len(curves), "curves")


def _dots(labels: list[str], averted: Estimates, label: str) -> tuple["Drawing", str]:
    shown = spread_over(np.arange(len(labels)), MOST_ROWS)
    figure, (axes,) = canvas.panels(1, height=0.6 + 0.26 * len(shown))
    _intervals(axes, np.arange(len(shown)), Estimates(*(values[shown] for values in averted)), label)
    name_rows(axes, [plain(labels[row]) for row in shown])
    return figure, showing(len(shown), len(labels), "rows")


def _dots_by_step(
    index: pa.Table, curves: list[Curve], key: str, averted: Estimates, label: str
) -> tuple["Drawing", str]:
    """Too many curves to tell apart become rows, in a panel for each value of the key."""
    shown = some(curves, MOST_ROWS)
    rows = np.repeat(np.arange(len(shown)), [len(curve.x) for curve in shown])
    points, steps = np.concatenate([curve.points for curve in shown]), index[key].drop_null().unique().sort()
    figure, panels = canvas.panels(len(steps), height=0.8 + 0.22 * len(shown))
    for axes, step in zip(panels, steps.to_pylist(), strict=True):
        here = floats(index[key])[points] == step
        if axes is not panels[0]:
            axes.sharex(panels[0])
        _intervals(axes, rows[here], Estimates(*(values[points[here]] for values in averted)), label)
        name_rows(axes, [plain(curve.label, 32) for curve in shown], shared=True)
        canvas.point_title(axes, described({key: step}))
    return figure, showing(len(shown), len(curves), "rows")


def _intervals(axes: "Axes", rows: np.ndarray, averted: Estimates, label: str) -> None:
    axes.hlines(rows, averted.low, averted.high, COLOURS[0])
    axes.plot(averted.mean, rows, "o", color=COLOURS[0])
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel=plain(label))


def _restriction(evidence: Evidence, metric: str) -> str:
    if metric == "duration" and evidence.censored.any():
        return " Runs cut off by the horizon are counted at the horizon: their true durations are longer."
    return ""
