"""The cost of a campaign of pulses against when it starts."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.plotting import MOST_CURVES
from sweeps.figures.style import COLOURS, DASHES


def landscape_charts(evidence: Evidence, landscape: Rows) -> list[Chart]:
    candidates = np.flatnonzero(landscape.counts)
    points = spread_over(candidates, MOST_CURVES)
    columns = [evidence.named(name) for name in ("start", "infectious_time")]
    figure, (axes,) = canvas.panels(1, height=4.2)
    for place, point in enumerate(points):
        start, cost = map(floats, landscape.head(point, landscape.counts[point], columns))
        order = np.lexsort((cost, start))
        least = order[np.unique(start[order], return_index=True)[1]]
        dash, hue = divmod(place, len(COLOURS))
        axes.plot(start[least], cost[least], color=COLOURS[hue], linestyle=DASHES[dash])
        axes.scatter(start[cost.argmin()], cost.min(), 28, COLOURS[hue], zorder=3)
    several = (evidence.setting("control.count")[points] > 1).any()
    axes.set(xlabel="start of the first pulse" if several else "start of the pulse", ylabel="infectious_time")
    canvas.whole_ticks(axes)
    if evidence.outline.keys:
        canvas.legend(figure, axes.lines, [evidence.label(point) for point in points], 5)
    caption = "In the ODE. A dot marks the best placement found."
    if several:
        caption += " With several pulses, a curve is the least among the placements tried that start then."
    caption += showing(len(points), len(candidates), "points")
    return [Chart("landscape", "Cost against the start of the pulses", caption, figure)]
