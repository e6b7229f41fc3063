"""The walkers kernel, by uniformisation (Jensen, 1953).

Each tick picks a walker, who moves, passes to the next state, or does nothing. All three are one
operation: the walker leaves a bucket (a vertex and a state) and enters another. So a tick has a single
branch that chance decides, which is taken only when someone is infected.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.walkers.clock import ticks_by
from epicore.initial import Placement, place
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, high_product, i64, raised, select, u32, u64, unlikely
from epicore.kernels.streams import CERTAIN, DYNAMICS, FIRST_CASES, RECORDING, Stream, below, draw, seed

# A bucket is 4 * vertex + state. `bucket ^ 2` holds those with whom contagion is possible: it swaps
# susceptible and infectious, and leads from contracted to the fourth bucket, which is always empty.
SUSCEPTIBLE, CONTRACTED, INFECTIOUS = 0, 1, 2
START, MOVE, ONSET, RECOVERY, INFECTION = range(5)
TICK, EVENTS, INFECTIONS, PEAK, CARRIERS, SPREADERS, TALLIES = range(7)
SLICE = 1 << 22
"""Ticks between looks at the halting flag."""
_WORTH = np.array([0, 1, 1 << 32, 0], np.uint64)
"""By state, what a walker adds to the census: one word that counts the infectious above the contracted."""

Moment = tuple[int, int, Stream]
"""A run of the batch, a tick, and the stream that names infectors without disturbing the dynamics."""


class Walk(NamedTuple):
    """A scenario as arrays. Walkers are numbered from 1 here, so that 0 can end a list."""

    walkers: int
    vertices: int
    offsets: np.ndarray
    neighbours: np.ndarray
    odds: np.ndarray
    """At 4 * walker + state, the threshold of moving or leaving that state; at 4 * walker + 3, of moving."""
    keep: np.ndarray
    alias: np.ndarray
    """An alias table, when walkers do not all get ticks at the same rate."""
    spare: np.ndarray
    """The chance of escaping one exposure, by vertex, or once for all."""
    safe: np.ndarray
    """The chance of escaping k exposures at the most contagious vertex."""
    caught: int
    """The state that infection leads to."""
    homes: np.ndarray
    """Each walker's first vertex, or -1 for any."""


class Crowd(NamedTuple):
    """Scratch space: a linked list a bucket. Empty between runs, so a run never sweeps the whole graph."""

    bucket: np.ndarray
    link: np.ndarray
    """For each walker the next in its bucket; after those, for each bucket its first walker."""
    slot: np.ndarray
    """The entry of `link` that points to each walker."""
    size: np.ndarray
    mask: int
    """Buckets that agree in these bits share a list, so a huge graph's lists still fit the cache."""


class Log(NamedTuple):
    """What is recorded. Given None instead, numba compiles a kernel with no trace of recording."""

    events: np.ndarray
    """Rows of tick, walker, event, bucket and infector."""
    written: np.ndarray
    exposures: np.ndarray
    """By run and vertex, like `infections`. Empty arrays record nothing."""
    infections: np.ndarray


@helper
def _enter(walk: Walk, crowd: Crowd, walker: int, bucket: int) -> None:
    head = u64(walk.walkers + 1) + (bucket & crowd.mask)
    following = crowd.link[head]
    crowd.link[walker], crowd.slot[following] = following, walker
    crowd.link[head], crowd.slot[walker] = walker, head
    crowd.bucket[walker] = bucket
    crowd.size[bucket & crowd.mask] += 1


@helper
def _leave(crowd: Crowd, walker: int, bucket: int) -> None:
    following, slot = crowd.link[walker], crowd.slot[walker]
    crowd.link[slot], crowd.slot[following] = following, slot
    crowd.size[bucket & crowd.mask] -= 1


@helper
def _step_from(walk: Walk, vertex: int, bits: int) -> tuple[int, int]:
    """A random neighbour, and the random bits that choosing it left unused."""
    if len(walk.offsets) == 0:
        others = u64(walk.vertices - 1)
        other = high_product(bits, others)
        return other + u64(other >= vertex), bits * others
    first = u64(walk.offsets[vertex])
    degree = u64(walk.offsets[vertex + u64(1)]) - first
    if unlikely(degree == 0):
        return vertex, bits
    return u64(walk.neighbours[first + high_product(bits, degree)]), bits * degree


@routine
def _write(log: Log, tick: int, walker: int, event: int, bucket: int, infector: int) -> None:
    if len(log.events):
        row = log.events[log.written[0]]
        row[0], row[1], row[2], row[3], row[4] = tick, walker, event, bucket, infector
        log.written[0] += 1


@helper
def _contagion(
    walk: Walk, crowd: Crowd, stream: Stream, walker: int, bits: int, log: Log | None, when: Moment
) -> int:
    """Expose the walker to those at its vertex, or them to it, and return how many are infected.

    `bits` decides which exposure, if any, is the first to succeed; any later ones draw afresh.
    """
    bucket = u64(crowd.bucket[walker])
    vertex, opposite = bucket >> u64(2), bucket ^ u64(2)
    spare = walk.spare[vertex if len(walk.spare) > 1 else u64(0)]
    other = u64(crowd.link[u64(walk.walkers + 1) + (opposite & crowd.mask)])
    exposed, healthy = opposite & u64(2) != 0, bucket & ~u64(2)
    run, tick, aside = when
    escape, exposures, infected = CERTAIN, 0, 0
    while other:
        following = u64(crowd.link[other])
        if crowd.bucket[other] != opposite:
            other = following
            continue
        escape = high_product(escape, spare)
        exposures += 1
        if (draw(stream) > spare) if infected else (bits > escape):
            infected += 1
            victim, source = select(exposed, walker, other), walker
            if log is not None and exposed:
                source = _any_member(walk, crowd, opposite, aside)
            _leave(crowd, victim, healthy)
            _enter(walk, crowd, victim, healthy + u64(walk.caught))
            if log is not None:
                _write(log, tick, victim, i64(INFECTION), healthy + u64(walk.caught), source)
            following = select(exposed, u64(0), following)
        other = following
    if log is not None and log.exposures.size:
        log.exposures[run, vertex] += exposures
        log.infections[run, vertex] += infected
    return infected


@helper
def _any_member(walk: Walk, crowd: Crowd, bucket: int, stream: Stream) -> int:
    """One of the bucket's walkers, by reservoir sampling."""
    other = u64(crowd.link[u64(walk.walkers + 1) + (bucket & crowd.mask)])
    chosen, seen = other, 0
    while other:
        if crowd.bucket[other] == bucket:
            seen += 1
            chosen = other if below(stream, seen) == 0 else chosen
        other = u64(crowd.link[other])
    return chosen


@helper
def _advance(
    walk: Walk, crowd: Crowd, stream: Stream, tally: np.ndarray, log: Log | None, until: Moment
) -> None:
    """Run to the given tick, or until nobody carries the disease."""
    run, last, aside = until
    walkers = u64(walk.walkers)
    left, events = last - tally[TICK], tally[EVENTS]
    census = _WORTH[INFECTIOUS] * u64(tally[SPREADERS]) + u64(tally[CARRIERS] - tally[SPREADERS])
    peak = _WORTH[INFECTIOUS] * u64(tally[PEAK])
    while left and census:
        left -= 1
        bits = draw(stream)
        walker, action = high_product(bits, walkers) + u64(1), bits * walkers
        if unlikely(len(walk.alias) > 0) and draw(stream) > walk.keep[walker]:
            walker = u64(walk.alias[walker])
        old = u64(crowd.bucket[walker])
        state = old & u64(3)
        vertex, luck = _step_from(walk, old >> u64(2), draw(stream))
        onward = old ^ state ^ (state & u64(1)) << u64(1)
        new = select(action < walk.odds[walker * u64(4) + state], onward, old)
        new = select(action < walk.odds[walker * u64(4) + u64(3)], vertex << u64(2) | state, new)
        happened = new != old
        _leave(crowd, walker, old)
        met = select(happened, u64(crowd.size[(new ^ u64(2)) & crowd.mask]), u64(0))  # never too few
        _enter(walk, crowd, walker, new)
        events += happened
        census += _WORTH[new & u64(3)] - _WORTH[state]
        if log is not None and happened:
            event = MOVE if new & u64(3) == state else ONSET if new & u64(3) else RECOVERY
            _write(log, last - left, walker, event, new, u64(0))
        if unlikely(luck > walk.safe[met]) or (log is not None and met):
            infected = _contagion(walk, crowd, stream, walker, luck, log, (run, last - left, aside))
            tally[INFECTIONS] += infected
            census += u64(infected) * _WORTH[walk.caught]
        peak = max(peak, census)
    tally[TICK], tally[EVENTS], tally[PEAK] = last - left, events, peak >> u64(32)
    tally[CARRIERS], tally[SPREADERS] = (census >> u64(32)) + u32(census), census >> u64(32)


@routine
def scatter(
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
def _populate(walk: Walk, crowd: Crowd, tally: np.ndarray, log: Log | None) -> None:
    for walker in range(1, walk.walkers + 1):
        bucket = crowd.bucket[walker]
        _enter(walk, crowd, u64(walker), u64(bucket))
        tally[CARRIERS] += bucket & 3 != SUSCEPTIBLE
        tally[SPREADERS] += bucket & 3 == INFECTIOUS
        if log is not None:
            _write(log, i64(0), u64(walker), i64(START), u64(bucket), u64(0))
    tally[INFECTIONS], tally[PEAK] = tally[CARRIERS], tally[SPREADERS]


@helper
def _vacate(walk: Walk, crowd: Crowd) -> None:
    for walker in range(1, walk.walkers + 1):
        bucket = i64(crowd.bucket[walker] & crowd.mask)
        crowd.link[walk.walkers + 1 + bucket], crowd.size[bucket] = 0, 0


@kernel
def run_walkers(
    walk: Walk,
    cases: Placement,
    crowd: Crowd,
    key: int,
    first: int,
    stops: np.ndarray,
    tallies: np.ndarray,
    log: Log | None,
    halt: np.ndarray,
) -> None:
    """Fill `tallies[run, stop]` as it stands at each of the times `stops`, which are in ticks of rate 1."""
    stream, aside = four_words(), four_words()
    for run in range(len(tallies)):
        replica = first + run
        seed(stream, key, replica, DYNAMICS, 0)
        if log is not None:
            seed(aside, key, replica, RECORDING, 0)
        scatter(walk, cases, key, replica, crowd.bucket[1:], crowd.slot)
        tally = tallies[run, -1]
        _populate(walk, crowd, tally, log)
        for stop in range(len(stops)):
            for exact in range(2):  # a run that ends early never needs the exact count of ticks
                last = ticks_by(key, replica, stops[stop], exact == 1) if tally[CARRIERS] else 0
                while tally[TICK] < last and tally[CARRIERS] and not raised(halt):
                    until = min(last, tally[TICK] + SLICE)
                    _advance(walk, crowd, stream, tally, log, (run, until, aside))
            for column in range(TALLIES):
                tallies[run, stop, column] = tally[column]
        _vacate(walk, crowd)
