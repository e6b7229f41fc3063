"""Figures of control policies: the levers through time, and the epidemic with and without them."""

from typing import Any

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.series import MOST_PANELS, MOST_ROWS, ODE_STYLE, bands, counts_at, drawn_times
from sweeps.figures.style import COLOURS, DASHES, GREY

LEVERS = ("barrier", "vaccination", "treatment")


def controls_charts(evidence: Evidence, controls: Rows) -> list[Chart]:
    candidates = np.flatnonzero(controls.counts)
    points = spread_over(candidates, MOST_PANELS)
    columns = [evidence.named(name) for name in ("lever", "time", "u")]
    figure, panels = canvas.panels(len(points), height=2.5)
    lines: dict[str, Any] = {}
    for axes, point in zip(panels, points, strict=True):
        levers, time, u = controls.head(point, controls.counts[point], columns)
        for place, lever in enumerate(LEVERS):
            if (own := levers.to_numpy() == lever).any():
                style: Any = {"color": COLOURS[place], "linestyle": DASHES[place], "where": "post"}
                lines[lever] = axes.step(floats(time)[own], floats(u)[own], **style)[0]
        top = floats(u).max() or 1
        axes.set(xlabel="time", ylabel="intensity u", ylim=(-0.03 * top, 1.05 * top))
        canvas.point_title(axes, evidence.label(point))
    canvas.legend(figure, list(lines.values()), list(lines))
    caption = "How hard each lever is pulled. Each panel has its own scale."
    caption += showing(len(points), len(candidates), "points")
    return [Chart("controls", "Control policies", caption, figure)]


def courses_charts(evidence: Evidence, courses: Rows) -> list[Chart]:
    candidates, series = np.flatnonzero(courses.counts), evidence.recorded("series")
    points = spread_over(candidates, MOST_PANELS)
    columns = [evidence.named(name) for name in ("compartment", "time", "uncontrolled", "controlled")]
    figure, panels = canvas.panels(len(points), height=2.7)
    lines: dict[str, Any] = {}
    for axes, point in zip(panels, points, strict=True):
        compartment, *numbers = courses.head(point, courses.counts[point], columns)
        names, title = compartment.unique().to_pylist(), evidence.label(point)
        times, free, controlled = (floats(column).reshape(len(names), -1) for column in numbers)
        lines["ODE without control"] = axes.plot(times[0], free.sum(axis=0), color=GREY)[0]
        lines["ODE with control"] = axes.plot(times[0], controlled.sum(axis=0), **ODE_STYLE)[0]
        if series and series.counts[point] and evidence.outline.values["engine"][point].as_py() != "ode":
            recorded, places = drawn_times(evidence, series, point)
            counts = np.sum(
                [counts_at(series, point, evidence.named(name), places) for name in names], axis=0
            )
            lines["runs with control"] = bands(axes, recorded, counts, 0)
            title += f" (first {len(places):,} runs)" * bool(series.counts[point] > MOST_ROWS)
        axes.set(xlabel="time", ylabel=canvas.plain(f"infectious ({' + '.join(names)})"), ylim=(0, None))
        if 0 < 10 * controlled.max() < free.max():  # or the controlled epidemic would lie flat on the axis
            axes.set_ylim(controlled.max() / 300, 1.5 * free.sum(axis=0).max())
            canvas.log_scale(axes, "y")
        canvas.point_title(axes, title)
    canvas.legend(figure, list(lines.values()), list(lines))
    caption = "The number infectious. The ODE is that of a well-mixed population with the same first cases."
    if any(axes.get_yscale() == "log" for axes in panels):
        caption += " Where control cuts the peak more than tenfold, the scale is logarithmic."
    if "runs with control" in lines:
        caption += " Blue is the mean of the runs, within bands that hold the middle 50% and 90% of them."
    caption += showing(len(points), len(candidates), "points")
    return [Chart("courses", "The epidemic with and without control", caption, figure)]
