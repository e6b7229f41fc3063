"""Figures of the genetic algorithm: how its costs fell, and how often it chose each node."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart
from sweeps.figures.nodes import MOST_NODES, name_nodes
from sweeps.figures.style import COLOURS, GREY

MOST_POINTS = 6


def convergence_charts(evidence: Evidence, convergence: Rows) -> list[Chart]:
    candidates = np.flatnonzero(convergence.counts)
    points = spread_over(candidates, MOST_POINTS)
    columns = [evidence.named(name) for name in ("generation", "mean", "best")]
    figure, panels = canvas.panels(len(points), height=2.7)
    for axes, point in zip(panels, points, strict=True):
        generation, *costs = map(floats, convergence.head(point, convergence.counts[point], columns))
        for cost, colour in zip(costs, COLOURS, strict=False):
            axes.plot(generation, cost, color=colour, marker="o" if len(cost) == 1 else "")
        axes.set(xlabel="generation", ylabel="cost", ylim=(0, None))
        canvas.point_title(axes, evidence.label(point))
        canvas.whole_ticks(axes)
    canvas.legend(figure, panels[0].lines, ["mean of the population", "best chromosome"])
    caption = (
        "A chromosome's cost is the objective in the worst of its short runs, here averaged over the searches."
        " Lucky chromosomes survive, so it understates what fresh runs would give."
    )
    caption += showing(len(points), len(candidates), "points")
    return [Chart("convergence", "Convergence of the genetic algorithm", caption, figure)]


def selection_charts(evidence: Evidence, selection: Rows) -> list[Chart]:
    candidates = np.flatnonzero(selection.counts)
    points = spread_over(candidates, MOST_POINTS)
    columns = [evidence.named(name) for name in ("node", "share", "chosen")]
    figure, panels = canvas.panels(len(points), 2, height=2.7)
    for axes, point in zip(panels, points, strict=True):
        node, share, chosen = selection.head(point, MOST_NODES, columns)
        colours = [COLOURS[0] if given else GREY for given in chosen.to_pylist()]
        axes.bar(np.arange(len(node)), floats(share), color=colours)
        axes.set(ylabel="share of chromosomes", ylim=(0, None))
        canvas.point_title(axes, evidence.label(point))
        canvas.percent_scale(axes)
        name_nodes(axes, node)
    caption = (
        "The share of the last generations' best chromosomes that hold each node. Blue nodes get the doses."
    )
    if selection.counts[points].max() > MOST_NODES:
        caption += f" The {MOST_NODES} most frequent are shown."
    caption += showing(len(points), len(candidates), "points")
    return [Chart("selection", "How often each node was chosen", caption, figure)]
