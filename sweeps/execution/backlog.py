"""The runs still to do, what they are likely to cost, and which to hand out next.

Every point is first tried briefly, in an order that spreads over the design, so that the estimate of the
time left is soon a fair one. Then the costliest runs go first, which leaves small ones to fill the end.
"""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from sweeps.execution.work import GROWTH, Cost, Slice
from sweeps.store.stock import merged

TRIAL_SECONDS = 0.03
MAX_SLICES = 500


class Backlog:
    def __init__(self, missing: Mapping[int, list[range]]) -> None:
        self._waiting = {position: list(gaps) for position, gaps in missing.items() if gaps}
        self._left = {position: sum(map(len, gaps)) for position, gaps in self._waiting.items()}
        self.costs: dict[int, Cost] = {}
        self.runs_left = sum(self._left.values())
        """Waiting or running."""
        self._untried: deque[int] = deque()
        self._costliest: list[tuple[float, int]] = []
        self._ranked: set[int] = set()
        self._reserved: dict[int, None] = {}
        # Running sums, so that an estimate takes no time however many points there are.
        self._measured_runs_left = 0
        self._measured_seconds_left = 0.0
        self._sum_of_means = 0.0
        self._trial_seconds = 0.0

    @property
    def positions(self) -> list[int]:
        """Of the points that had runs to do, in golden-ratio order: any first few cover the design evenly."""
        return sorted(self._waiting, key=lambda position: position * (math.sqrt(5) - 1) / 2 % 1)

    @property
    def all_tried(self) -> bool:
        return len(self.costs) == len(self._waiting)

    def release(self, positions: Iterable[int]) -> None:
        """These points' inputs are ready, so their runs may be handed out."""
        self._untried.extend(positions)

    def reserve(self, position: int) -> None:
        """Release a point's runs to the GPUs alone."""
        self._reserved[position] = None

    def unreserve(self) -> None:
        reserved, self._reserved = self._reserved, {}
        for position in reserved:
            self._queue(position)

    def largest(self) -> Iterator[tuple[int, int]]:
        """Some points that a GPU might take, the likeliest first, each with its next stretch of waiting runs."""
        for position in chain(
            self._reserved, (position for _, position in heapq.nsmallest(50, self._costliest))
        ):
            if self._waiting[position]:
                yield position, len(self._waiting[position][0])

    def take_from(self, position: int, runs: int) -> Slice:
        return Slice(position, self._cut(position, runs), Cost(), math.inf)

    def withdraw(self, position: int) -> list[range]:
        """The runs of a point that was never released, which will not be run."""
        gaps, self._waiting[position] = self._waiting[position], []
        self._account(position, Cost(sum(map(len, gaps))))
        return gaps

    def seconds_left(self) -> float | None:
        """On one core. Points not yet tried are taken to be like those that were."""
        if not self.costs:
            return None
        untried = (self.runs_left - self._measured_runs_left) * self._sum_of_means / len(self.costs)
        return max(self._measured_seconds_left, 0.0) + untried

    def take(self, seconds: float, most: int) -> list[Slice]:
        """About `seconds` of work, and no more than `most` runs."""
        slices: list[Slice] = []
        while seconds > 0 and most > 0 and len(slices) < MAX_SLICES:
            if trial := self._trial(most):
                item, expected = trial, self._trial_seconds / len(self.costs) if self.costs else math.inf
                # The first few trials say little of the others, so tasks take more only as more are known.
                expected = max(expected, seconds * (len(slices) >= GROWTH * len(self.costs)))
            elif self._any_ranked():
                item, expected = self._costliest_slice(seconds, most)
            else:
                break
            slices.append(item)
            seconds, most = seconds - expected, most - len(item.replicas)
        return slices

    def _trial(self, most: int) -> Slice | None:
        while self._untried:
            position = self._untried.popleft()
            if position not in self.costs and self._waiting[position]:
                replicas = self._cut(position, most)
                self._untried.append(position)  # a core with nothing else to do may try it too
                return Slice(position, replicas, Cost(), TRIAL_SECONDS)
        return None

    def _any_ranked(self) -> bool:
        while self._costliest and not self._waiting[self._costliest[0][1]]:
            self._ranked.remove(heapq.heappop(self._costliest)[1])
        return bool(self._costliest)

    def _costliest_slice(self, seconds: float, most: int) -> tuple[Slice, float]:
        position = self._costliest[0][1]
        mean = max(self._mean(position), 1e-9)
        replicas = self._cut(position, min(most, math.ceil(seconds / mean)))
        return Slice(position, replicas, self.costs[position], math.inf), mean * len(replicas)

    def _cut(self, position: int, most: int) -> range:
        gaps = self._waiting[position]
        taken, rest = gaps[0][:most], gaps[0][most:]
        gaps[:1] = [rest] if rest else []
        return taken

    def settle(self, item: Slice, cost: Cost) -> None:
        """A slice is back, with its first `cost.runs` replicas dealt with."""
        position = item.position
        if cost.runs:
            self._account(position, cost)
        if rest := item.replicas[cost.runs :]:
            self._waiting[position] = merged([*self._waiting[position], rest])
        if not self._left[position]:
            self._reserved.pop(position, None)
        self._queue(position)

    def _queue(self, position: int) -> None:
        if not self._waiting[position] or position in self._ranked or position in self._reserved:
            return
        if position in self.costs:
            heapq.heappush(self._costliest, (-self._mean(position), position))
            self._ranked.add(position)
        else:
            self._untried.appendleft(position)

    def _account(self, position: int, cost: Cost) -> None:
        if position in self.costs:
            self._tally(position, -1)
        else:
            self._trial_seconds += cost.seconds
        self.costs[position] = self.costs.get(position, Cost()) + cost
        self._left[position] -= cost.runs
        self.runs_left -= cost.runs
        self._tally(position, 1)

    def _tally(self, position: int, sign: int) -> None:
        self._measured_runs_left += sign * self._left[position]
        self._measured_seconds_left += sign * self._left[position] * self._mean(position)
        self._sum_of_means += sign * self._mean(position)

    def _mean(self, position: int) -> float:
        return self.costs[position].seconds / self.costs[position].runs
