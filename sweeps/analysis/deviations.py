"""How far each run's series lies from the ODE's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.intervals import mean_interval
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.statistics import Moments

HELD = 1 << 18
STATISTICS = ("mean", "sd", "low", "high")


@dataclass(frozen=True)
class Deviations:
    evidence: Evidence
    series: Rows
    ode: Rows
    survivors: bool
    after: float | None

    @cached_property
    def compartments(self) -> list[str]:
        return [name for name in self.ode.measures if name != self.evidence.named("time")]

    @property
    def points(self) -> np.ndarray:
        return np.flatnonzero((self.series.counts > 0) & (self.ode.counts > 0))

    def times(self, point: int) -> tuple[np.ndarray, np.ndarray]:
        """All the times of the series, and which of them count."""
        times = floats(self.ode.head(point, self.ode.counts[point], [self.evidence.named("time")])[0])
        return times, times > (-1 if self.after is None else self.after)

    def pieces(self, point: int) -> Iterator[np.ndarray]:
        """Run minus ODE, by run, time and compartment; a few runs at a time."""
        times, counted = self.times(point)
        expected = self.ode.head(point, len(times), self.compartments)
        baseline, ended = np.column_stack(list(map(floats, expected.columns))), self._ended(point)
        first, last = self.series.starts[point : point + 2]
        stride = max(1, HELD // len(times)) * len(times)
        for start in range(first, last, stride):
            rows = self.series.read(start, min(start + stride, last), ["replica", *self.compartments])
            counts = np.column_stack(list(map(floats, rows.columns[1:]))).reshape(-1, *baseline.shape)
            kept = ~np.isin(rows["replica"].to_numpy()[:: len(times)], ended)
            if kept.any() and counted.any():
                yield (counts[kept] - baseline)[:, counted]

    def statistics(self, point: int) -> tuple[int, dict[str, np.ndarray]]:
        """How many runs count; and each statistic by time (overall first) and compartment."""
        length = int(np.count_nonzero(self.times(point)[1]))
        shape = (1 + length, len(self.compartments))
        sums, least, most = Moments(shape), np.full(shape, np.inf), np.full(shape, -np.inf)
        for piece in self.pieces(point):
            # The times of one run are not independent, so the overall interval rests on each run's average.
            values = np.concatenate([piece.mean(axis=1, keepdims=True), piece], axis=1)
            sums.add(values)
            least, most = np.minimum(least, values.min(axis=0)), np.maximum(most, values.max(axis=0))
        if not (runs := sums.size):
            return 0, dict.fromkeys(STATISTICS, np.full(shape, np.nan))
        # Rounding must not give runs that agree a spread.
        mean, squares = sums.total / runs, np.where(least == most, 0, sums.squares)
        low, high = mean_interval(mean, squares, sums.cubes, np.array(runs))
        with np.errstate(all="ignore"):
            sd = np.sqrt(squares / (runs - 1))
            sd[0] = np.sqrt(
                (squares[1:] + runs * (mean[1:] - mean[0]) ** 2).sum(axis=0) / (runs * length - 1)
            )
        return runs, dict(zip(STATISTICS, (mean, sd, low, high), strict=True))

    def _ended(self, point: int) -> np.ndarray:
        if not self.survivors:
            return np.zeros(0, np.int64)
        runs = self.evidence.runs
        table = runs.head(point, runs.counts[point], ["replica", self.evidence.named("extinct")])
        return table["replica"].to_numpy()[floats(table[1]) == 1]
