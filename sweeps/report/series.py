"""Time courses: each compartment's mean over the runs, within bands of quantiles."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis import canvas
from sweeps.analysis.canvas import COLOURS, DASHES, Chart, plain
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 9
MOST_COMPARTMENTS = 10
MOST_ROWS = 1_000_001
"""Read for one panel: at least one whole run."""
MOST_TIMES = 1000


def series_charts(evidence: Evidence, series: Rows) -> list[Chart]:
    candidates = np.flatnonzero(series.counts)
    points = canvas.spread_over(candidates, MOST_PANELS)
    time = evidence.named("time")
    compartments = [name for name in series.measures if name != time]
    names = compartments[:MOST_COMPARTMENTS]
    figure, panels = canvas.panels(len(points))
    lines: dict[str, Any] = {}
    for axes, point in zip(panels, points, strict=True):
        table = series.head(point, MOST_ROWS, ["replica", time, *names])
        replica = table["replica"].to_numpy()
        length = np.count_nonzero(replica == replica[0])
        runs, kept = len(replica) // length, canvas.spread_over(np.arange(length), MOST_TIMES)
        for place, name in enumerate(names):
            counts = floats(table[name])[: runs * length].reshape(runs, length)[:, kept]
            if not np.isnan(counts).all():
                lines[name] = _bands(axes, floats(table[time])[kept], counts, place)
        part = f" (first {runs:,} runs)" if series.counts[point] > MOST_ROWS else ""
        axes.set(title=plain(evidence.label(point), 40 - len(part)) + part, xlabel="time", ylabel="people")
        axes.set_ylim(bottom=0)
    canvas.legend(figure, list(lines.values()), list(lines))
    caption = (
        "Lines are means over the runs, those that have ended included. At each time the dark band holds "
        "the middle 50% of the runs, and the light band the middle 90%."
    )
    caption += canvas.showing(len(points), len(candidates), "points")
    caption += canvas.showing(len(names), len(compartments), "compartments")
    return [Chart("series", "Time courses", caption, figure)]


def _bands(axes: "Axes", times: np.ndarray, counts: np.ndarray, place: int) -> Any:
    dash, hue = divmod(place, len(COLOURS))
    for low, high in np.quantile(counts, [[0.05, 0.95], [0.25, 0.75]], axis=0):
        axes.fill_between(times, low, high, color=COLOURS[hue], alpha=0.16, linewidth=0)
    return axes.plot(times, counts.mean(axis=0), color=COLOURS[hue], linestyle=DASHES[dash])[0]
