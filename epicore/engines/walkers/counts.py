"""Walkers who all have the same rates, kept as counts: a tick has no branch that chance often takes.

Such walkers are exchangeable, so it need not be known who has which state. Each has only a vertex, and each
vertex a word of counts. A tick picks a walker, and draws its state from the counts at its vertex. Where people
go then never depends on the disease, so a block of ticks is drawn first, then walked, and only then applied
to the counts: three short chains of dependent instructions, which a processor overlaps better than a long one.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.walkers.effects import (
    AFTER,
    CARRYING,
    CHANGE,
    EITHER,
    ENTER,
    FASTER,
    FIELD,
    HEALTHY,
    IDLING,
    LEAVE,
    MASK,
    MOVING,
    ROW,
    SHIFT,
    SPREADING,
    WORTH,
    action_thresholds,
    effects_table,
)
from epicore.engines.walkers.walk import (
    CARRIERS,
    EVENTS,
    INFECTION,
    INFECTIONS,
    PEAK,
    SPREADERS,
    SUSCEPTIBLE,
    TICK,
    Log,
    Moment,
    Walk,
    step_from,
    write,
    write_event,
)
from epicore.kernels.jit import helper, routine
from epicore.kernels.machine import four_words, high_product, i64, select, u32, u64, unlikely
from epicore.kernels.streams import CERTAIN, Stream, draw
from epicore.kernels.words import opaque, prefetch

STREAMS = 16
"""Ticks draw from this many streams in turn, which lets vector instructions run several at once."""
_BLOCK = 128
MOST_WALKERS = int(FIELD) - _BLOCK
"""A block's infections must fit in one count of the census."""
_WALKER, _ACTION, _BITS, _FROM, _TO, _STATES = range(0, 6 * _BLOCK, _BLOCK)
"""Where each row of `block` begins. The last holds the streams, word by word."""


class Counts(NamedTuple):
    moving: int
    either: int
    """The thresholds of the first two actions."""
    effects: np.ndarray
    vertex: np.ndarray
    """By walker. Like what follows, it is scratch space."""
    words: np.ndarray
    """By vertex. Empty between runs, so a run never sweeps the whole graph."""
    block: np.ndarray


def new_counts(walk: Walk, odds: np.ndarray, recording: bool) -> Counts:
    """`odds` are the thresholds of moving or leaving each state, and last of moving."""
    return Counts(
        *action_thresholds(odds),
        effects_table(walk, odds, recording),
        np.zeros(walk.walkers, np.uint32),
        np.zeros(walk.vertices, np.uint64),
        np.zeros(_STATES + 4 * STREAMS, np.uint64),
    )


@helper
def fill_counts(counts: Counts, buckets: np.ndarray, stream: Stream) -> None:
    for walker in range(len(buckets)):
        counts.vertex[walker] = buckets[walker] >> 2
        counts.words[counts.vertex[walker]] += WORTH[buckets[walker] & 3]
    for word in range(4 * STREAMS):
        counts.block[_STATES + word] = draw(stream)


@helper
def vacate_counts(counts: Counts) -> None:
    for vertex in counts.vertex:
        counts.words[vertex] = 0
    for step in range(_BLOCK):  # those whose steps were never applied are still counted here
        counts.words[counts.block[_FROM + step]] = 0


@helper
def _draw_tick(walk: Walk, counts: Counts, turn: int, step: int) -> None:
    block, stream, walkers = counts.block, four_words(), u64(u32(walk.walkers))
    for word in range(4):
        stream[word] = block[u64(_STATES + word * STREAMS + turn)]
    bits = draw(stream)
    # The product of 128 bits, in pieces that vector instructions can multiply.
    low = u64(u32(bits)) * walkers
    high = (bits >> u64(32)) * walkers + (low >> u64(32))
    choice = high << u64(32) | u64(u32(low))
    block[u64(_WALKER + step)] = high >> u64(32)
    stage = EITHER if choice < counts.either else FASTER
    block[u64(_ACTION + step)] = MOVING if choice < counts.moving else stage
    block[u64(_TO + step)] = draw(stream)  # which `_walk_tick` turns into a vertex
    block[u64(_BITS + step)] = draw(stream)
    for word in range(4):
        block[u64(_STATES + word * STREAMS + turn)] = stream[word]


@helper
def _walk_tick(walk: Walk, counts: Counts, step: int) -> None:
    block = counts.block
    walker = block[u64(_WALKER + step)]
    here = u64(counts.vertex[walker])
    neighbour, _ = step_from(walk, here, block[u64(_TO + step)])
    there = select(block[u64(_ACTION + step)] == MOVING, neighbour, here)
    counts.vertex[walker], block[u64(_FROM + step)], block[u64(_TO + step)] = there, here, there
    prefetch(counts.words, there)  # a huge graph costs little more than a small one


@helper
def _draw_block(walk: Walk, counts: Counts) -> None:
    block = counts.block
    for first in range(0, _BLOCK, STREAMS):
        for turn in range(STREAMS):
            _draw_tick(walk, counts, turn, first + turn)
    if len(walk.offsets):  # each copy of the loop is compiled for its own kind of graph
        for step in range(_BLOCK):
            _walk_tick(walk, counts, step)
    else:
        for step in range(_BLOCK):
            _walk_tick(walk, counts, step)
    for step in range(_BLOCK):  # on an isolated vertex a move is no event
        stuck = (block[u64(_FROM + step)] == block[u64(_TO + step)]) & (block[u64(_ACTION + step)] == MOVING)
        block[u64(_ACTION + step)] += u64(IDLING * stuck)


@routine
def _expose(walk: Walk, old: int, new: int, met: int, luck: int, log: Log, when: Moment) -> int:
    """How many are infected when a walker, going from one bucket to another, meets so many; and the record.

    `luck` decides at which exposures the first three infections fall; any later ones draw afresh.
    """
    run, tick, aside = when
    vertex, exposed = new >> u64(2), new & u64(3) == SUSCEPTIBLE
    spare = walk.spare[vertex if len(walk.spare) > 1 else u64(0)]
    none = one = two = CERTAIN
    exposures = infected = 0
    while exposures < met and not (infected and exposed):
        exposures += 1
        if infected > 2:
            infected += draw(aside) > spare
        else:
            two = one + high_product(two - one, spare)
            one = none + high_product(one - none, spare)
            none = high_product(none, spare)
            infected = (luck > none) + (luck > one) + (luck > two)
    if log.exposures.size:
        log.exposures[run, vertex] += exposures
        log.infections[run, vertex] += infected
    # In place of a walker, the log has the bucket that somebody left.
    write_event(log, tick, old, old, new)
    for _ in range(infected):
        write(log, tick, vertex * u64(4), i64(INFECTION), vertex * u64(4) + u64(walk.caught), u64(0))
    return infected


@helper
def _apply_block(walk: Walk, counts: Counts, tally: np.ndarray, log: Log, until: Moment) -> None:
    block, words, effects = counts.block, counts.words, counts.effects
    run, last, aside = until
    step = u64(tally[TICK]) % u64(_BLOCK)
    origin = tally[TICK] - i64(step)
    end, peak = u64(min(last - origin, _BLOCK)), u64(tally[PEAK]) << SPREADING
    census = u64(tally[CARRIERS]) << CARRYING | u64(tally[SPREADERS]) << SPREADING
    # `opaque` keeps each index in one register, where LLVM would carry its terms apart.
    while step < end and u32(census) > FIELD:  # that is, while there are carriers
        here, there, bits = block[u64(_FROM) + step], block[u64(_TO) + step], block[u64(_BITS) + step]
        word = words[here]
        rank, luck = high_product(bits, word & FIELD), bits * (word & FIELD)
        effect = opaque(block[u64(_ACTION) + step] + u64(rank < word >> CARRYING & FIELD))
        effect = opaque(effect + u64(rank < word >> SPREADING))
        words[here] = word - effects[LEAVE + effect]
        word = words[there]
        row = opaque(effects[ROW + effect] + (word >> effects[SHIFT + effect] & effects[MASK + effect]))
        if unlikely(luck >= effects[row + u64(2)]):
            old, new = here * u64(4) + effect % u64(3), there * u64(4) + effects[AFTER + effect]
            met, now = i64(row - effects[ROW + effect]) // 4, (run, origin + i64(step) + 1, aside)
            infected, outcome = u64(_expose(walk, old, new, met, luck, log, now)), effect * u64(3)
            word += infected * (effects[ENTER + u64(1)] - effects[ENTER])
            census += infected * (effects[CHANGE + u64(1)] - effects[CHANGE])
        else:
            outcome = opaque(effect * u64(3) + u64(luck > effects[row])) + u64(luck > effects[row + u64(1)])
        words[there] = word + effects[ENTER + outcome]
        census += effects[CHANGE + outcome]
        peak, step = max(peak, census), step + u64(1)
    tally[TICK], tally[PEAK] = origin + i64(step), peak >> SPREADING
    tally[CARRIERS], tally[SPREADERS] = census >> CARRYING & FIELD, census >> SPREADING
    tally[EVENTS] += i64(census & FIELD)
    tally[INFECTIONS] += i64(census >> HEALTHY & FIELD)


@helper
def advance_counts(walk: Walk, counts: Counts, tally: np.ndarray, log: Log, until: Moment) -> None:
    """Run to the given tick, or until nobody carries the disease."""
    while tally[TICK] < until[1] and tally[CARRIERS]:
        if tally[TICK] % _BLOCK == 0:
            _draw_block(walk, counts)
        _apply_block(walk, counts, tally, log, until)
