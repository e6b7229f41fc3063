"""Figures of the graphs that `record.network` measured."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.style import COLOURS, DASHES


def degrees_charts(evidence: Evidence, degrees: Rows) -> list[Chart]:
    distinct: dict[bytes, tuple[int, np.ndarray]] = {}
    for point in spread_over(np.flatnonzero(degrees.counts), 200).tolist():
        table = degrees.head(
            point, degrees.counts[point], [evidence.named("degree"), evidence.named("nodes")]
        )
        counts = np.stack([floats(column) for column in table])
        distinct.setdefault(counts.tobytes(), (point, counts))
    figure, (axes,) = canvas.panels(1)
    shown = list(distinct.values())[: len(COLOURS) * 2]
    for place, (_, (degree, nodes)) in enumerate(shown):
        style = DASHES[place // len(COLOURS)]
        axes.plot(
            degree,
            nodes[::-1].cumsum()[::-1] / nodes.sum(),
            "o",
            ls=style,
            color=COLOURS[place % len(COLOURS)],
        )
    axes.set(xlabel="degree", ylabel="share of nodes with at least this degree")
    canvas.log_scale(axes, "y")
    if len(shown) > 1:
        canvas.legend(figure, axes.lines, [evidence.label(point) for point, _ in shown])
    caption = "The degrees of each graph that replicas share." + showing(len(shown), len(distinct), "graphs")
    return [Chart("degrees", "Degrees", caption, figure)]
