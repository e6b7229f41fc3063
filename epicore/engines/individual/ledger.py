"""Keeping count of a run's people, and turning the counts into outcomes and a series."""

from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.ending import has_ended
from epicore.engines.engine import Batch
from epicore.engines.individual.chances import safe_from_step
from epicore.engines.individual.rules import Rules
from epicore.engines.outcomes import Outcomes, in_time
from epicore.engines.steps import step_count, steps_by
from epicore.inputs.roster import Roster
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen, helper, routine
from epicore.kernels.machine import four_words, raised
from epicore.kernels.streams import DYNAMICS, FIRST_CASES, Stream, seed
from epicore.populations.initial import Placement, place, placement

INFECTIONS, SAMPLED = range(2)


class Crowd(NamedTuple):
    """The run in progress."""

    state: np.ndarray
    counts: np.ndarray
    tally: np.ndarray
    """Infections, and the rows of the series that are filled."""
    counters: np.ndarray


class Ledger(NamedTuple):
    """How a batch's runs begin and when they stop, and room for what they give. Times are in steps."""

    key: Any
    first: int
    cases: Placement
    placed: np.ndarray
    infected: np.ndarray
    infectious: np.ndarray
    safe_from: np.ndarray
    steps: int
    stops: np.ndarray
    """The step that each row of the series follows."""
    series: np.ndarray
    outcomes: Outcomes
    halt: np.ndarray


@helper
def shift(rules: Rules, crowd: Crowd, person: int, move: int) -> int:
    """Make the move, and return where it leads."""
    target = rules.target[move]
    crowd.counts[crowd.state[person]] -= 1
    crowd.counts[target] += 1
    crowd.state[person] = target
    crowd.tally[INFECTIONS] += rules.infects[move]
    if rules.counter[move] >= 0:
        crowd.counters[rules.counter[move]] += 1
    return target


@helper
def begin(ledger: Ledger, crowd: Crowd, stream: Stream, run: int) -> None:
    """Start the run's stream, and place its first cases. Inlined, so that the stream can stay in registers."""
    seed(stream, ledger.key, ledger.first + run, DYNAMICS, 0)
    _populate(ledger, crowd, run)


@routine
def _populate(ledger: Ledger, crowd: Crowd, run: int) -> None:
    for person in range(len(crowd.state)):
        crowd.state[person] = 0
    stream = seed(four_words(), ledger.key, ledger.first + run, FIRST_CASES, 0)
    cases = place(stream, ledger.cases, crowd.state, ledger.placed)
    for state in range(len(crowd.counts)):
        crowd.counts[state] = 0
    for counter in range(len(crowd.counters)):
        crowd.counters[counter] = 0
    crowd.counts[0], crowd.tally[INFECTIONS], crowd.tally[SAMPLED] = len(crowd.state) - cases, 0, 0
    for case in range(cases):
        state = crowd.state[ledger.placed[case]]
        crowd.counts[state] += 1
        crowd.tally[INFECTIONS] += ledger.infected[state]


@routine
def goes_on(ledger: Ledger, crowd: Crowd, run: int, step: int) -> bool:
    """Note how things stand after `step` steps, and say whether another is needed."""
    outcomes, counts = ledger.outcomes, crowd.counts
    if not outcomes.extinct[run]:
        infectious = 0
        for state in range(len(counts)):
            infectious += counts[state] * ledger.infectious[state]
            outcomes.final[run, state] = counts[state]
        for counter in range(len(crowd.counters)):
            outcomes.counters[run, counter] = crowd.counters[counter]
        if infectious > outcomes.peak[run]:
            outcomes.peak[run], outcomes.peak_time[run] = infectious, step
        outcomes.infectious_time[run] += infectious * (step < ledger.steps)
        outcomes.infections[run] = crowd.tally[INFECTIONS]
        outcomes.duration[run], outcomes.extinct[run] = step, has_ended(counts, ledger.safe_from, step)
    while crowd.tally[SAMPLED] < len(ledger.stops) and ledger.stops[crowd.tally[SAMPLED]] <= step:
        for state in range(len(counts)):
            ledger.series[run, crowd.tally[SAMPLED], state] = counts[state]
        crowd.tally[SAMPLED] += 1
    wanted = len(ledger.stops) > 0 or not outcomes.extinct[run]
    return wanted and step < ledger.steps and not raised(ledger.halt)


def run_kernel(
    kernel: Any,
    plan: tuple[Any, ...],
    kinetics: Kinetics,
    settings: Any,
    batch: Batch,
    times: np.ndarray,
    roster: Roster,
) -> tuple[Outcomes, np.ndarray, np.ndarray]:
    """Call `kernel(*plan, crowd, ledger)`. Gives outcomes, counts, and the last run's final states."""
    disease, dt, runs = kinetics.disease, settings.dt, len(batch.replicas)
    size, steps = len(disease.compartments), step_count(settings.horizon, dt)
    cases = placement(settings.initial, disease, roster)
    tallies = (np.zeros(length, np.int64) for length in (size, 2, len(disease.counters)))
    crowd = Crowd(np.zeros(roster.size, np.uint8), *tallies)
    outcomes, series = Outcomes.zeros(disease, runs), np.zeros((runs, len(times), size), np.int64)
    with haltable() as halt:
        ledger = Ledger(
            np.uint64(batch.key),
            batch.replicas.start,
            cases,
            np.zeros(cases.drawn.sum() + len(cases.named), np.uint32),
            frozen(kinetics.infected, np.int64),
            frozen(kinetics.infectious, np.int64),
            safe_from_step(kinetics, dt, settings.horizon),
            steps,
            frozen(steps_by(times, dt), np.int64),
            series,
            outcomes,
            halt,
        )
        kernel(*plan, crowd, ledger)
    return in_time(kinetics, outcomes, dt, settings.horizon), series, crowd.state
