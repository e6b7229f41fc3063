"""The `contacts` scheme (Alvarenga's MBI-2): people are visited in order, and the infectious seek out others.

A person dies; or else makes their contacts and then may pass to another compartment. On most visits
none of that happens, so one draw settles all three, and only a low one needs a closer look.
"""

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
from epicore.kernels.machine import four_words, i64, u64, unlikely
from epicore.kernels.streams import Stream, below, draw, thresholds, uniform
from epicore.networks.graph import Graph


class Visits(NamedTuple):
    """By step and compartment. The thresholds cut up one draw, from the lowest to the highest."""

    dies: np.ndarray
    one_more: np.ndarray
    """Makes the contact that stands for the fraction of `contacts`."""
    passes: np.ndarray
    """Passes on without having made that contact."""
    busy: np.ndarray
    """Above this, the visit changes nothing."""
    contacts: np.ndarray
    """The mean number, which is what the most susceptible compartment's rate calls for."""
    offsets: np.ndarray
    neighbours: np.ndarray
    """The graph's arrays, which are empty if it is complete."""
    oneself: bool


def run_contacts(
    kinetics: Kinetics, start: np.ndarray, settings: Any, batch: Batch, times: np.ndarray
) -> tuple[Outcomes, np.ndarray]:
    return run_visits(kinetics, settings, batch, times, None)[:2]


def run_visits(
    kinetics: Kinetics, settings: Any, batch: Batch, times: np.ndarray, graph: Graph | None
) -> tuple[Outcomes, np.ndarray, np.ndarray]:
    """With no graph, anyone may be contacted, oneself included. Also gives the last run's final states."""
    rules = to_rules(kinetics, settings.dt, settings.horizon)
    reach = graph or Graph.complete(Roster(settings.population))
    visits = _to_visits(rules, reach.offsets, reach.neighbours, graph is None)
    return run_kernel(_run, (rules, visits), kinetics, settings, batch, times, reach.roster)


def _to_visits(rules: Rules, *reach: Any) -> Visits:
    contacts = exposure(rules).max(axis=1)
    dies = rules.total[:, DEATH]
    one_more = dies + (1 - dies) * (contacts % 1)
    passes = one_more + (1 - one_more) * rules.total[:, OTHER]
    busy = np.where(contacts >= 1, 1, passes)
    cuts = (frozen(thresholds(chance), np.uint64) for chance in (dies, one_more, passes, busy))
    return Visits._make([*cuts, frozen(contacts, float), *reach])


@helper
def _someone(visits: Visits, crowd: Crowd, stream: Stream, person: int) -> int:
    """Whom `person` contacts, or -1 if they have no neighbour."""
    if visits.oneself:
        return below(stream, len(crowd.state))
    if len(visits.offsets) == 0:
        other = below(stream, len(crowd.state) - 1)
        return other + (other >= i64(person)) if len(crowd.state) > 1 else -1
    first = i64(visits.offsets[person])
    degree = i64(visits.offsets[i64(person) + 1]) - first
    return i64(visits.neighbours[first + below(stream, degree)]) if degree else -1


@helper
def _visit(
    rules: Rules, visits: Visits, crowd: Crowd, stream: Stream, row: int, person: int, bits: int
) -> None:
    state, stage = crowd.state[person], DEATH
    if bits >= visits.dies[row, state]:
        contacts, one_more = visits.contacts[row, state], bits < visits.one_more[row, state]
        for _ in range(int(contacts) + one_more):
            other = _someone(visits, crowd, stream, person)
            if other < 0:
                break
            move = transmission(rules, row, crowd.state[other], state, uniform(stream) * contacts)
            if move >= 0:
                shift(rules, crowd, other, move)
        stage, passes = OTHER, bits < visits.passes[row, state]
        if one_more:
            passes = uniform(stream) < rules.total[row, OTHER, state]
        if not passes or crowd.state[person] != state:  # a contact with oneself may have been a move
            return
    shift(rules, crowd, person, choose(rules, stream, row, stage, state))


@kernel
def _run(rules: Rules, visits: Visits, crowd: Crowd, ledger: Ledger) -> None:
    stream = four_words()
    for run in range(len(ledger.series)):
        begin(ledger, crowd, stream, run)
        step = 0
        while goes_on(ledger, crowd, run, step):
            row = row_of(rules, step)
            busy = visits.busy[row]
            for person in range(u64(len(crowd.state))):
                bits = draw(stream)
                if unlikely(bits < busy[crowd.state[person]]):
                    _visit(rules, visits, crowd, stream, row, person, bits)
            step += 1
