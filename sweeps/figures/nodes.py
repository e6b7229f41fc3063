"""Where infections happen: each node's share of them, and how often an exposure there infects."""

from typing import TYPE_CHECKING

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.intervals import share_interval
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import COLOURS

if TYPE_CHECKING:
    import pyarrow as pa
    from matplotlib.axes import Axes

MOST_POINTS = 3
MOST_NODES = 30


def nodes_charts(evidence: Evidence, nodes: Rows) -> list[Chart]:
    node, share, exposures, infections = map(evidence.named, ("node", "share", "exposures", "infections"))
    if share not in nodes.measures:
        return []
    if evidence.named("probability") in nodes.measures and exposures not in nodes.measures:
        return [_likeliest(evidence, nodes)]
    candidates = np.flatnonzero(nodes.counts)
    points = spread_over(candidates, MOST_POINTS)
    counts = [exposures, infections] if exposures in nodes.measures else []
    across = 1 + bool(counts)
    figure, panels = canvas.panels(across * len(points), across, height=2.7)
    for row, point in enumerate(points):
        table = nodes.head(point, nodes.counts[point], [node, share, *counts])
        if table.num_rows > MOST_NODES:
            table = table.take(np.argsort(-floats(table[share]), kind="stable")[:MOST_NODES])
        axes = panels[row * across]
        axes.bar(np.arange(table.num_rows), np.nan_to_num(floats(table[share])), color=COLOURS[0])
        axes.set(title=plain(evidence.label(point)), ylabel="share of infections", ylim=(0, None))
        canvas.percent_scale(axes)
        if counts:
            _contagion(panels[row * across + 1], floats(table[exposures]), floats(table[infections]))
        for axes in panels[row * across : (row + 1) * across]:
            name_nodes(axes, table[node])
    caption = "Each node's share of the infections of all runs"
    caption += ", and the share of exposures there that infected, with its 95% interval." if counts else "."
    if nodes.counts[points].max() > MOST_NODES:
        caption += f" Of a larger graph, the {MOST_NODES} nodes with most infections are shown."
    caption += showing(len(points), len(candidates), "points")
    return [Chart("nodes", "Infections by node", caption, figure)]


def _likeliest(evidence: Evidence, nodes: Rows) -> Chart:
    node, probability = map(evidence.named, ("node", "probability"))
    candidates = np.flatnonzero(nodes.counts)
    points = spread_over(candidates, MOST_POINTS)
    figure, panels = canvas.panels(len(points), 1, height=2.7)
    for axes, point in zip(panels, points, strict=True):
        table = nodes.head(point, nodes.counts[point], [node, probability])
        table = table.take(np.argsort(-floats(table[probability]), kind="stable")[:MOST_NODES])
        places, chances = np.arange(table.num_rows), floats(table[probability])
        runs = np.full(len(chances), evidence.runs.counts[point])
        axes.vlines(places, *share_interval(chances, runs), color=COLOURS[0])
        axes.plot(places, chances, "o", color=COLOURS[0], clip_on=False)
        axes.set(title=plain(evidence.label(point)), ylabel="probability of infection", ylim=(0, None))
        canvas.percent_scale(axes)
        name_nodes(axes, table[node])
    caption = "The share of runs in which a node was infected, first cases included, with its 95% interval."
    if nodes.counts[points].max() > MOST_NODES:
        caption += f" Of a larger graph, the {MOST_NODES} likeliest nodes are shown."
        caption += " Some lead by chance, so their intervals lie too high."
    caption += showing(len(points), len(candidates), "points")
    return Chart("nodes", "Nodes likeliest to be infected", caption, figure)


def _contagion(axes: "Axes", exposures: np.ndarray, infections: np.ndarray) -> None:
    places = np.flatnonzero(exposures > 0)
    observed = infections[places] / exposures[places]
    axes.vlines(places, *share_interval(observed, exposures[places]), color=COLOURS[1])
    axes.plot(places, observed, "o", color=COLOURS[1])
    axes.set(ylabel="observed contagion", ylim=(-0.03, 1.03))


def name_nodes(axes: "Axes", nodes: "pa.ChunkedArray") -> None:
    labels = [plain(str(label), 14) for label in nodes.to_pylist()]
    crowded = len(labels) * (max(map(len, labels)) + 1) > 60
    axes.set_xticks(range(len(labels)), labels, rotation=90 * crowded, fontsize=8)
    axes.set(xlabel="node", xlim=(-0.7, len(labels) - 0.3))
    axes.grid(False, axis="x")
