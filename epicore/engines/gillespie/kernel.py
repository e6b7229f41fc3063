"""Gillespie's direct method, with thinning where rates vary in time.

An event takes one exponential and one uniform, and what is left of the exponential is carried from one cell
of time into the next. So neither a cell's end nor a move at rate zero shifts a run's random numbers.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.gillespie.abreast import MOST_MOVES, Lanes, fire_abreast, swap
from epicore.engines.gillespie.chain import (
    AREA,
    CELL,
    FACTORS,
    INFECTIOUS,
    NOW,
    OVER,
    PAUSE,
    PEAK,
    PEAK_TIME,
    ROW,
    RUN,
    SMOULDERING,
    WAIT,
    Chain,
    Run,
)
from epicore.engines.gillespie.two_moves import fire_two
from epicore.engines.thinning.envelope import Envelope
from epicore.engines.thinning.programs import Programs, rate_at
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.lanes import count_lanes, first_lane
from epicore.kernels.machine import four_words, i64, raised, u64, unlikely
from epicore.kernels.streams import DYNAMICS, Stream, seed, uniform
from epicore.kernels.vectors import WIDTH
from epicore.kernels.ziggurat import exponential

_ENDED, _STEADY = -1.0, -2.0
_WORTH_A_LANE = 16
"""Putting a run into a lane and taking it out costs about this many events."""


class Course(NamedTuple):
    """What all runs go through."""

    envelope: Envelope
    programs: Programs
    times: np.ndarray


class Tallies(NamedTuple):
    """By run. The first two are as they stood when the outbreak ended."""

    progress: np.ndarray
    fired: np.ndarray
    extinct: np.ndarray
    series: np.ndarray


@kernel
def run_chain(
    chain: Chain,
    course: Course,
    run: Run,
    lanes: Lanes,
    key: int,
    first: int,
    tallies: Tallies,
    halt: np.ndarray,
) -> float:
    """Returns a time at which a rate was negative or undefined, or else -1.

    A run goes on alone until it has a long stretch of steady rates ahead, and then waits in a lane for others.
    """
    stream, runs, begun, taken, due = four_words(), len(tallies.progress), 0, 0, 0
    while (begun < runs or taken) and not raised(halt):
        if due:
            lane, due = first_lane(due), due & (due - 1)
            swap(lanes, lane, run, stream)
            taken ^= 1 << lane
        elif begun < runs and count_lanes(taken) < WIDTH:
            _begin(chain, run, begun, seed(stream, key, first + begun, DYNAMICS, 0))
            begun += 1
        else:
            due = fire_abreast(lanes, taken) if count_lanes(taken) > 1 else taken
            continue
        company = (begun < runs or taken != 0) and len(run.rates) <= MOST_MOVES
        reached = _run_alone(chain, course, run, stream, company, tallies, halt)
        if reached == _STEADY:
            lane = first_lane(~taken)
            swap(lanes, lane, run, stream)
            taken |= 1 << lane
        elif reached != _ENDED:
            return reached
    return -1.0


@helper
def _begin(chain: Chain, run: Run, number: int, stream: Stream) -> None:
    run.whole[:] = 0
    _copy(chain.start, run.state)
    run.progress[RUN], run.progress[PEAK] = number, run.state[INFECTIOUS]
    run.progress[WAIT] = exponential(stream)


@helper
def _run_alone(
    chain: Chain, course: Course, run: Run, stream: Stream, company: bool, tallies: Tallies, halt: np.ndarray
) -> float:
    """Returns `_ENDED`, `_STEADY` if the run is best carried on in `company`, or the time of a faulty rate."""
    (envelope, programs, times), progress, state = course, run.progress, run.state
    now, wait, horizon = progress[NOW], progress[WAIT], envelope.ends[-1]
    steady = _enter(chain, envelope, i64(progress[CELL]), run.rates)
    while not raised(halt):
        if len(run.rates) == 2 and steady and not company:
            now, wait = fire_two(chain.jumps, run, stream, now, wait)
        total = _accumulate(state, run.rates, run.cumulative)
        arrival = now + wait / total
        if unlikely(state[SMOULDERING] == 0 or now >= horizon):
            if not progress[OVER]:
                _tally_if_over(
                    chain, run, now, min(arrival, envelope.ends[i64(progress[CELL])]), horizon, tallies
                )
            if now >= horizon or (progress[OVER] and progress[ROW] == len(times)):
                break
        if unlikely(arrival >= progress[PAUSE]):
            end = envelope.ends[i64(progress[CELL])]
            progress[PAUSE] = min(end, _sample(chain, run, times, min(arrival, end), tallies.series))
            if arrival >= end:
                progress[AREA] += state[INFECTIOUS] * (end - now)
                now, wait = end, max(wait - total * (end - now), 1e-300)
                progress[CELL] = min(progress[CELL] + 1, len(envelope.ends) - 1)
                steady = _enter(chain, envelope, i64(progress[CELL]), run.rates)
                continue
        if unlikely(company and steady and _has_far_to_go(run, total * (progress[PAUSE] - arrival))):
            progress[NOW], progress[WAIT] = now, wait
            return _STEADY
        progress[AREA] += state[INFECTIOUS] * (arrival - now)
        now, move = arrival, _choose(run.cumulative, uniform(stream) * total)
        wait = exponential(stream)
        kept = 1 if steady else _thin(envelope, programs, stream, i64(progress[CELL]), move, now)
        if kept < 0:
            return now
        if kept:
            run.fired[move] += 1
            _jump(state, chain.jumps, move)
            if state[INFECTIOUS] > progress[PEAK]:
                progress[PEAK], progress[PEAK_TIME] = state[INFECTIOUS], now
    return _ENDED


@helper
def _has_far_to_go(run: Run, expected: float) -> bool:
    """An outbreak of n people takes some n² events to end by chance."""
    lasting = run.state[SMOULDERING] ** 2 >= _WORTH_A_LANE or run.progress[OVER] > 0
    return lasting and expected > _WORTH_A_LANE


@routine
def _tally_if_over(
    chain: Chain, run: Run, now: float, until: float, horizon: float, tallies: Tallies
) -> None:
    """Take the outcomes at the horizon, or if the outbreak ends by `until`, before which nothing moves."""
    _count_people(chain, run.fired, run.counts)
    ending = now
    for compartment in range(len(run.counts)):
        ending = max(ending, chain.safe_from[compartment]) if run.counts[compartment] else ending
    if ending <= until or now >= horizon:
        number, run.progress[NOW], run.progress[OVER] = i64(run.progress[RUN]), min(ending, horizon), 1
        _copy(run.progress, tallies.progress[number])
        _copy(run.fired, tallies.fired[number])
        tallies.extinct[number] = ending <= horizon


@helper
def _sample(chain: Chain, run: Run, times: np.ndarray, until: float, series: np.ndarray) -> float:
    """Fill the rows that are due, and return the time of the next."""
    row = i64(run.progress[ROW])
    while row < len(times) and times[row] <= until:
        _count_people(chain, run.fired, series[i64(run.progress[RUN]), row])
        row += 1
    run.progress[ROW] = row
    return times[row] if row < len(times) else np.inf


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
        counts[chain.source[move]] -= i64(fired[move])
        counts[chain.target[move]] += i64(fired[move])


@helper
def _copy(values: np.ndarray, into: np.ndarray) -> None:
    for place in range(len(values)):
        into[place] = values[place]
