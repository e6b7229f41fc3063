"""Gillespie's direct method, with thinning where rates vary in time.

An event takes one exponential and one uniform, and what is left of the exponential is carried from one cell
of time into the next. So neither a cell's end nor a move at rate zero shifts a run's random numbers.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.thinning.envelope import Envelope
from epicore.engines.thinning.programs import Programs, rate_at
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, raised, select, u64, unlikely
from epicore.kernels.streams import DYNAMICS, Stream, seed, uniform
from epicore.kernels.ziggurat import exponential

INFECTIOUS, SMOULDERING, FACTORS = range(3)
"""A state holds these two totals, then for each move the people who can make it and those who transmit it (or
1). They are floats, which hold any population exactly and need no conversion."""
DURATION, EXTINCT, PEAK, PEAK_TIME, INFECTIOUS_TIME, MEASURES = range(6)
_STRETCH = 2**20
"""Events between looks at the halt flag, where there are two moves."""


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


class Scratch(NamedTuple):
    state: np.ndarray
    rates: np.ndarray
    cumulative: np.ndarray
    fired: np.ndarray


class Tallies(NamedTuple):
    measures: np.ndarray
    fired: np.ndarray
    """By run and move, until the outbreak ended."""
    series: np.ndarray


@kernel
def run_chain(
    chain: Chain,
    envelope: Envelope,
    programs: Programs,
    scratch: Scratch,
    key: int,
    first: int,
    times: np.ndarray,
    tallies: Tallies,
    halt: np.ndarray,
) -> float:
    """Returns a time at which a rate was negative or undefined, or else -1."""
    state, rates, cumulative, fired = scratch
    stream, moves, horizon = four_words(), len(fired), envelope.ends[-1]
    for run in range(len(tallies.measures)):
        seed(stream, key, first + run, DYNAMICS, 0)
        _copy(chain.start, state)
        fired[:] = 0
        now, area, peak, peak_time, cell, row, over = 0.0, 0.0, state[INFECTIOUS], 0.0, 0, 0, False
        steady = _enter(chain, envelope, cell, rates)
        # `pause` is the next time at which there is more to do than fire: a cell ends or a row is due.
        wait, pause = exponential(stream), 0.0
        while not raised(halt):
            if moves == 2 and steady and not over:
                now, wait, area, peak, peak_time = _fire_two(
                    chain.jumps, scratch, stream, pause, (now, wait, area, peak, peak_time)
                )
            if unlikely(not over and (state[SMOULDERING] == 0 or now >= horizon)):
                over, measures = True, tallies.measures[run]
                measures[DURATION], measures[EXTINCT] = now, state[SMOULDERING] == 0
                measures[PEAK], measures[PEAK_TIME], measures[INFECTIOUS_TIME] = peak, peak_time, area
                _copy(fired, tallies.fired[run])
            if unlikely(over and (now >= horizon or row == len(times))):
                break
            total = _accumulate(state, rates, cumulative)
            arrival = now + wait / total
            if unlikely(arrival >= pause):
                end = envelope.ends[cell]
                while row < len(times) and times[row] <= min(arrival, end):
                    _count_people(chain, fired, tallies.series[run, row])
                    row += 1
                if arrival >= end:
                    area += state[INFECTIOUS] * (end - now)
                    now, wait, pause = end, max(wait - total * (end - now), 1e-300), end
                    cell = min(cell + 1, len(envelope.ends) - 1)
                    steady = _enter(chain, envelope, cell, rates)
                    continue
                pause = min(end, times[row]) if row < len(times) else end
            area += state[INFECTIOUS] * (arrival - now)
            now, move = arrival, _choose(cumulative, uniform(stream) * total)
            wait = exponential(stream)
            if not steady:
                kept = _thin(envelope, programs, stream, cell, move, now)
                if kept < 0:
                    return now
                if kept == 0:
                    continue
            fired[move] += 1
            _jump(state, chain.jumps, move)
            if state[INFECTIOUS] > peak:
                peak, peak_time = state[INFECTIOUS], now
    return -1.0


@helper
def _accumulate(state: np.ndarray, rates: np.ndarray, cumulative: np.ndarray) -> float:
    total = 0.0
    for move in range(len(rates)):
        place = FACTORS + 2 * move
        total += rates[u64(move)] * state[u64(place)] * state[u64(place + 1)]
        cumulative[u64(move)] = total
    return total


@helper
def _choose(cumulative: np.ndarray, point: float) -> int:
    """Counts instead of searching, since where a search would stop cannot be predicted."""
    move = 0
    for other in range(len(cumulative) - 1):
        move += cumulative[u64(other)] <= point
    return move


@helper
def _jump(state: np.ndarray, jumps: np.ndarray, move: int) -> None:
    for place in range(len(state)):
        state[u64(place)] += jumps[u64(move), u64(place)]


@helper
def _thin(envelope: Envelope, programs: Programs, stream: Stream, cell: int, move: int, now: float) -> int:
    """1 if a proposed move happens, 0 if not, and -1 if its rate is negative or undefined."""
    lower, upper = envelope.lower[cell, move], envelope.upper[cell, move]
    if lower >= upper:
        return 1
    height = uniform(stream) * upper
    if height <= lower:
        return 1
    rate = rate_at(programs, move, now, programs.stack[:0])
    return int(height <= rate) if rate > -1e-12 else -1


@helper
def _fire_two(
    jumps: np.ndarray, scratch: Scratch, stream: Stream, pause: float, progress: tuple[float, ...]
) -> tuple[float, ...]:
    """The same events as the general loop up to `pause`, for two steady moves, with the state in registers."""
    now, wait, area, peak, peak_time = progress
    state, rates, _, fired = scratch
    rate0, rate1 = rates[0], rates[1]
    infectious, smouldering, people0, contacts0, people1, contacts1 = _six(state)
    zero, one, events, seconds = _six(jumps[0]), _six(jumps[1]), 0, 0.0
    while events < _STRETCH and smouldering > 0:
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
    fired[0] += events - int(seconds)
    fired[1] += int(seconds)
    return now, wait, area, peak, peak_time


@helper
def _six(values: np.ndarray) -> tuple[float, ...]:
    return values[0], values[1], values[2], values[3], values[4], values[5]


@routine
def _enter(chain: Chain, envelope: Envelope, cell: int, rates: np.ndarray) -> bool:
    """Take up a cell's bounds, and say whether they are the rates themselves."""
    steady = True
    for move in range(len(rates)):
        rates[move] = envelope.upper[cell, move] * chain.scale[move]
        steady &= envelope.lower[cell, move] >= envelope.upper[cell, move]
    return steady


@routine
def _count_people(chain: Chain, fired: np.ndarray, counts: np.ndarray) -> None:
    _copy(chain.people, counts)
    for move in range(len(fired)):
        counts[chain.source[move]] -= fired[move]
        counts[chain.target[move]] += fired[move]


@helper
def _copy(values: np.ndarray, into: np.ndarray) -> None:
    for place in range(len(values)):
        into[place] = values[place]
