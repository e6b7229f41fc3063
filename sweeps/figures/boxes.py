"""Panels with a labelled row for each point."""

from typing import TYPE_CHECKING

import numpy as np

from sweeps.analysis.statistics import quantiles
from sweeps.figures.style import COLOURS, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 24
BOXES = "Boxes hold the middle half of the runs and whiskers 90%. The line is the median, the dot the mean."
INFINITE = " An arrow stands for infinite values, which boxes count and dots do not."


def draw_boxes(axes: "Axes", samples: list[np.ndarray]) -> None:
    rows = np.flatnonzero([len(values) for values in samples])
    if not len(rows):
        return
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    marks = np.array([quantiles(samples[row], levels) for row in rows])
    finite = {row: values for row in rows if len(values := samples[row][np.isfinite(samples[row])])}
    if np.isinf(marks).any():
        marks = _cut_at_arrows(axes, rows, marks, np.concatenate([*finite.values()] or [[0.0]]))
    least, low, median, high, most = marks.T
    axes.hlines(rows, least, most, GREY, linewidth=1, zorder=1)
    axes.barh(rows, high - low, 0.6, low, color="#c2ddec", edgecolor=COLOURS[0], zorder=2)
    axes.vlines(median, rows - 0.3, rows + 0.3, COLOURS[0], linewidth=2, zorder=3)
    axes.plot(
        [values.mean() for values in finite.values()], list(finite), "o", color=INK, markersize=3, zorder=4
    )
    axes.use_sticky_edges = False


def _cut_at_arrows(axes: "Axes", rows: np.ndarray, marks: np.ndarray, finite: np.ndarray) -> np.ndarray:
    """Infinite quantiles are drawn a little past every finite value."""
    margin = 0.15 * (np.ptp(finite) or 1)
    ends = finite.min() - margin, finite.max() + margin
    for end, infinity, arrow in zip(ends, (-np.inf, np.inf), "<>", strict=True):
        beyond = rows[(marks == infinity).any(axis=1)]
        axes.plot(np.full(len(beyond), end), beyond, arrow, color=INK, markersize=7, zorder=5)
    return marks.clip(*ends)


def name_rows(axes: "Axes", labels: list[str], shared: bool = False) -> None:
    """Rows that are `shared` by all panels are named only in the first column."""
    spec = axes.get_subplotspec()
    axes.set_yticks(range(len(labels)), labels)
    axes.tick_params(labelleft=not shared or bool(spec and spec.is_first_col()))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(False, axis="y")
