"""One step of `field`, for everyone.

A person's draw is a whole number of 62 bits. They take the first path of their compartment whose limit is
above it, and stay put if there is none. The draw depends only on the key, the replica, the step and the person:

- its first byte is byte `person % 16` of Philox's output, low word first, for slot 0 of `person // 16`;
- its other 54 bits come from slot `1 + person % 16`, and are computed only if the first byte leaves a doubt.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from epicore.engines.individual.field_paths import Paths
from epicore.kernels.jit import helper, routine
from epicore.kernels.lanes import LANES, count_lanes, first_lane, lanes_between, set_lanes
from epicore.kernels.machine import i64, u64
from epicore.kernels.streams import philox

BLOCK = 8192
"""People handled together, few enough to stay in the processor's nearest cache."""
_REST = 54
_REST_MASK = 2**_REST - 1
_CERTAIN = 2.0 ** (_REST + 8)


class Scratch(NamedTuple):
    chance: np.ndarray
    """By choice."""
    limit: np.ndarray
    taken: np.ndarray
    """By path, how many took it in this step."""
    words: np.ndarray
    leading: np.ndarray
    """The first bytes of a block's draws, which are `words` seen as bytes."""
    open: np.ndarray
    """By group of 64 people, those who may yet move."""
    tied: np.ndarray
    rest: np.ndarray

    @classmethod
    def sized_for(cls, paths: Paths) -> Self:
        words = np.zeros(BLOCK // 8, np.uint64)
        return cls(
            np.zeros(len(paths.staying) + paths.choices.shape[1] * len(paths.infectious)),
            np.zeros(len(paths.target), np.int64),
            np.zeros(len(paths.target), np.int64),
            words,
            words.view(np.uint8),
            np.zeros(BLOCK // LANES, np.uint64),
            np.zeros(BLOCK + 2, np.int64),
            np.zeros(BLOCK, np.int64),
        )


@helper
def _bits(origin: Any, sixteen: int, slot: int) -> tuple[int, int]:
    key, replica, step = origin
    # Settings keep steps and people below 2**32.
    # The top bit keeps these counters apart from those that seed the sequential streams.
    x0, x1, x2, x3 = philox(key, replica, 2**31 | slot, step, sixteen)
    return x0 | x1 << u64(32), x2 | x3 << u64(32)


@helper
def set_limits(paths: Any, rates: Any, dt: float, counts: Any, population: int, scratch: Any) -> bool:
    """Work out this step's limits, and say whether anyone can move."""
    chance, moves = scratch.chance, len(paths.staying)
    for choice in range(moves, len(chance)):
        chance[choice] = 1.0
    for move in range(moves):
        chance[move] = rates[move] * dt
        if paths.contact[move]:
            spreaders = 0
            for compartment in range(len(counts)):
                spreaders += counts[compartment] * (paths.contact[move] >> compartment & 1)
            chance[move] *= spreaders / population
        left = chance[paths.staying[move]] - chance[move]
        chance[paths.staying[move]] = left if left > 0 else 0.0
    lively = False
    for compartment in range(len(counts)):
        total = 0.0
        for path in range(paths.first[compartment], paths.first[compartment + 1]):
            if counts[compartment]:
                made = paths.choices
                total += chance[made[path, 0]] * chance[made[path, 1]] * chance[made[path, 2]]
            scratch.limit[path] = i64(total * _CERTAIN if total < 1 else _CERTAIN)
        lively |= total > 0
    return lively


@routine
def _draw_leading(origin: Any, first: int, calls: int, words: Any) -> None:
    for call in range(calls):
        words[2 * call], words[2 * call + 1] = _bits(origin, first + call, 0)


@helper
def _find_open(paths: Any, states: Any, groups: int, scratch: Any) -> None:
    for group in range(groups):
        scratch.open[group] = 0
    for source in range(len(paths.infectious)):
        last = paths.first[source + 1] - 1
        if last >= paths.first[source] and scratch.limit[last]:
            top = (scratch.limit[last] - 1) >> _REST
            for group in range(groups):
                here = lanes_between(states, group, source, source)
                scratch.open[u64(group)] |= here & lanes_between(scratch.leading, group, 0, top)


@helper
def _move_clear_cases(paths: Any, states: Any, groups: int, scratch: Any) -> None:
    """Move those whose first byte lies wholly within one path."""
    for source in range(len(paths.infectious)):
        low = 0
        for path in range(paths.first[source], paths.first[source + 1]):
            high, target, taken = (scratch.limit[path] >> _REST) - 1, paths.target[path], 0
            for group in range(groups if low <= high else 0):
                moving = scratch.open[u64(group)] & lanes_between(states, group, source, source)
                moving &= lanes_between(scratch.leading, group, low, high)
                set_lanes(states, group, moving, target)
                scratch.open[u64(group)] ^= moving
                taken += count_lanes(moving)
            scratch.taken[path] += taken
            low = (scratch.limit[path] + _REST_MASK) >> _REST


@helper
def _list_ties(groups: int, scratch: Any) -> int:
    ties = 0
    for group in range(groups):
        mask, place = scratch.open[group], u64(ties)
        ties += count_lanes(mask)
        while True:  # two at a time and past the end, so that the branch is seldom taken
            for _ in range(2):
                scratch.tied[place] = group * LANES + first_lane(mask)
                mask &= mask - u64(1)
                place += u64(1)
            if not mask:
                break
    return ties


@routine
def _draw_rest(origin: Any, first: int, tied: Any, ties: int, rest: Any) -> None:
    for tie in range(ties):
        person = first + tied[tie]
        rest[tie] = _bits(origin, person >> 4, 1 + (person & 15))[0] & u64(_REST_MASK)


@helper
def _settle_ties(paths: Any, states: Any, ties: int, scratch: Any) -> None:
    for tie in range(ties):
        person = u64(scratch.tied[tie])
        source, drawn = states[person], i64(scratch.leading[person]) << _REST | scratch.rest[tie]
        path, end = paths.first[source], paths.first[u64(source + 1)]
        while path < end and scratch.limit[u64(path)] <= drawn:
            path += 1
        if path < end:
            states[person] = paths.target[u64(path)]
            scratch.taken[u64(path)] += 1


@helper
def move_block(paths: Any, origin: Any, people: Any, first: int, scratch: Any) -> None:
    """Move the block that begins at person `first`. `origin` is the key, the replica and the step."""
    states = people[first:]
    groups = min(BLOCK, len(states)) // LANES
    _draw_leading(origin, first >> 4, groups * (LANES // 16), scratch.words)
    _find_open(paths, states, groups, scratch)
    _move_clear_cases(paths, states, groups, scratch)
    ties = _list_ties(groups, scratch)
    _draw_rest(origin, first, scratch.tied, ties, scratch.rest)
    _settle_ties(paths, states, ties, scratch)
