"""A function of time that is constant in pieces, and is read by lookup."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Curve:
    knots: np.ndarray
    """Rising times, from 0."""
    levels: np.ndarray
    """Each holds from its knot until the next, and the last for ever."""

    @classmethod
    def through(cls, knots: np.ndarray, levels: np.ndarray) -> Self:
        """Without the knots at which nothing changes, since engines stop at every one."""
        kept = np.append(True, np.diff(levels) != 0)
        return cls(np.asarray(knots, float)[kept], np.asarray(levels, float)[kept])

    def at(self, time: Any) -> Any:
        return self.levels[self.knots[1:].searchsorted(time, "right")]

    @cached_property
    def _bytes(self) -> bytes:
        return self.knots.tobytes() + self.levels.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self._bytes == other._bytes

    def __hash__(self) -> int:
        return hash(self._bytes)
