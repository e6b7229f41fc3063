"""Mean outcomes over a grid of two numeric keys."""

from typing import TYPE_CHECKING

import numpy as np

from sweeps.analysis.curves import finest_key, keys_across
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import points_by
from sweeps.analysis.rows import floats
from sweeps.analysis.subsets import showing, some
from sweeps.analysis.wording import brief, written
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.plotting import mean_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

FEWEST_STEPS = 4
MOST_GROUPS = 4
MOST_TICKS = 6


def heat_map_charts(evidence: Evidence, outcomes: list[str]) -> list[Chart]:
    points = evidence.outline.points
    across, columns = finest_key(points)
    if columns < FEWEST_STEPS:
        return []
    up, rows = finest_key(points.select(["point", *keys_across(points, across)]))
    if rows < FEWEST_STEPS:
        return []
    others = [key for key in keys_across(points, across) if key in keys_across(points, up)]
    # Points that fill little of the grid, as those of a search or a list of cases do, make no map.
    groups = [group for group in points_by(points, others).items() if 2 * len(group[1]) > rows * columns]
    if not groups:
        return []
    shown = some(groups, MOST_GROUPS)
    outcomes = outcomes if len(shown) == 1 else outcomes[:3]
    figure, panels = canvas.panels(len(shown) * len(outcomes), 3 if len(shown) == 1 else len(outcomes), 2.9)
    cells = ((label, members, name) for label, members in shown for name in outcomes)
    for axes, (label, members, name) in zip(panels, cells, strict=True):
        _draw(axes, evidence, members, (across, up), name)
        axes.set_title("\n".join(filter(None, [plain(label, 34), plain(mean_label(evidence, name), 34)])))
    caption = "Each cell is one point, and is blank if it has no value. The summary has the intervals."
    if evidence.named("duration") in outcomes and evidence.censored.any():
        caption += " A dot marks runs cut off by the horizon: there the true mean duration is longer."
    caption += showing(len(shown), len(groups), "grids")
    return [Chart("summary.map", f"Outcomes against {across} and {up}", caption, figure)]


def _draw(axes: "Axes", evidence: Evidence, members: np.ndarray, keys: tuple[str, str], outcome: str) -> None:
    x, y = (
        _cells(axis, evidence, key)[members] for axis, key in zip((axes.xaxis, axes.yaxis), keys, strict=True)
    )
    means = evidence.estimates(outcome).mean
    known = (x >= 0) & (y >= 0) & np.isfinite(means[members])
    grid = np.full((y.max() + 1, x.max() + 1), np.nan)
    grid[y[known], x[known]] = means[members[known]]
    finite = means[np.isfinite(means)]  # of all panels, so that one outcome has one scale
    scale = "log" if canvas.spans_decades(finite) else "linear"
    image = axes.imshow(grid, "viridis", scale, aspect="auto", interpolation="nearest", origin="lower")
    image.set_clim(finite.min(), finite.max())
    bar = axes.figure.colorbar(image, ax=axes)
    bar.ax.yaxis.set_major_formatter(lambda value, _: written(float(value), 6))
    bar.minorticks_off()
    if outcome == evidence.named("duration"):
        cut = known & (evidence.censored[members] > 0)
        axes.scatter(x[cut], y[cut], 9, "white", edgecolors="black", linewidths=0.4)
    axes.grid(False)


def _cells(axis: "Axis", evidence: Evidence, key: str) -> np.ndarray:
    """Label an axis with a key's values, evenly spaced; return each point's place, or -1 if it has none."""
    column = evidence.outline.points[key]
    steps = column.drop_null().unique().sort()
    labels = [brief(key, step) for step in steps.to_pylist()]
    most = MOST_TICKS if max(map(len, labels)) < 5 or axis is axis.axes.yaxis else MOST_TICKS // 2 + 1
    ticks = range(0, len(steps), -(-len(steps) // most))
    axis.set_ticks(ticks, [labels[tick] for tick in ticks])
    axis.set_label_text(plain(key))
    return np.where(np.isnan(floats(column)), -1, np.searchsorted(floats(steps), floats(column)))
