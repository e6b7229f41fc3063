"""How outcomes vary between runs: histograms of a single point, and box plots of a few."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import Group
from sweeps.analysis.samples import HELD, Sample, read_samples
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.boxes import BOXES, INFINITE, MOST_ROWS, draw_boxes, name_rows
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import COLOURS, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BINS = 40


def histogram_charts(evidence: Evidence, outcomes: list[str]) -> list[Chart]:
    if evidence.runs.counts[0] < 2:
        return []
    figure, panels = canvas.panels(len(outcomes), height=2.7)
    for axes, name in zip(panels, outcomes, strict=True):
        (sample,) = _samples(evidence, np.zeros(1, int), name)
        counts, edges = np.histogram(sample.values, _edges(sample.values))
        axes.stairs(counts / counts.sum(), edges, fill=True, color=COLOURS[0], alpha=0.75)
        mean, low, high = (values[0] for values in evidence.estimates(name))
        if _is_flag(evidence, name):
            axes.set(xlim=(-0.6, 1.6))
            axes.set_xticks([0, 1], ["false", "true"])
        else:
            axes.axvline(mean, color=INK, linewidth=1)
            axes.axvspan(low, high, color=INK, alpha=0.15, linewidth=0)
        axes.set(xlabel=plain(_label(evidence, name)), ylabel="share of runs")
        canvas.percent_scale(axes)
    canvas.fix_margins(figure)
    caption = "The upright line is the mean, and the grey band its 95% interval."
    caption += rare_outcomes(evidence.runs.counts)
    caption += _censoring(evidence) + showing(HELD, int(evidence.runs.counts[0]), "runs")
    return [Chart("summary", "Outcomes of the runs", caption, figure)]


def _edges(values: np.ndarray) -> np.ndarray:
    """Whole numbers get bins of a whole width, or some bins would hold more values than others."""
    bins, least, most = min(MOST_BINS, 2 * int(len(values) ** 0.5)), values.min(), values.max()
    if np.all(values % 1 == 0) and max(-least, most) < 1e12:
        width = np.ceil((most - least + 1) / bins)
        return np.arange(least, most + width + 0.5, width) - 0.5
    margin = max(abs(least), abs(most)) * 1e-6  # values may differ by rounding alone
    return np.linspace(least - margin, most + margin, bins + 1)


def by_point_chart(evidence: Evidence, outcomes: list[str], name: str, title: str) -> Chart:
    candidates = np.flatnonzero(evidence.runs.counts)
    points = spread_over(candidates, MOST_ROWS)
    repeated = evidence.runs.counts.max() > 1
    figure, panels = canvas.panels(len(outcomes), height=1 + 0.26 * len(points))
    for axes, outcome in zip(panels, outcomes, strict=True):
        if repeated and not _is_flag(evidence, outcome):
            draw_boxes(axes, [sample.values for sample in _samples(evidence, points, outcome)])
        _means(axes, evidence, points, outcome)
        name_rows(axes, [plain(evidence.label(point), 32) for point in points], shared=True)
    caption = f"{BOXES} The black bar is the mean's 95% interval." if repeated else "Each point has one run."
    caption += rare_outcomes(evidence.runs.counts) + INFINITE * any(
        evidence.has_infinite(each) for each in outcomes
    )
    caption += _censoring(evidence) + showing(len(points), len(candidates), "points")
    return Chart(name, title, caption, figure)


def _means(axes: "Axes", evidence: Evidence, points: np.ndarray, outcome: str) -> None:
    mean, low, high = (values[points] for values in evidence.estimates(outcome))
    axes.hlines(range(len(points)), low, high, INK, linewidth=1.4, zorder=4)
    axes.plot(mean, range(len(points)), "o", color=INK, zorder=4)
    axes.set(xlabel=plain(_label(evidence, outcome)))
    if _is_flag(evidence, outcome):
        axes.set(xlabel=plain(f"{outcome}, share of runs"), xlim=(-0.04, 1.04))
        canvas.percent_scale(axes, "x")


def _samples(evidence: Evidence, points: np.ndarray, outcome: str) -> list[Sample]:
    return list(read_samples(evidence, Group({}, dict(enumerate(points.tolist()))), outcome).values())


def _is_flag(evidence: Evidence, outcome: str) -> bool:
    return bool(evidence.runs.schema.field(outcome).type == pa.bool_())


def _label(evidence: Evidence, outcome: str) -> str:
    restricted = outcome == evidence.named("duration") and bool(evidence.censored.any())
    return outcome + ", restricted to the horizon" * restricted


def _censoring(evidence: Evidence) -> str:
    return " Runs cut off by the horizon count with what they had by then." * bool(evidence.censored.any())
