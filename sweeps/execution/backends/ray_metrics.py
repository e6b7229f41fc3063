"""A launch's progress as Ray metrics, which Ray serves with the prefix `ray_`."""

import time
from collections import deque

PERIOD_SECONDS = 1.0
_PACE_SECONDS = 10
_GAUGES = {
    "episweep_runs_done": "Runs of the study that are done, in this launch or an earlier one",
    "episweep_runs_failed": "Runs that have failed in this launch",
    "episweep_runs_per_second": "Runs done in each second of the last ten",
}


class Metrics:
    def __init__(self) -> None:
        from ray.util.metrics import Gauge

        self._gauges = [Gauge(name, meaning, ("study",)) for name, meaning in _GAUGES.items()]
        self._history: deque[tuple[float, int]] = deque()

    @property
    def due(self) -> bool:
        return not self._history or time.monotonic() - self._history[-1][0] >= PERIOD_SECONDS

    def record(self, study: str, done: int, failed: int) -> None:
        now = time.monotonic()
        self._history.append((now, done))
        while len(self._history) > 2 and now - self._history[0][0] > _PACE_SECONDS:
            self._history.popleft()
        then, before = self._history[0]
        pace = (done - before) / max(now - then, 1e-3)
        for gauge, value in zip(self._gauges, (done, failed, pace), strict=True):
            gauge.set(value, {"study": study})
