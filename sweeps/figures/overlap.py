"""The figure of the `overlap` analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.overlap import MOST_POINTS, Overlap, points_with_allocations
from sweeps.analysis.rows import floats
from sweeps.analysis.subsets import showing, spread_over
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DRAWN = 24
MOST_ANNOTATED = 12


def overlap_charts(analysis: Overlap, evidence: Evidence, table: pa.Table) -> list[Chart]:
    if not len(table):
        return []
    allocated = points_with_allocations(evidence)
    points = spread_over(allocated, MOST_POINTS)
    shown = spread_over(np.arange(len(points)), MOST_DRAWN)
    labels = [plain(evidence.label(point), 30) for point in points[shown].tolist()]
    figure, panels = canvas.panels(2, height=5)
    titles = {"share": "Share of nodes in common", "rbo": "Rank-biased overlap"}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        upper = np.zeros((len(points), len(points)))
        upper[np.triu_indices(len(points), 1)] = floats(table[evidence.named(name)])
        _heat_map(axes, (upper + upper.T + np.eye(len(points)))[np.ix_(shown, shown)], labels, title)
    panels[1].tick_params(labelleft=False)
    figure.colorbar(panels[1].images[0], ax=panels, shrink=0.6)
    caption = (
        "The share is of the shorter allocation. The rank-biased overlap also heeds the order: each rank "
        f"weighs {analysis.persistence:g} times the one before."
    )
    caption += showing(len(shown), len(allocated), "allocations")
    return [Chart(analysis.title, "Overlap of the allocations", caption, figure)]


def _heat_map(axes: "Axes", matrix: np.ndarray, labels: list[str], title: str) -> None:
    axes.imshow(matrix, "Blues", vmin=0, vmax=1)
    axes.set_xticks(range(len(labels)), labels, rotation=45, ha="right", rotation_mode="anchor", fontsize=8)
    axes.set_yticks(range(len(labels)), labels, fontsize=8)
    axes.set_title(title)
    axes.grid(False)
    for (row, column), value in np.ndenumerate(matrix) if len(labels) <= MOST_ANNOTATED else ():
        colour = "white" if value > 0.6 else INK
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", fontsize=7.5, color=colour)
