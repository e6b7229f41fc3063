"""Seconds of work done in each second of late, which shows how many cores really serve a launch."""

import time
from collections import deque

from epicore.kernels.compiling import is_compiling

MEMORY_SECONDS = 30
PAUSE_SECONDS = 3
"""A gap this long, as while Ray starts, makes what came before it no guide. Nor is a shorter record one."""


class Pace:
    def __init__(self) -> None:
        self._history: deque[tuple[float, float]] = deque()
        self._worked = 0.0

    def note(self, seconds: float) -> None:
        """A task that took this long is back."""
        now = time.monotonic()
        self._worked += seconds
        if self._history and now - self._history[-1][0] > PAUSE_SECONDS:
            self._history.clear()
        self._history.append((now, self._worked))
        while now - self._history[0][0] > MEMORY_SECONDS:
            self._history.popleft()

    def cores(self, expected: float) -> float | None:
        """None until each of the `expected` cores has had time for a few tasks, and during a pause."""
        if is_compiling():
            self._history.clear()
        if len(self._history) <= 4 * expected or time.monotonic() - self._history[-1][0] > PAUSE_SECONDS:
            return None
        then, worked = self._history[0]
        span = time.monotonic() - then
        return max((self._worked - worked) / span, 0.01) if span > PAUSE_SECONDS else None
