"""The `pairs` scheme (Galvão Filho): random pairs meet, then people pass on, then they die."""

from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.individual.chances import DEATH, OTHER
from epicore.engines.individual.ledger import Crowd, Ledger, begin, goes_on, run_kernel, shift
from epicore.engines.individual.rules import Rules, choose, exposure, row_of, to_rules, transmission
from epicore.engines.outcomes import Outcomes
from epicore.inputs.roster import Roster
from epicore.kernels.jit import frozen, helper, kernel
from epicore.kernels.machine import four_words, u64, unlikely
from epicore.kernels.streams import Stream, below, draw, thresholds, uniform


class Meetings(NamedTuple):
    """By step."""

    each: np.ndarray
    """How many meetings a person has on average: dt, or more where a contact rate is above 1."""
    risky: np.ndarray
    """By the compartments of the two, whether either can move the other."""
    passes: np.ndarray
    """By compartment, the threshold of a passage."""
    busy: np.ndarray
    """By compartment, the threshold of a passage or else death."""


def run_pairs(
    kinetics: Kinetics, start: np.ndarray, settings: Any, batch: Batch, times: np.ndarray
) -> tuple[Outcomes, np.ndarray]:
    rules = to_rules(kinetics, settings.dt, settings.horizon)
    exposed, passes = exposure(rules), rules.total[:, OTHER]
    meetings = Meetings(
        frozen(np.maximum(settings.dt, exposed.max(axis=(1, 2))), float),
        frozen(exposed + exposed.transpose(0, 2, 1) > 0, bool),
        frozen(thresholds(passes), np.uint64),
        frozen(thresholds(passes + (1 - passes) * rules.total[:, DEATH]), np.uint64),
    )
    roster = Roster(settings.population)
    return run_kernel(_run, (rules, meetings), kinetics, settings, batch, times, roster)[:2]


@helper
def _meet(rules: Rules, meetings: Meetings, crowd: Crowd, stream: Stream, row: int) -> None:
    people, each, risky = len(crowd.state), meetings.each[row], meetings.risky[row]
    for _ in range(int(people * each / 2 + uniform(stream))):
        one, other = u64(below(stream, people)), u64(below(stream, people))
        own, met = crowd.state[one], crowd.state[other]
        if risky[own, met] and one != other:
            for _ in range(2):
                move = transmission(rules, row, own, met, uniform(stream) * each)
                if move >= 0:
                    shift(rules, crowd, one, move)
                one, own, met = other, met, own


@helper
def _age(rules: Rules, meetings: Meetings, crowd: Crowd, stream: Stream, row: int) -> None:
    busy = meetings.busy[row]
    for person in range(u64(len(crowd.state))):
        bits, state = draw(stream), crowd.state[person]
        if unlikely(bits < busy[state]):
            if bits < meetings.passes[row, state]:
                shift(rules, crowd, person, choose(rules, stream, row, OTHER, state))
                state = crowd.state[person]
                if uniform(stream) >= rules.total[row, DEATH, state]:
                    continue
            shift(rules, crowd, person, choose(rules, stream, row, DEATH, state))


@kernel
def _run(rules: Rules, meetings: Meetings, crowd: Crowd, ledger: Ledger) -> None:
    stream = four_words()
    for run in range(len(ledger.series)):
        begin(ledger, crowd, stream, run)
        step = 0
        while goes_on(ledger, crowd, run, step):
            _meet(rules, meetings, crowd, stream, row_of(rules, step))
            _age(rules, meetings, crowd, stream, row_of(rules, step))
            step += 1
