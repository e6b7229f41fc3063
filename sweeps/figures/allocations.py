"""A drawing of a small graph, with the nodes that each point vaccinates."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from epicore.networks.graph import Graph
from sweeps.analysis.allocations import allocated_points, ranked_nodes
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.layout import layout
from sweeps.figures.style import COLOURS, INK
from sweeps.store.prepared import load_arrays

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 300
MOST_PANELS = 6
MOST_LABELS = 15


def allocations_charts(evidence: Evidence, allocations: Rows) -> list[Chart]:
    @cache
    def is_small(name: str | None) -> bool:
        arrays = load_arrays(evidence.folder.prepared / f"{name}.npz", "size") if name else None
        return bool(arrays and arrays["size"] <= MOST_NODES)

    allocated = allocated_points(evidence, allocations).tolist()
    small = np.array([point for point in allocated if is_small(_input(evidence, point, "graph"))], np.int64)
    if not len(small):
        return []
    shown = spread_over(small, MOST_PANELS).tolist()
    figure, panels = canvas.panels(len(shown), height=3.5 if len(shown) > 2 else 4.8)
    layouts: dict[str | None, np.ndarray] = {}
    for axes, point in zip(panels, shown, strict=True):
        name = _input(evidence, point, "graph")
        if not (arrays := load_arrays(evidence.folder.prepared / f"{name}.npz")):
            return []
        graph = Graph.from_arrays(arrays)
        if name not in layouts:
            layouts[name] = layout(graph)
        stored = evidence.folder.prepared / f"{_input(evidence, point, 'allocation')}.npz"
        named = (load_arrays(stored, "named") or {}).get("named", np.zeros(0, str)).tolist()
        _draw(axes, graph, layouts[name], ranked_nodes(evidence, allocations, point), named)
        canvas.point_title(axes, evidence.label(point))
    marks = {mark.get_label(): mark for axes in panels for mark in axes.get_legend_handles_labels()[0]}
    canvas.legend(figure, list(marks.values()), list(map(str, marks)))
    caption = "The contact network, and who is given a dose."
    caption += showing(len(shown), len(allocated), "allocations")
    return [Chart("allocations", "Who is vaccinated", caption, figure)]


def _input(evidence: Evidence, point: int, kind: str) -> str | None:
    names = evidence.outline.ledger["inputs"][point].as_py()
    return next((name for name in names if name.startswith(f"{kind}-")), None)


def _draw(axes: "Axes", graph: Graph, places: np.ndarray, chosen: list[str], named: list[str]) -> None:
    from matplotlib.collections import LineCollection

    first, second, _ = graph.edges()
    segments = list(np.stack([places[first], places[second]], axis=1))
    axes.add_collection(LineCollection(segments, colors="#d3d7dc", linewidths=0.6, zorder=1))
    axes.scatter(places[:, 0], places[:, 1], s=12, color="#9aa1a9", linewidths=0, zorder=2)
    kinds = (chosen, COLOURS[0], "o", "vaccinated"), (named, COLOURS[1], "D", "named in initial")
    for labels, colour, marker, meaning in (kind for kind in kinds if kind[0]):
        marked = places[graph.roster.find(labels)]
        axes.scatter(
            marked[:, 0],
            marked[:, 1],
            s=38,
            color=colour,
            marker=marker,
            edgecolors="white",
            zorder=3,
            label=meaning,
        )
        for label, (x, y) in zip(labels, marked, strict=True) if len(labels) <= MOST_LABELS else ():
            axes.annotate(plain(label, 12), (x, y), (4, 3), textcoords="offset points", fontsize=8, color=INK)
    axes.set_axis_off()
