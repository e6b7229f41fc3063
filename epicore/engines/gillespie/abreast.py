"""Several runs abreast, one in each lane of a vector, while their rates are steady.

Each lane does the arithmetic of a run alone, in the same order, so no row depends on its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from epicore.engines.gillespie.chain import (
    AREA,
    FACTORS,
    INFECTIOUS,
    NOW,
    OVER,
    PAUSE,
    PEAK,
    PEAK_TIME,
    PROGRESS,
    SMOULDERING,
    STRETCH,
    WAIT,
    Chain,
    Run,
)
from epicore.kernels.jit import frozen, helper, routine
from epicore.kernels.machine import select, u64
from epicore.kernels.streams import Stream, uniform
from epicore.kernels.vectors import everywhere, true_lanes, vectors, zero_rows
from epicore.kernels.ziggurat import exponentials

MOST_MOVES = 64
"""A move is a bit of a word."""


class Lanes(NamedTuple):
    runs: np.ndarray
    """Each column is the `whole` of a `Run`."""
    streams: np.ndarray
    cumulative: np.ndarray
    raising: np.ndarray
    lowering: np.ndarray
    """By place of the state, the moves that add 1 to it, and those that take 1."""


def empty_lanes(chain: Chain, run: Run) -> Lanes:
    jumps = chain.jumps[:MOST_MOVES]
    bits = np.uint64(1) << np.arange(len(jumps), dtype=np.uint64)
    scratch = zero_rows(len(run.whole), float), zero_rows(4, np.uint64), zero_rows(len(run.rates), float)
    return Lanes(*scratch, frozen(bits @ (jumps > 0), np.uint64), frozen(bits @ (jumps < 0), np.uint64))


@helper
def swap(lanes: Lanes, lane: int, run: Run, stream: Stream) -> None:
    """Exchange the run at hand with that in a lane."""
    for place in range(len(run.whole)):
        run.whole[place], lanes.runs[place, lane] = lanes.runs[place, lane], run.whole[place]
    for word in range(4):
        stream[word], lanes.streams[word, lane] = lanes.streams[word, lane], stream[word]


@helper
def _ones(bits: Any) -> Any:
    """To be added, since a store to some lanes only would hold up the next load."""
    return select(bits > 0, everywhere(1.0), everywhere(0.0))


@helper
def _jumped(lanes: Lanes, place: int, move: Any) -> Any:
    runs, place = vectors(lanes.runs), u64(place)
    jump = select(move & lanes.lowering[place] > 0, everywhere(-1.0), _ones(move & lanes.raising[place]))
    runs[PROGRESS + place] = value = runs[PROGRESS + place] + jump
    return value


@helper
def _fire(lanes: Lanes, move: Any) -> Any:
    """Make each lane's move, if it has one, and return the total rates afterwards."""
    runs, cumulative, total = vectors(lanes.runs), vectors(lanes.cumulative), everywhere(0.0)
    moves, rates = len(lanes.cumulative), PROGRESS + len(lanes.raising)
    for each in range(moves):
        people = _jumped(lanes, FACTORS + 2 * each, move)
        contacts = _jumped(lanes, FACTORS + 2 * each + 1, move)
        cumulative[each] = total = total + runs[rates + each] * people * contacts
        runs[rates + moves + each] = runs[rates + moves + each] + _ones(move & u64(1) << u64(each))
    return total


@routine
def fire_abreast(lanes: Lanes, taken: int) -> int:
    """Fire until one of the `taken` lanes is due to pause or has ended, and return those lanes, as bits."""
    runs, streams, cumulative = vectors(lanes.runs), vectors(lanes.streams), vectors(lanes.cumulative)
    now, wait, area, peak, peak_time = runs[NOW], runs[WAIT], runs[AREA], runs[PEAK], runs[PEAK_TIME]
    move = everywhere(u64(0))
    for events in range(STRETCH + 1):
        total, infectious = _fire(lanes, move), _jumped(lanes, INFECTIOUS, move)
        higher = infectious > peak
        peak, peak_time = select(higher, infectious, peak), select(higher, now, peak_time)
        arrival, ended = now + wait / total, _jumped(lanes, SMOULDERING, move) + runs[OVER] <= 0.0
        due = true_lanes((arrival >= runs[PAUSE]) | ended) & taken
        if due or events == STRETCH:
            break
        area, now = area + infectious * (arrival - now), arrival
        point, move = uniform(streams) * total, everywhere(u64(1))
        wait = exponentials(streams)
        for other in range(len(lanes.cumulative) - 1):
            move = select(cumulative[other] <= point, move + move, move)
    runs[NOW], runs[WAIT], runs[AREA], runs[PEAK], runs[PEAK_TIME] = now, wait, area, peak, peak_time
    return due
