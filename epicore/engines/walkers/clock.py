"""The times of the ticks of a Poisson clock of rate 1, worked out only where they are asked for.

The kernel counts ticks and never looks at a time, so it needs integers alone. Ticks fall into epochs, each
four times as long as the last, whose lengths are gamma variates. Within an epoch the middle tick divides
the span by a beta variate, and so on down. Every division has its own random bits, so all questions about one
replica get answers from the same clock, whichever of them are asked.
"""

import math

import numpy as np

from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, i64, u64
from epicore.kernels.streams import CLOCK, philox, seed
from epicore.kernels.variates import gamma

_LAST_EPOCH = 1 << 60
_LONG = 1000.0
"""From this time on, the chance of fewer than half the expected ticks is under 1e-66."""


@helper
def _division(key: int, replica: int, tick: int, size: int) -> float:
    """Where a tick divides the span of `size` waits on each side: a symmetric beta variate (Ulrich, 1984)."""
    x0, x1, x2, x3 = philox(
        key, replica, 2 * CLOCK, tick, tick >> 32
    )  # the words that would seed this branch
    u, v = (i64(x0 << u64(20) ^ x1) + 0.5) * 2.0**-52, i64(x2 << u64(20) ^ x3) * 2.0**-52
    return 0.5 + 0.5 * math.sqrt(-math.expm1(math.log(u) / (size - 0.5))) * math.cos(math.pi * v)


@routine
def _descend(key: int, replica: int, tick: int, time: float, exact: bool) -> tuple[int, float]:
    """The last tick that is at most `tick` and no later than `time`, and when it falls.

    Unless `exact`, only the ends of epochs count, which is much quicker.
    """
    stream = seed(four_words(), key, replica, CLOCK, 0)
    low, start, size = 0, 0.0, 1
    end = gamma(stream, 1.0)
    while low + size <= tick and end <= time and size < _LAST_EPOCH:
        low, start, size = low + size, end, 4 * size
        end = start + gamma(stream, float(size))
    while exact and size > 1 and low < tick:
        size //= 2
        middle = start + (end - start) * _division(key, replica, low + size, size)
        if low + size <= tick and middle <= time:
            low, start = low + size, middle
        else:
            end = middle
    return low, start


@helper
def ticks_by(key: int, replica: int, time: float, exact: bool) -> int:
    """The number of ticks; unless `exact`, a lower bound."""
    if time >= _LONG and not exact:
        return i64(time / 2)
    return _descend(key, replica, i64(1 << 62), time, exact)[0]


@kernel
def ticks_at(
    key: int, first: int, wanted: np.ndarray, times: np.ndarray, exact: bool, ticks: np.ndarray
) -> None:
    """Fill `ticks[time, run]` for the wanted runs, which are the replicas from `first` on."""
    for run in range(len(wanted)):
        for row in range(len(times) if wanted[run] else 0):
            ticks[row, run] = ticks_by(key, first + run, times[row], exact)


@kernel
def times_of(key: int, replicas: np.ndarray, ticks: np.ndarray, times: np.ndarray) -> None:
    for row in range(len(ticks)):
        times[row] = _descend(key, replicas[row], ticks[row], np.inf, True)[1]
