"""Searching the placements of equal pulses, given a way to price many at once."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

import numpy as np

Placement = tuple[int, ...]
"""The pulses' starts, rising."""
Costs = dict[Placement, float]
Price = Callable[[list[Placement]], Iterable[float]]

SCAN = 64
"""The most places, over the whole horizon, to which one move tries to take a pulse."""
RANDOM_STARTS = 3


@dataclass(frozen=True)
class Placements:
    count: int
    gap: int
    """The least time from one start to the next."""
    latest: int
    """The last time at which a pulse may start."""

    @property
    def slack(self) -> int:
        """How long the pulses can be put off when they are back to back; negative if they do not fit."""
        return self.latest - (self.count - 1) * self.gap

    @property
    def total(self) -> int:
        return math.comb(self.slack + self.count, self.count)

    def delayed(self, delays: Iterable[float]) -> Placement:
        """Each pulse that much later than its earliest start. Delays that never fall give no overlap."""
        return tuple(int(delay) + pulse * self.gap for pulse, delay in enumerate(delays))

    def every(self) -> list[Placement]:
        return list(map(self.delayed, combinations_with_replacement(range(self.slack + 1), self.count)))

    def allows(self, starts: Placement) -> bool:
        apart = all(second - first >= self.gap for first, second in pairwise(starts))
        return apart and starts[0] >= 0 and starts[-1] <= self.latest

    def moves(self, starts: Placement, pulse: int) -> list[Placement]:
        """With one pulse elsewhere, or with it and its neighbours on either side shifted together."""
        others = starts[:pulse] + starts[pulse + 1 :]
        beside = [start + side * self.gap for start in others for side in (-1, 1)]
        moved = [tuple(sorted((*others, start))) for start in (*_scan(self.latest), *beside)]
        return [move for move in (*moved, *self._shifts(starts, pulse)) if self.allows(move)]

    def _shifts(self, starts: Placement, pulse: int) -> Iterator[Placement]:
        """Pulses that touch can move only together, so each such run that ends at this one moves too."""
        ends = [0, *(n for n in range(1, self.count) if starts[n] - starts[n - 1] > self.gap), self.count]
        first, stop = next(run for run in pairwise(ends) if pulse < run[1])
        steps = [side << power for power in range(self.slack.bit_length()) for side in (-1, 1)]
        for low, high in ((first, pulse + 1), (pulse, stop), (0, pulse + 1), (pulse, self.count)):
            for step in steps:
                yield tuple(start + step * (low <= n < high) for n, start in enumerate(starts))


def _scan(last: int) -> list[int]:
    return np.linspace(0, last, min(SCAN, last + 1)).round().astype(int).tolist()


def exhaustive_search(placements: Placements, price: Price) -> Costs:
    every = placements.every()
    return dict(zip(every, price(every), strict=True))


def coordinate_search(placements: Placements, price: Price) -> Costs:
    """Move one pulse after another to its best place until none gains, from several first placements.

    The descents advance in step, so that each round's placements are priced together.
    """
    costs: Costs = {}

    def cheapest(groups: list[list[Placement]]) -> list[Placement]:
        fresh = sorted({starts for group in groups for starts in group} - costs.keys())
        costs.update(zip(fresh, price(fresh), strict=True))
        return sorted({min(group, key=costs.__getitem__) for group in groups})

    current, before = cheapest(_first_placements(placements)), list[Placement]()
    while current != before:
        before = current
        for pulse in range(placements.count):
            current = cheapest([[starts, *placements.moves(starts, pulse)] for starts in current])
    return costs


def _first_placements(placements: Placements) -> list[list[Placement]]:
    """A descent starts from the cheapest of each group: back to back, evenly spaced, and drawn at random."""
    count, slack = placements.count, placements.slack
    # A policy is shared between studies, so it cannot depend on their seeds.
    draws = np.sort(np.random.default_rng(0).integers(0, slack + 1, (RANDOM_STARTS, SCAN, count)))
    together = [[delay] * count for delay in _scan(slack)]
    even = [np.linspace(first, slack - first, count) for first in _scan(slack // 2)]
    groups: list[Iterable[Iterable[float]]] = [together, even, *draws]
    return [list(map(placements.delayed, group)) for group in groups]
