"""The result of the `sensitivity` analysis as it is shown: keys in order of influence."""

from dataclasses import dataclass
from typing import Self

import numpy as np

MEASURES = {"first_order": "first-order", "total": "total", "prcc": "partial rank correlation"}
ENDS = ("", "_low", "_high")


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
