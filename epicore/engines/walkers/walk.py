"""What both methods of the walkers kernel read and write."""

from typing import NamedTuple

import numpy as np

from epicore.kernels.jit import helper, routine
from epicore.kernels.machine import high_product, u64, unlikely
from epicore.kernels.streams import Stream

# A bucket is 4 * vertex + state. `bucket ^ 2` holds those with whom contagion is possible: it swaps
# susceptible and infectious, and leads from contracted to the fourth bucket, which is always empty.
SUSCEPTIBLE, CONTRACTED, INFECTIOUS = 0, 1, 2
START, MOVE, ONSET, RECOVERY, INFECTION = range(5)
TICK, EVENTS, INFECTIONS, PEAK, CARRIERS, SPREADERS, TALLIES = range(7)

Moment = tuple[int, int, Stream]
"""A run of the batch, a tick, and a second stream, whose draws leave the ticks undisturbed."""


class Walk(NamedTuple):
    """A scenario as arrays."""

    walkers: int
    vertices: int
    offsets: np.ndarray
    neighbours: np.ndarray
    spare: np.ndarray
    """The chance of escaping one exposure, by vertex, or once for all."""
    caught: int
    """The state that infection leads to."""
    homes: np.ndarray
    """Each walker's first vertex, or -1 for any."""


class Log(NamedTuple):
    """What is recorded. Empty arrays record nothing."""

    events: np.ndarray
    """Rows of tick, walker, event, bucket and infector. Walkers are numbered from 1, and 0 is nobody."""
    written: np.ndarray
    exposures: np.ndarray
    """By run and vertex, like `infections`."""
    infections: np.ndarray


@helper
def step_from(walk: Walk, vertex: int, bits: int) -> tuple[int, int]:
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
def write(log: Log, tick: int, walker: int, event: int, bucket: int, infector: int) -> None:
    if len(log.events):
        row = log.events[log.written[0]]
        row[0], row[1], row[2], row[3], row[4] = tick, walker, event, bucket, infector
        log.written[0] += 1


@helper
def write_event(log: Log, tick: int, walker: int, old: int, new: int) -> None:
    """Log a change of bucket, if there was one."""
    if new != old:
        event = MOVE if new & u64(3) == old & u64(3) else ONSET if new & u64(3) else RECOVERY
        write(log, tick, walker, event, new, u64(0))
