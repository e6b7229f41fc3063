"""Trials for a long list, at the cost of those that succeed.

Entries are picked 64 at a time with the highest chance that any has, and only those picked are read. Where
chances differ, a picked entry then succeeds in proportion to its own (thinning).
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.odds import (
    EXPOSED,
    LAST_EXPOSED,
    LAST_RESTLESS,
    RESTLESS,
    SPREADING,
    Odds,
    cell,
    highest_chances,
    transmission,
)
from epicore.kernels.jit import frozen, helper
from epicore.kernels.lanes import LANES, first_lane
from epicore.kernels.machine import high_product, i64, select, u32, u64
from epicore.kernels.streams import CERTAIN, Stream, draw, thresholds
from epicore.kernels.words import opaque

HIT, SPENT, THINNED = 1, 2, 4
"""What becomes of a picked entry: it succeeds; it leaves the list; both only if it survives thinning."""
STRIDE = 64
"""More than there can be states."""


class Picking(NamedTuple):
    contact_bound: np.uint64
    alone_bound: np.uint64
    """The thresholds with which links and the restless are picked."""
    verdicts: np.ndarray
    """At STRIDE * cause + state."""
    thins: bool
    """Whether any verdict is THINNED."""


def to_picking(odds: Odds) -> Picking:
    states, weighted = odds.alone + 1, len(odds.weights) > 0
    chance, contact = odds.chance.reshape(-1, states, states), np.arange(states) < odds.alone
    highest, lowest = chance.max(axis=0), chance.min(axis=0)
    contact_bound, alone_bound = highest[:, :-1].max(), highest[:, -1].max()
    if weighted:  # with a margin for the rounding of a power
        contact_bound = thresholds(highest_chances(odds)[0] * 1.0001 + 1e-12)[()]
    own, cause = odds.traits[:, None], odds.traits
    live = np.where(contact, (own & EXPOSED > 0) & (cause & SPREADING > 0), own & RESTLESS > 0)
    last, hit = own & np.where(contact, LAST_EXPOSED, LAST_RESTLESS) > 0, highest > 0
    thinned = hit & ((lowest < np.where(contact, contact_bound, alone_bound)) | contact & weighted)
    verdicts = np.zeros((states, STRIDE))
    verdicts[:, :states] = (HIT * hit + SPENT * (hit & last | ~live) + THINNED * thinned).T
    return Picking(contact_bound, alone_bound, frozen(verdicts.ravel(), np.uint8), bool(thinned.any()))


@helper
def picks(stream: Stream, bound: int, count: int) -> int:
    """A bit for each of up to 64 trials. Their uniform variates are compared with `bound` digit by digit."""
    picked, undecided = u64(0), CERTAIN >> u64(max(LANES - count, 0))
    while bound and undecided:
        for _ in range(8):  # most often enough, and a loop of fixed length is never mispredicted
            digit, differs = u64(i64(bound) >> 63), undecided & draw(stream)
            picked, undecided, bound = picked | differs & digit, undecided ^ differs, opaque(bound << u64(1))
            # Or LLVM would expand the eight draws into twice as many instructions.
            stream[1], stream[2], stream[3] = opaque(stream[1]), opaque(stream[2]), opaque(stream[3])
    return picked


@helper
def thin(
    odds: Odds, verdicts: np.ndarray, state: np.ndarray, entries: np.ndarray, stream: Stream, trials: tuple
) -> int:
    """The picks that survive thinning, among links if `contact` and else among the restless."""
    row, top, bound, picked, contact = trials
    waiting = picked
    while waiting:
        lane, waiting = first_lane(waiting), waiting & (waiting - u64(1))
        entry = entries[u64(top - 1 - lane)]
        node, source = u32(entry), entry >> u64(32)
        cause = i64(state[source]) if contact else odds.alone
        if verdicts[u64(STRIDE * cause) + state[node]] & THINNED:
            place = cell(odds, row, node, state[node], cause)
            if contact and len(odds.weights):
                chance = transmission(odds, place, _arc(odds.offsets, odds.neighbours, source, node))
            else:
                chance = odds.chance[place]
            picked ^= u64(high_product(draw(stream), bound) >= chance) << u64(lane)
    return picked


@helper
def _arc(offsets: np.ndarray, neighbours: np.ndarray, source: int, target: int) -> int:
    """The arc between two neighbours, by bisection."""
    arc = u64(offsets[source])
    count = u64(offsets[source + u64(1)]) - arc
    while count > 1:
        half = count >> u64(1)
        arc, count = select(neighbours[arc + half] <= target, arc + half, arc), count - half
    return arc
