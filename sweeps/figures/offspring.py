"""Who infected whom on a network: how many others each infected node passed the disease to."""

import numpy as np
import pyarrow as pa

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows
from sweeps.analysis.subsets import showing, spread_over
from sweeps.analysis.wording import counted, written
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import COLOURS

MOST_POINTS = 3
MOST_EVENTS = 500_000


def offspring_charts(evidence: Evidence, events: Rows, candidates: np.ndarray) -> list[Chart]:
    if not len(candidates):
        return []
    points = spread_over(candidates, MOST_POINTS)
    figure, panels = canvas.panels(len(points))
    columns = ["replica", *map(evidence.named, ("time", "node", "infector"))]
    for axes, point in zip(panels, points, strict=True):
        counts = offspring(events.head(point, MOST_EVENTS, columns))
        axes.set(
            title=plain(evidence.label(point)), xlabel="transmissions by a node", ylabel="share of nodes"
        )
        if len(counts):
            sizes, nodes = np.unique(counts, return_counts=True)
            label = f"{counted(len(counts), 'node')}, mean {written(float(counts.mean()), 3)}"
            axes.bar(sizes, nodes / len(counts), color=COLOURS[0], label=label)
            axes.legend(loc="upper right", fontsize=8.5)
        canvas.percent_scale(axes)
        canvas.whole_ticks(axes)
    caption = (
        "How often a node passed the disease on in one run, among first cases and the nodes that it reached by "
        "contact or that passed it on. A node that is still infectious at the horizon counts with what it had by then."
    )
    caption += showing(len(points), len(candidates), "points")
    if events.counts[points].max() > MOST_EVENTS:
        caption += f" Only the first {MOST_EVENTS:,} events of a point are used."
    return [Chart("events.offspring", "Offspring distribution", caption, figure)]


def offspring(table: pa.Table) -> np.ndarray:
    """From the columns replica, time, node and infector: a count for each node of each run's outbreak."""
    log = table.rename_columns(["replica", "time", "node", "infector"]).to_pandas()
    reached = log[(log.time == 0) | log.infector.notna()].groupby(["replica", "node"]).size()
    passed = log.groupby(["replica", "infector"]).size().rename_axis(["replica", "node"])
    return (0 * reached).add(passed, fill_value=0).to_numpy(np.int64)
