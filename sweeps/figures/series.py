"""Time courses: each compartment's mean over the runs, within bands of quantiles."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.style import COLOURS, DASHES, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 9
MOST_COMPARTMENTS = 10
MOST_ROWS = 1_000_001
"""Read for one panel: at least one whole run."""
MOST_TIMES = 1000
ODE_STYLE: Any = {"color": INK, "linewidth": 0.9, "linestyle": (0, (4, 2)), "zorder": 3}


def series_charts(evidence: Evidence, series: Rows) -> list[Chart]:
    twins, solved = _ode_twins(evidence, series), evidence.recorded("ode")
    candidates = np.setdiff1d(np.flatnonzero(series.counts), list(twins.values())).astype(int)
    points = spread_over(candidates, MOST_PANELS)
    time = evidence.named("time")
    compartments = [name for name in series.measures if name != time]
    names = compartments[:MOST_COMPARTMENTS]
    figure, panels = canvas.panels(len(points))
    lines: dict[str, Any] = {}
    overlay: dict[str, Any] = {}
    for axes, point in zip(panels, points, strict=True):
        times, places = drawn_times(evidence, series, point)
        for place, name in enumerate(names):
            if not np.isnan(counts := counts_at(series, point, name, places)).all():
                lines[name] = bands(axes, times, counts, place)
        rows, row = (solved, point) if solved and solved.counts[point] else (series, twins.get(point))
        if row is not None:
            course = rows.head(row, MOST_ROWS, [time, *names])
            course = course.take(np.flatnonzero(np.isin(floats(course[time]), times))[: len(times)])
            for name in names:
                overlay["ODE"] = axes.plot(floats(course[time]), floats(course[name]), **ODE_STYLE)[0]
        part = f" (first {len(places):,} runs)" if series.counts[point] > MOST_ROWS else ""
        canvas.point_title(axes, evidence.label(point) + part)
        axes.set(xlabel="time", ylabel="people", ylim=(0, None))
    canvas.legend(figure, [*lines.values(), *overlay.values()], [*lines, *overlay])
    caption = (
        "Lines are means over the runs, those that have ended included. At each time the dark band holds "
        "the middle 50% of the runs, and the light band the middle 90%."
    )
    caption = caption if evidence.runs.counts.max() > 1 else "Each point has one run."
    caption += showing(len(points), len(candidates), "points")
    caption += showing(len(names), len(compartments), "compartments")
    return [Chart("series", "Time courses", caption, figure)]


def drawn_times(evidence: Evidence, series: Rows, point: int) -> tuple[np.ndarray, np.ndarray]:
    """The times to draw, and for each run that is read, its rows at those times."""
    replica = series.head(point, MOST_ROWS, ["replica"])["replica"].to_numpy()
    length = int(np.count_nonzero(replica == replica[0]))
    runs, kept = len(replica) // length, spread_over(np.arange(length), MOST_TIMES)
    times = floats(series.head(point, length, [evidence.named("time")]).column(0))
    return times[kept], np.arange(runs)[:, None] * length + kept


def counts_at(series: Rows, point: int, name: str, places: np.ndarray) -> np.ndarray:
    """One compartment by run and time. All of them at once would set the peak of the driver's memory."""
    return floats(series.head(point, MOST_ROWS, [name]).column(0))[places]


def _ode_twins(evidence: Evidence, series: Rows) -> dict[int, int]:
    """For each point of another engine, the `ode` point that agrees with it on every key that the ODE reads."""
    if "engine" not in evidence.outline.keys:
        return {}
    rows = evidence.outline.points.drop_columns("point").to_pylist()
    present = np.flatnonzero(series.counts).tolist()
    solved = [point for point in present if rows[point]["engine"] == "ode"]
    keys = [
        key for key in rows[0] if key != "engine" and any(rows[point][key] is not None for point in solved)
    ]
    values = {point: tuple(rows[point][key] for key in keys) for point in present}
    by_values = {values.pop(point): point for point in solved}
    return {point: by_values[shared] for point, shared in values.items() if shared in by_values}


def bands(axes: "Axes", times: np.ndarray, counts: np.ndarray, place: int) -> Any:
    dash, hue = divmod(place, len(COLOURS))
    for low, high in np.quantile(counts, [[0.05, 0.95], [0.25, 0.75]], axis=0):
        axes.fill_between(times, low, high, color=COLOURS[hue], alpha=0.16, linewidth=0)
    return axes.plot(times, counts.mean(axis=0), color=COLOURS[hue], linestyle=DASHES[dash])[0]
