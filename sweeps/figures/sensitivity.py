"""How the `sensitivity` analysis shows its result: keys in order of influence."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from sweeps.figures import canvas
from sweeps.figures.boxes import name_rows
from sweeps.figures.canvas import COLOURS, GREY, MARKERS, Chart, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = {"first_order": "first-order", "total": "total", "prcc": "partial rank correlation"}
ENDS = ("", "_low", "_high")
MOST_PANELS = 12
MOST_KEYS = 24
_CORRELATIONS = "How steadily the mean rises or falls with each key, once the other keys are allowed for."
_INDICES = (
    "The share of the variance that a key explains alone (first-order), and with its interactions (total). "
    "Noise between runs adds to every total."
)


@dataclass(frozen=True)
class Ranking:
    """The result for one combination of the other swept keys, with the most influential key first."""

    label: str
    keys: list[str]
    measures: dict[str, np.ndarray]
    """Estimates, lows and highs, with a column for each key."""
    notes: list[str | None]

    @classmethod
    def of(
        cls, label: str, keys: list[str], measures: dict[str, np.ndarray], notes: list[str | None]
    ) -> Self:
        order = np.argsort(-np.abs([*measures.values()][-1][0]), kind="stable")
        ordered = {name: values[:, order] for name, values in measures.items()}
        return cls(label, [keys[place] for place in order], ordered, [notes[place] for place in order])

    @property
    def is_known(self) -> bool:
        return any(np.isfinite(values).any() for values in self.measures.values())

    def stated(self, place: int) -> str:
        parts = [
            f"{MEASURES[name]} {values[0, place]:z.2f}"
            + " ({:z.2f} to {:z.2f})".format(*values[1:, place]) * bool(np.isfinite(values[1, place]))
            for name, values in self.measures.items()
            if np.isfinite(values[0, place])
        ]
        return "; ".join(filter(None, [", ".join(parts), self.notes[place]]))


def sensitivity_chart(rankings: list[Ranking], name: str, metric: str, caution: str) -> Chart:
    shown = canvas.some(rankings, MOST_PANELS)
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
    caption += canvas.showing(len(shown), len(rankings), "groups")
    caption += canvas.showing(min(keys, MOST_KEYS), keys, "keys")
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
