"""The walkers kernel, by uniformisation (Jensen, 1953).

Each tick of one clock picks a walker, who moves, passes to the next state, or does nothing. Walkers are kept
as `Counts` or in `Lists`; the other is None, and numba then compiles no trace of it.
"""

import numpy as np

from epicore.engines.walkers.clock import ticks_by
from epicore.engines.walkers.counts import Counts, advance_counts, fill_counts, vacate_counts
from epicore.engines.walkers.lists import Lists, advance_lists, fill_lists, vacate_lists
from epicore.engines.walkers.walk import (
    CARRIERS,
    INFECTIONS,
    INFECTIOUS,
    PEAK,
    SPREADERS,
    START,
    SUSCEPTIBLE,
    TALLIES,
    TICK,
    Log,
    Walk,
    write,
)
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, i64, raised, u64
from epicore.kernels.streams import DYNAMICS, FIRST_CASES, below, seed
from epicore.populations.initial import Placement, place

_SLICE = 1 << 22
"""Ticks between looks at the halting flag."""


@routine
def _scatter(
    walk: Walk, cases: Placement, key: int, replica: int, buckets: np.ndarray, placed: np.ndarray
) -> None:
    """Draw the bucket that each walker starts in."""
    stream = seed(four_words(), key, replica, FIRST_CASES, 1)
    for walker in range(walk.walkers):
        buckets[walker] = 0
    place(stream, cases, buckets, placed)
    seed(stream, key, replica, FIRST_CASES, 0)
    for walker in range(walk.walkers):
        state = SUSCEPTIBLE if buckets[walker] == 0 else buckets[walker] + walk.caught - 1
        anywhere, home = below(stream, walk.vertices), walk.homes[walker if len(walk.homes) > 1 else 0]
        buckets[walker] = 4 * (anywhere if home < 0 else home) + state


@helper
def _count_in(buckets: np.ndarray, tally: np.ndarray, log: Log) -> None:
    for walker in range(len(buckets)):
        tally[CARRIERS] += buckets[walker] & 3 != SUSCEPTIBLE
        tally[SPREADERS] += buckets[walker] & 3 == INFECTIOUS
        write(log, i64(0), u64(walker + 1), i64(START), u64(buckets[walker]), u64(0))
    tally[INFECTIONS], tally[PEAK] = tally[CARRIERS], tally[SPREADERS]


@kernel
def run_walkers(
    walk: Walk,
    cases: Placement,
    counts: Counts | None,
    lists: Lists | None,
    key: int,
    first: int,
    stops: np.ndarray,
    tallies: np.ndarray,
    log: Log,
    scratch: np.ndarray,
    halt: np.ndarray,
) -> None:
    """Fill `tallies[run, stop]` as it stands at each of the times `stops`, which are in ticks of rate 1.

    `scratch` has two rows of an entry a walker.
    """
    stream, aside, buckets = four_words(), four_words(), scratch[0]
    for run in range(len(tallies)):
        replica, tally = first + run, tallies[run, -1]
        seed(stream, key, replica, DYNAMICS, 0)
        seed(aside, key, replica, DYNAMICS, 1)
        _scatter(walk, cases, key, replica, buckets, scratch[1])
        _count_in(buckets, tally, log)
        if counts is not None:
            fill_counts(counts, buckets, stream)
        if lists is not None:
            fill_lists(lists, buckets)
        for stop in range(len(stops)):
            for exact in range(2):  # a run that ends early never needs the exact count of ticks
                last = ticks_by(key, replica, stops[stop], exact == 1) if tally[CARRIERS] else 0
                while tally[TICK] < last and tally[CARRIERS] and not raised(halt):
                    until = (run, min(last, tally[TICK] + _SLICE), aside)
                    if counts is not None:
                        advance_counts(walk, counts, tally, log, until)
                    if lists is not None:
                        advance_lists(walk, lists, stream, tally, log, until)
            for column in range(TALLIES):
                tallies[run, stop, column] = tally[column]
        if counts is not None:
            vacate_counts(counts)
        if lists is not None:
            vacate_lists(lists)
