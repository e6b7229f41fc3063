"""The figure of the `sensitivity` analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rankings import MEASURES, Ranking
from sweeps.analysis.sensitivity import Sensitivity, small_sample_caution, stored_rankings
from sweeps.analysis.subsets import showing, some
from sweeps.figures import canvas
from sweeps.figures.boxes import name_rows
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.style import COLOURS, GREY, MARKERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 12
MOST_KEYS = 24
_CORRELATIONS = "How steadily the mean rises or falls with each key, once the other keys are allowed for."
_INDICES = (
    "The share of the variance that a key explains alone (first-order), and with its interactions (total). "
    "Noise between runs adds to every total."
)


def sensitivity_charts(analysis: Sensitivity, evidence: Evidence, table: pa.Table) -> list[Chart]:
    rankings = [ranking for ranking in stored_rankings(evidence, table) if ranking.is_known]
    if not rankings:
        return []
    return [_chart(rankings, analysis.title, analysis.metric, small_sample_caution(evidence.outline))]


def _chart(rankings: list[Ranking], name: str, metric: str, caution: str) -> Chart:
    shown = some(rankings, MOST_PANELS)
    keys, measures = len(shown[0].keys), list(shown[0].measures)
    figure, panels = canvas.panels(len(shown), height=0.9 + 0.36 * min(keys, MOST_KEYS))
    for axes, ranking in zip(panels, shown, strict=True):
        _dots(axes, ranking)
        axes.set(xlabel=MEASURES["prcc"] if "prcc" in measures else "Sobol index")
        axes.update_datalim([(-1 if "prcc" in measures else 0, 0), (1, 0)])
        axes.autoscale_view(scaley=False)
        if axes is not panels[0]:
            axes.sharex(panels[0])
    if len(measures) > 1:
        canvas.legend(figure, *panels[0].get_legend_handles_labels())
    caption = f"{_CORRELATIONS if 'prcc' in measures else _INDICES} Lines are 95% intervals.{caution}"
    if any(note for ranking in shown for note in ranking.notes):
        caption += " See the table's notes."
    caption += showing(len(shown), len(rankings), "groups")
    caption += showing(min(keys, MOST_KEYS), keys, "keys")
    return Chart(name, f"Sensitivity of {metric}", caption, figure)


def _dots(axes: "Axes", ranking: Ranking) -> None:
    rows = np.arange(min(len(ranking.keys), MOST_KEYS))
    for place, (name, values) in enumerate(ranking.measures.items()):
        estimate, low, high = values[:, rows]
        heights = rows + 0.3 * (place - (len(ranking.measures) - 1) / 2)
        axes.hlines(heights, low, high, COLOURS[place])
        axes.plot(estimate, heights, MARKERS[place], color=COLOURS[place], label=MEASURES[name])
    axes.axvline(0, color=GREY, linewidth=0.8)
    name_rows(axes, [plain(ranking.keys[row], 24) for row in rows])
    canvas.point_title(axes, ranking.label)
