"""Walkers with rates of their own, kept in a list for each vertex and state.

Moving, passing to the next state and doing nothing are one operation: the walker leaves a bucket and enters
another. So a tick has a single branch that chance decides, which is taken only when someone is infected.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.walkers.walk import (
    CARRIERS,
    EVENTS,
    INFECTION,
    INFECTIONS,
    INFECTIOUS,
    PEAK,
    SPREADERS,
    TICK,
    Log,
    Moment,
    Walk,
    step_from,
    write,
    write_event,
)
from epicore.kernels.jit import frozen, helper
from epicore.kernels.machine import high_product, i64, select, u32, u64, unlikely
from epicore.kernels.streams import CERTAIN, Stream, below, draw, thresholds

_SPARSENESS = 16
"""Vertices share lists only on a graph with more than this many for each walker."""
_WORTH = np.array([0, 1, 1 << 32, 0], np.uint64)
"""By state, what a walker adds to the census: one word that counts the infectious above the contracted."""


class Lists(NamedTuple):
    """Walkers are numbered from 1 here, so that 0 can end a list."""

    odds: np.ndarray
    """At 4 * walker + state, the threshold of moving or leaving that state; at 4 * walker + 3, of moving."""
    keep: np.ndarray
    alias: np.ndarray
    """An alias table, when walkers do not all get ticks at the same rate."""
    safe: np.ndarray
    """The chance of escaping k exposures at the most contagious vertex."""
    mask: int
    """Buckets that agree in these bits share a list, so a huge graph's lists still fit the cache."""
    bucket: np.ndarray
    """By walker. This and the rest are scratch space, emptied after a run without sweeping the whole graph."""
    link: np.ndarray
    """For each walker the next in its bucket; after those, for each bucket its first walker."""
    slot: np.ndarray
    """The entry of `link` that points to each walker."""
    size: np.ndarray


def new_lists(walk: Walk, odds: np.ndarray, share: np.ndarray, recording: bool) -> Lists:
    """`odds` has a row a walker, and `share` each one's part of the clock's rate."""
    keep, alias = _alias_table(share) if share.min() < share.max() else ([], [])
    lists = 4 << (_SPARSENESS * walk.walkers).bit_length()
    people, buckets = walk.walkers + 1, min(4 * walk.vertices, lists)
    return Lists(
        frozen(np.vstack([odds[:1], odds]).ravel(), np.uint64),
        frozen(keep, np.uint64),
        frozen(alias, np.uint32),
        frozen(_escapes(walk, recording), np.uint64),
        u64(lists - 1),
        *(np.zeros(size, np.uint32) for size in (people, people + buckets, people, buckets)),
    )


def _escapes(walk: Walk, recording: bool) -> np.ndarray:
    """Rounded as the kernel rounds them. A zero only costs a closer look, which is when the log is written."""
    powers = np.zeros(walk.walkers + 1, np.uint64)
    spare, escape = int(walk.spare.min()), int(CERTAIN)
    for exposures in range(0 if recording else min(walk.walkers, 64) + 1):
        powers[exposures], escape = escape, escape * spare >> 64
    return powers


def _alias_table(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Vose's method, for walkers numbered from 1."""
    keep = [1.0, *(weights / weights.mean()).tolist()]
    alias = list(range(len(keep)))
    light = [walker for walker in alias[1:] if keep[walker] < 1]
    heavy = [walker for walker in alias[1:] if keep[walker] >= 1]
    while light and heavy:
        walker = light.pop()
        donor = alias[walker] = heavy[-1]
        keep[donor] -= 1 - keep[walker]
        if keep[donor] < 1:
            light.append(heavy.pop())
    return thresholds(keep), np.array(alias)


@helper
def _enter(lists: Lists, walker: int, bucket: int) -> None:
    head = u64(len(lists.bucket)) + (bucket & lists.mask)
    following = lists.link[head]
    lists.link[walker], lists.slot[following] = following, walker
    lists.link[head], lists.slot[walker] = walker, head
    lists.bucket[walker] = bucket
    lists.size[bucket & lists.mask] += 1


@helper
def _leave(lists: Lists, walker: int, bucket: int) -> None:
    following, slot = lists.link[walker], lists.slot[walker]
    lists.link[slot], lists.slot[following] = following, slot
    lists.size[bucket & lists.mask] -= 1


@helper
def _contagion(
    walk: Walk, lists: Lists, stream: Stream, walker: int, bits: int, log: Log, when: Moment
) -> int:
    """Expose the walker to those at its vertex, or them to it, and return how many are infected.

    `bits` decides which exposure, if any, is the first to succeed; any later ones draw afresh.
    """
    bucket = u64(lists.bucket[walker])
    vertex, opposite = bucket >> u64(2), bucket ^ u64(2)
    spare = walk.spare[vertex if len(walk.spare) > 1 else u64(0)]
    other = u64(lists.link[u64(len(lists.bucket)) + (opposite & lists.mask)])
    exposed, healthy = opposite & u64(2) != 0, bucket & ~u64(2)
    run, tick, aside = when
    escape, exposures, infected = CERTAIN, 0, 0
    while other:
        following = u64(lists.link[other])
        if lists.bucket[other] != opposite:
            other = following
            continue
        escape = high_product(escape, spare)
        exposures += 1
        if (draw(stream) > spare) if infected else (bits > escape):
            infected += 1
            victim, source = select(exposed, walker, other), walker
            if len(log.events) and exposed:
                source = _any_member(lists, opposite, aside)
            _leave(lists, victim, healthy)
            _enter(lists, victim, healthy + u64(walk.caught))
            write(log, tick, victim, i64(INFECTION), healthy + u64(walk.caught), source)
            following = select(exposed, u64(0), following)
        other = following
    if log.exposures.size:
        log.exposures[run, vertex] += exposures
        log.infections[run, vertex] += infected
    return infected


@helper
def _any_member(lists: Lists, bucket: int, stream: Stream) -> int:
    """One of the bucket's walkers, by reservoir sampling."""
    other = u64(lists.link[u64(len(lists.bucket)) + (bucket & lists.mask)])
    chosen, seen = other, 0
    while other:
        if lists.bucket[other] == bucket:
            seen += 1
            chosen = other if below(stream, seen) == 0 else chosen
        other = u64(lists.link[other])
    return chosen


@helper
def advance_lists(
    walk: Walk, lists: Lists, stream: Stream, tally: np.ndarray, log: Log, until: Moment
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
        if unlikely(len(lists.alias) > 0) and draw(stream) > lists.keep[walker]:
            walker = u64(lists.alias[walker])
        old = u64(lists.bucket[walker])
        state = old & u64(3)
        vertex, luck = step_from(walk, old >> u64(2), draw(stream))
        onward = old ^ state ^ (state & u64(1)) << u64(1)
        new = select(action < lists.odds[walker * u64(4) + state], onward, old)
        new = select(action < lists.odds[walker * u64(4) + u64(3)], vertex << u64(2) | state, new)
        happened = new != old
        _leave(lists, walker, old)
        met = select(happened, u64(lists.size[(new ^ u64(2)) & lists.mask]), u64(0))  # never too few
        _enter(lists, walker, new)
        events += happened
        census += _WORTH[new & u64(3)] - _WORTH[state]
        if unlikely(luck >= lists.safe[met]) and happened:
            write_event(log, last - left, walker, old, new)
            infected = _contagion(walk, lists, stream, walker, luck, log, (run, last - left, aside))
            tally[INFECTIONS] += infected
            census += u64(infected) * _WORTH[walk.caught]
        peak = max(peak, census)
    tally[TICK], tally[EVENTS], tally[PEAK] = last - left, events, peak >> u64(32)
    tally[CARRIERS], tally[SPREADERS] = (census >> u64(32)) + u32(census), census >> u64(32)


@helper
def fill_lists(lists: Lists, buckets: np.ndarray) -> None:
    for walker in range(len(buckets)):
        _enter(lists, u64(walker + 1), u64(buckets[walker]))


@helper
def vacate_lists(lists: Lists) -> None:
    for bucket in lists.bucket:
        listed = i64(bucket & lists.mask)
        lists.link[len(lists.bucket) + listed], lists.size[listed] = 0, 0
