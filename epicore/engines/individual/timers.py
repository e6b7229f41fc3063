"""The `timers` scheme (Nepomuceno): a lifespan is drawn at birth, and a stay on entering a compartment.

Both are unit exponentials that each step wears down by rate times dt. With constant rates that is an
exponential span of time, and it stays right when rates vary in time or between compartments.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.individual.chances import CONTACT, DEATH, OTHER, require_step_chances
from epicore.engines.individual.ledger import Crowd, Ledger, begin, goes_on, run_kernel, shift
from epicore.engines.individual.rules import Rules, choose, row_of, to_rules
from epicore.engines.outcomes import Outcomes
from epicore.inputs.memory import require_memory
from epicore.inputs.roster import Roster
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, u64, unlikely
from epicore.kernels.streams import Stream, uniform


class Timers(NamedTuple):
    life: np.ndarray
    stay: np.ndarray
    force: np.ndarray
    """By contact move, its chance in this step added to those of the same source before it."""
    danger: np.ndarray
    """By compartment, the chance of any contact move in this step."""


def check_timers(kinetics: Kinetics, settings: Any) -> None:
    require_memory(21 * settings.population, "this many people's timers", ("population",))
    through_contact = [position for position, move in enumerate(kinetics.moves) if move.contact]
    require_step_chances(kinetics, settings.dt, settings.horizon, through_contact)
    to_rules(kinetics, settings.dt, settings.horizon)  # refuses a table of rates that cannot fit in memory


def run_timers(
    kinetics: Kinetics, start: np.ndarray, settings: Any, batch: Batch, times: np.ndarray
) -> tuple[Outcomes, np.ndarray]:
    rules = to_rules(kinetics, settings.dt, settings.horizon)
    timers = Timers(*map(np.zeros, (settings.population, settings.population, len(rules.target), len(start))))
    roster = Roster(settings.population)
    return run_kernel(_run, (rules, timers), kinetics, settings, batch, times, roster)[:2]


@routine
def _weigh(rules: Rules, timers: Timers, crowd: Crowd, row: int) -> None:
    """Only the compartment of the person met matters, so the meeting and its result can share one draw."""
    for source in range(len(crowd.counts)):
        danger = 0.0
        for move in range(rules.offsets[CONTACT, source, 0], rules.offsets[CONTACT, source, 1]):
            spreaders = 0
            for met in range(len(crowd.counts)):
                spreaders += crowd.counts[met] * rules.transmits[move, met]
            danger += rules.chance[row, move] * spreaders / len(crowd.state)
            timers.force[move] = danger
        timers.danger[source] = danger


@helper
def _step(rules: Rules, timers: Timers, crowd: Crowd, stream: Stream, row: int) -> None:
    ageing, passing = rules.total[row, DEATH], rules.total[row, OTHER]
    for person in range(u64(len(crowd.state))):
        state, luck = crowd.state[person], uniform(stream)
        life, stay = timers.life[person] - ageing[state], timers.stay[person] - passing[state]
        if unlikely((min(life, stay) <= 0) | (luck < timers.danger[state])):
            if min(life, stay) <= 0:
                move = choose(rules, stream, row, DEATH if life <= 0 else OTHER, state)
            else:
                move = rules.offsets[CONTACT, state, 0]
                while luck >= timers.force[move]:
                    move += 1
            shift(rules, crowd, person, move)
            stay = -math.log(uniform(stream))
            if life <= 0:
                life = -math.log(uniform(stream))
        timers.life[person], timers.stay[person] = life, stay


@kernel
def _run(rules: Rules, timers: Timers, crowd: Crowd, ledger: Ledger) -> None:
    stream = four_words()
    for run in range(len(ledger.series)):
        begin(ledger, crowd, stream, run)
        for person in range(len(crowd.state)):
            timers.life[person], timers.stay[person] = -math.log(uniform(stream)), -math.log(uniform(stream))
        step = 0
        while goes_on(ledger, crowd, run, step):
            _weigh(rules, timers, crowd, row_of(rules, step))
            _step(rules, timers, crowd, stream, row_of(rules, step))
            step += 1
