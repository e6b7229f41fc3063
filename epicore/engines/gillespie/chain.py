"""A disease as the arrays that the gillespie kernel reads, and where one run stands."""

from typing import NamedTuple

import numpy as np

INFECTIOUS, SMOULDERING, FACTORS = range(3)
"""A state holds these two totals, then for each move the people who can make it and those who transmit it (or
1). They are floats, which hold any population exactly and need no conversion."""
NOW, WAIT, PAUSE, AREA, PEAK, PEAK_TIME, RUN, CELL, ROW, OVER, PROGRESS = range(11)
"""`WAIT` is an exponential for the next event. `PAUSE` is the next time at which there is more to do than fire:
a cell ends or a row of the series is due. `OVER` is 1 once the outbreak has ended."""
STRETCH = 2**16
"""Events between looks at the halt flag."""


class Chain(NamedTuple):
    start: np.ndarray
    jumps: np.ndarray
    """What each move adds to the state."""
    scale: np.ndarray
    """By move: 1 / N for a contact, and otherwise 1."""
    people: np.ndarray
    """How many start in each compartment."""
    source: np.ndarray
    target: np.ndarray
    safe_from: np.ndarray
    """By compartment, as `ending.safe_times` gives it. `SMOULDERING` counts those who are never safe."""


class Run(NamedTuple):
    """The first four are consecutive parts of `whole`."""

    progress: np.ndarray
    state: np.ndarray
    rates: np.ndarray
    fired: np.ndarray
    whole: np.ndarray
    cumulative: np.ndarray
    counts: np.ndarray
    """Scratch space by compartment."""


def empty_run(chain: Chain) -> Run:
    moves, places = chain.jumps.shape
    whole = np.zeros(PROGRESS + places + 2 * moves)
    progress, state, rates, fired = np.split(whole, np.cumsum([PROGRESS, places, moves]))
    return Run(progress, state, rates, fired, whole, np.zeros(moves), np.zeros_like(chain.people))
