"""A run with no others beside it, of a disease with two steady moves: its whole state fits in registers."""

import numpy as np

from epicore.engines.gillespie.chain import (
    AREA,
    INFECTIOUS,
    PAUSE,
    PEAK,
    PEAK_TIME,
    SMOULDERING,
    STRETCH,
    Run,
)
from epicore.kernels.jit import helper
from epicore.kernels.machine import select, unlikely
from epicore.kernels.streams import Stream, uniform
from epicore.kernels.ziggurat import exponential


@helper
def fire_two(jumps: np.ndarray, run: Run, stream: Stream, now: float, wait: float) -> tuple[float, float]:
    """Fire until the run is due to pause or has ended, and return its time and its next wait."""
    progress, state, rates, fired = run[:4]
    pause, area, peak, peak_time = progress[PAUSE], progress[AREA], progress[PEAK], progress[PEAK_TIME]
    rate0, rate1 = rates[0], rates[1]
    infectious, smouldering, people0, contacts0, people1, contacts1 = _six(state)
    zero, one, events, seconds = _six(jumps[0]), _six(jumps[1]), 0, 0.0
    while events < STRETCH and smouldering > 0:
        first = rate0 * people0 * contacts0
        total = first + rate1 * people1 * contacts1
        arrival = now + wait / total
        if unlikely(arrival >= pause):
            break
        area += infectious * (arrival - now)
        now, second = arrival, first <= uniform(stream) * total
        infectious += select(second, one[0], zero[0])
        smouldering += select(second, one[1], zero[1])
        people0 += select(second, one[2], zero[2])
        contacts0 += select(second, one[3], zero[3])
        people1 += select(second, one[4], zero[4])
        contacts1 += select(second, one[5], zero[5])
        higher = infectious > peak
        peak, peak_time = select(higher, infectious, peak), select(higher, now, peak_time)
        events, seconds, wait = events + 1, seconds + select(second, 1.0, 0.0), exponential(stream)
    state[INFECTIOUS], state[SMOULDERING] = infectious, smouldering
    state[2], state[3], state[4], state[5] = people0, contacts0, people1, contacts1
    fired[0] += events - seconds
    fired[1] += seconds
    progress[AREA], progress[PEAK], progress[PEAK_TIME] = area, peak, peak_time
    return now, wait


@helper
def _six(values: np.ndarray) -> tuple[float, ...]:
    return values[0], values[1], values[2], values[3], values[4], values[5]
