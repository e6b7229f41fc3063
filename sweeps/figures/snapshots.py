"""Pictures of a lattice: who is in which state, at a few times of one run."""

import math

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows
from sweeps.analysis.subsets import showing, spread_over
from sweeps.analysis.wording import written
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import COLOURS

MOST_POINTS = 4
MOST_TIMES = 5


def snapshots_charts(evidence: Evidence, snapshots: Rows) -> list[Chart]:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    candidates = np.flatnonzero(snapshots.counts)
    points = spread_over(candidates, MOST_POINTS)
    states = [name[6:] for name in evidence.runs.measures if name.startswith("final_")]
    colours = ["#eceef1", *(COLOURS[(place + 1) % len(COLOURS)] for place in range(len(states) - 1))]
    frames = [_frames(evidence, snapshots, point, states) for point in points]
    across = max(map(len, frames))
    figure, panels = canvas.panels(across * len(points), across, height=min(3, canvas.WIDTH / across + 0.2))
    for axes in panels:
        axes.set_axis_off()
    for row, point in enumerate(points):
        for axes, (time, grid) in zip(panels[row * across :], frames[row].items(), strict=False):
            axes.imshow(
                grid, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(states) - 0.5, interpolation="nearest"
            )
            axes.set_title(f"time {written(time, 6)}")
        first = panels[row * across]
        first.text(
            -0.04,
            0.5,
            plain(evidence.label(point), 36),
            transform=first.transAxes,
            rotation=90,
            ha="right",
            va="center",
        )
    canvas.legend(figure, [Patch(color=colour) for colour in colours], states)
    caption = "Each person's state in replica 0. The lattice wraps round at its edges."
    return [
        Chart(
            "snapshots",
            "The lattice through time",
            caption + showing(len(points), len(candidates), "points"),
            figure,
        )
    ]


def _frames(evidence: Evidence, snapshots: Rows, point: int, states: list[str]) -> dict[float, np.ndarray]:
    nodes, frames = int(evidence.setting("network.nodes")[point]), {}
    for frame in spread_over(np.arange(snapshots.counts[point] // nodes), MOST_TIMES):
        start = snapshots.starts[point] + frame * nodes
        time, state = snapshots.read(start, start + nodes, [evidence.named("time"), evidence.named("state")])
        codes = np.array([states.index(name) for name in state.to_pylist()])
        frames[time[0].as_py()] = codes.reshape(math.isqrt(nodes), -1)
    return frames
