"""A policy: how hard each lever is pulled, through time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from epicore.inputs.recipes import Arrays


@dataclass(frozen=True, eq=False)
class Policy:
    knots: np.ndarray
    """Rising times, from 0 to the horizon."""
    intensity: dict[str, np.ndarray]
    """By lever, u from each knot until the next."""
    efficacy: float = 1.0
    lag: float = 0.0
    """With a lag, a lever acts through v, where v' = (u - v) / lag and v(0) = 0."""

    def cost(self) -> float:
        """The integral of half the sum of the squares of u."""
        return float(sum((u**2 * np.diff(self.knots)).sum() for u in self.intensity.values()) / 2)

    def to_arrays(self) -> Arrays:
        """With the table `controls`, in which u holds from a row's time until the lever's next row."""
        levers = np.array(list(self.intensity), str)
        rows = np.array(list(self.intensity.values()), float).reshape(len(levers), len(self.knots) - 1)
        return {
            "knots": self.knots.astype(float),
            "efficacy": np.array(float(self.efficacy)),
            "lag": np.array(float(self.lag)),
            "controls.lever": np.repeat(levers, len(self.knots)),
            "controls.time": np.tile(self.knots.astype(float), len(levers)),
            "controls.u": np.hstack([rows, rows[:, -1:]]).ravel(),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        levers = list(dict.fromkeys(arrays["controls.lever"].tolist()))
        rows = arrays["controls.u"].reshape(len(levers), len(arrays["knots"]))
        intensity = dict(zip(levers, rows[:, :-1], strict=True))
        return cls(arrays["knots"], intensity, float(arrays["efficacy"]), float(arrays["lag"]))
