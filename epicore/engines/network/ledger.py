"""What a batch's runs leave behind. A kernel goes about each run like this:

begin(course, cases, crowd, ledger, run)
while goes_on(crowd, ledger, run) and (the next change comes by the horizon):
    advance(crowd, ledger, run, its time)
    shift(course, crowd, node, move, infector)    # once, or for each of the moves made together
finish(crowd, ledger, run)
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.engine import Batch
from epicore.engines.network.crowd import (
    AREA,
    CAUGHT,
    COUNTS,
    EMBERS,
    NOW,
    PEAK,
    PEAK_TIME,
    SAMPLED,
    SETTLED,
    SPREADERS,
    TOUCHED,
    Course,
    Crowd,
    clear,
    immune_state,
    set_states,
    start,
)
from epicore.engines.network.outbreak import Outbreak
from epicore.kernels.jit import frozen, helper, routine
from epicore.kernels.machine import four_words, i64, unlikely
from epicore.kernels.streams import DYNAMICS, FIRST_CASES, Stream, seed
from epicore.populations.initial import Placement


class Ledger(NamedTuple):
    key: np.uint64
    first: int
    """The batch's first replica."""
    rows: np.ndarray
    """By run, like the next: its replica's place in the batch."""
    attempts: np.ndarray
    """Runs of one replica start alike, and this number sets their dynamics apart."""
    horizon: float
    immune: np.ndarray
    times: np.ndarray
    series: np.ndarray
    """By run, time and compartment."""
    tally: np.ndarray
    """By run, like the next two: the crowd's arrays when the outbreak ended, or else at the horizon."""
    clock: np.ndarray
    taken: np.ndarray
    caught: np.ndarray
    """Infections by run and node. Not kept if there are no columns."""
    safe_from: np.ndarray
    """By kind and state, as `ending.safe_times` gives it; empty if the state alone tells who is safe.

    Otherwise `tally[EMBERS]` counts those whose state is never safe, and holds one more until the outbreak ends.
    """
    kind: np.ndarray
    witness: np.ndarray
    """The node that was last found not to be safe yet. Looking there first spares a search at most moves."""


class Runs(NamedTuple):
    """The fields of a ledger that say which runs to make, and when to sample them."""

    rows: np.ndarray
    attempts: np.ndarray
    times: np.ndarray


def first_attempts(outbreak: Outbreak, batch: Batch) -> Runs:
    rows = np.arange(len(batch.replicas))
    return Runs(rows, np.zeros_like(rows), batch.record.times(outbreak.horizon))


def empty_ledger(
    outbreak: Outbreak, crowd: Crowd, batch: Batch, wanted: Runs, safe_from: np.ndarray
) -> Ledger:
    """`safe_from` is by kind and compartment."""
    rows, attempts, times = wanted
    runs, plain = len(rows), ((safe_from == 0).all(axis=0) | (safe_from == np.inf).all(axis=0)).all()
    return Ledger(
        np.uint64(batch.key),
        batch.replicas.start,
        frozen(rows, np.int64),
        frozen(attempts, np.int64),
        float(outbreak.horizon),
        frozen(outbreak.immune, np.uint32),
        frozen(times, float),
        np.zeros((runs, len(times), len(crowd.tally) - COUNTS), np.int64),
        np.zeros((runs, len(crowd.tally)), np.int64),
        np.zeros((runs, len(crowd.clock))),
        np.zeros((runs, *crowd.taken.shape), np.int64),
        np.zeros((runs, outbreak.graph.size * batch.record.nodes), np.uint32),
        frozen(np.pad(safe_from, ((0, 0), (0, 1)))[: 0 if plain else None], float),
        outbreak.kind,
        np.zeros(1, np.int64),
    )


@helper
def seed_dynamics(stream: Stream, ledger: Ledger, run: int, branch: int) -> Stream:
    """Each attempt has two branches, 0 and 1."""
    return seed(
        stream, ledger.key, ledger.first + ledger.rows[run], DYNAMICS, 2 * ledger.attempts[run] + branch
    )


@routine
def begin(course: Course, cases: Placement, crowd: Crowd, ledger: Ledger, run: int) -> None:
    if len(ledger.immune) > 1:
        set_states(crowd, ledger.immune[ledger.rows[run]], immune_state(course))
    for group in range(len(crowd.taken)):
        for move in range(crowd.taken.shape[1]):
            crowd.taken[group, move] = 0
    stream = seed(four_words(), ledger.key, ledger.first + ledger.rows[run], FIRST_CASES, 0)
    start(course, cases, crowd, stream, ledger.immune.shape[1])
    crowd.tally[EMBERS] += len(ledger.safe_from) > 0


@helper
def _sample(crowd: Crowd, ledger: Ledger, run: int, before: float) -> None:
    tally = crowd.tally
    while unlikely(tally[SAMPLED] < len(ledger.times)) and ledger.times[tally[SAMPLED]] < before:
        for compartment in range(len(tally) - COUNTS):
            ledger.series[run, tally[SAMPLED], compartment] = tally[COUNTS + compartment]
        tally[SAMPLED] += 1


@helper
def advance(crowd: Crowd, ledger: Ledger, run: int, time: float) -> None:
    """Let the crowd stay as it is until just before `time`."""
    tally, clock = crowd.tally, crowd.clock
    _sample(crowd, ledger, run, time)
    if unlikely(len(ledger.safe_from) > 0) and tally[EMBERS] == 1:
        _settle_if_safe(crowd, ledger, run, time)
    if tally[SPREADERS] > tally[PEAK]:
        tally[PEAK], clock[PEAK_TIME] = tally[SPREADERS], clock[NOW]
    clock[AREA] += tally[SPREADERS] * (time - clock[NOW])
    clock[NOW] = time


@routine
def _settle(crowd: Crowd, ledger: Ledger, run: int) -> None:
    for entry in range(len(crowd.tally)):
        ledger.tally[run, entry] = crowd.tally[entry]
    for entry in range(len(crowd.clock)):
        ledger.clock[run, entry] = crowd.clock[entry]
    for group in range(len(crowd.taken)):
        for move in range(crowd.taken.shape[1]):
            ledger.taken[run, group, move] = crowd.taken[group, move]
    for position in range(crowd.tally[TOUCHED] if ledger.caught.size else 0):
        node = crowd.touched[position]
        ledger.caught[run, node] = crowd.marks[node] // CAUGHT
    crowd.tally[SETTLED] = 1


@routine
def _settle_if_safe(crowd: Crowd, ledger: Ledger, run: int, time: float) -> None:
    """Nobody is infected. The outbreak ends if the last who could be are safe before `time`."""
    ending = _safe_from(crowd, ledger, ledger.witness[0])
    if ending >= time:
        return
    for node in range(len(crowd.state)):
        if _safe_from(crowd, ledger, node) > ending:
            ending, ledger.witness[0] = _safe_from(crowd, ledger, node), node
    if ending < time:
        crowd.tally[EMBERS], crowd.clock[NOW] = 0, max(ending, crowd.clock[NOW])
        _settle(crowd, ledger, run)


@helper
def _safe_from(crowd: Crowd, ledger: Ledger, node: int) -> float:
    return ledger.safe_from[i64(ledger.kind[node]) if len(ledger.safe_from) > 1 else 0, crowd.state[node]]


@helper
def goes_on(crowd: Crowd, ledger: Ledger, run: int) -> bool:
    """Take the outcomes if the outbreak has just ended. After that a run goes on only for its series."""
    if not unlikely(crowd.tally[EMBERS] == 0):
        return True
    if not crowd.tally[SETTLED]:
        _settle(crowd, ledger, run)
    return crowd.tally[SAMPLED] < len(ledger.times)


@routine
def finish(crowd: Crowd, ledger: Ledger, run: int) -> None:
    """Let the crowd stay as it is until the horizon, then clear it."""
    if crowd.tally[EMBERS]:
        advance(crowd, ledger, run, ledger.horizon)
    if not crowd.tally[SETTLED]:
        _settle(crowd, ledger, run)
    _sample(crowd, ledger, run, np.inf)
    clear(crowd)
    if len(ledger.immune) > 1:
        set_states(crowd, ledger.immune[ledger.rows[run]], i64(0))
