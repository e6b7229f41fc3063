"""What a tick does to a vertex's word of counts, worked out beforehand for each action and state."""

from itertools import pairwise

import numpy as np

from epicore.engines.walkers.walk import CONTRACTED, INFECTIOUS, SUSCEPTIBLE, Walk
from epicore.kernels.jit import frozen
from epicore.kernels.machine import u64
from epicore.kernels.streams import CERTAIN

FIELD = u64(0xFFFF)
"""A word has four counts of 16 bits. From the lowest: everyone, carriers, the susceptible, the infectious.

The census is a word for the whole graph, with events in place of everyone, and infections of the susceptible.
"""
CARRYING, HEALTHY, SPREADING = map(u64, (16, 32, 48))
WORTH = np.array([1 | 1 << HEALTHY, 1 | 1 << CARRYING, 1 | 1 << CARRYING | 1 << SPREADING], np.uint64)
"""By state, what a walker adds to a vertex's word."""

MOVING, EITHER, FASTER, IDLING = range(0, 12, 3)
"""A tick's action: a move; the next state for any carrier; for those of the faster stage only; nothing."""
LEAVE, AFTER, SHIFT, MASK, ROW, ENTER, CHANGE, ESCAPES = (
    u64(12 * part) for part in (0, 1, 2, 3, 4, 5, 8, 11)
)
"""Where each part of the table begins.

By action + state: what the old vertex loses; the state afterwards; how to read four times the number of those
met from the new vertex's word; and what to add to that for a row of `ESCAPES`, which holds the thresholds of at
most 0, 1 and 2 infections. By 3 * (action + state) + infections: what the new vertex and the census gain.
"""
_TABLED = 64
"""Past this many met, a row is all zeros, which sends the kernel to work the outcome out."""


def action_thresholds(odds: np.ndarray) -> tuple[int, int]:
    """Of a move, and of a move or `EITHER`."""
    return u64(odds[3]), u64(min(odds[CONTRACTED], odds[INFECTIOUS]))


def effects_table(walk: Walk, odds: np.ndarray, recording: bool) -> np.ndarray:
    before = np.tile([SUSCEPTIBLE, CONTRACTED, INFECTIOUS], 4)
    passing = odds[before] > np.repeat([CERTAIN, *action_thresholds(odds), CERTAIN], 3)
    after = np.where(passing, (before + 1) % 3, before)
    happens, exposed = passing | (np.arange(12) < EITHER), after == SUSCEPTIBLE
    infected, kept = np.arange(3, dtype=np.uint64), WORTH & ~(FIELD | FIELD << HEALTHY)
    escapes = _escapes(walk, 0 if recording else min(walk.walkers, _TABLED) + 1)
    parts = [
        WORTH[before],
        after,
        np.where(exposed, SPREADING, HEALTHY) - 2,
        (happens & (after != CONTRACTED)) * 4 * FIELD,
        ESCAPES + exposed * escapes[0].size,
        WORTH[after, None] + infected * WORTH[walk.caught] - infected * WORTH[SUSCEPTIBLE],
        (kept[after] - kept[before] + happens)[:, None] + infected * (kept[walk.caught] | 1 << HEALTHY),
        escapes,
    ]
    return frozen(np.concatenate([part.astype(np.uint64).ravel() for part in parts]), np.uint64)


def _escapes(walk: Walk, tabled: int) -> np.ndarray:
    """By the number met, for an infectious walker and then for a susceptible one. Rounded as the kernel rounds."""
    rows = np.zeros((2, walk.walkers + 1, 4), np.uint64)
    spare, chances = int(walk.spare.min()), [[int(CERTAIN)] * 3]
    for _ in range(tabled):
        chances.append([fewer + ((now - fewer) * spare >> 64) for fewer, now in pairwise([0, *chances[-1]])])
    rows[:, :tabled, :3] = np.array(chances, np.uint64)[:tabled]
    rows[1, :tabled, 1:] = CERTAIN  # a walker is infected only once
    if spare < walk.spare.max():  # the rows are for the most contagious vertex, so only an escape is sure
        rows[..., 1:] = rows[..., :1]
    return rows
