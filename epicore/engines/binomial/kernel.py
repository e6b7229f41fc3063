"""Steps in which each compartment's exits compete: one draw says how many leave, and others where to."""

import math
from typing import NamedTuple

import numpy as np

from epicore.engines.ending import has_ended
from epicore.engines.outcomes import Outcomes
from epicore.kernels.binomials import binomial
from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words, raised
from epicore.kernels.streams import DYNAMICS, Stream, seed


class Exits(NamedTuple):
    """The moves in order of their source."""

    starts: np.ndarray
    """Where each compartment's moves begin, and where the last one's end."""
    target: np.ndarray
    infects: np.ndarray
    counter: np.ndarray
    contact_starts: np.ndarray
    contacts: np.ndarray
    infectious: np.ndarray
    """By compartment, as is `safe_from`."""
    safe_from: np.ndarray


class Leg(NamedTuple):
    """Consecutive steps, whose rates fit in memory."""

    taken: int
    """How many steps came before."""
    hazards: np.ndarray
    """By step and move: the rate times `dt`, and over N for a contact."""
    rows: np.ndarray
    """By step, and for one more: the first row of the series that comes after that step has ended."""


class Scratch(NamedTuple):
    change: np.ndarray
    hazard: np.ndarray
    remaining: np.ndarray
    """A move's hazard plus that of the later moves from its compartment."""


@kernel
def run_leg(
    exits: Exits,
    leg: Leg,
    scratch: Scratch,
    key: int,
    first: int,
    counts: np.ndarray,
    outcomes: Outcomes,
    series: np.ndarray,
    halt: np.ndarray,
) -> None:
    """Take each run on from `counts`. The times among the outcomes are in steps."""
    stream = four_words()
    for run in range(len(counts)):
        seed(stream, key, first + run, DYNAMICS, leg.taken)
        people = counts[run]
        for step in range(len(leg.hazards)):
            going = not outcomes.extinct[run]
            if raised(halt) or not (going or series.shape[1]):
                break
            outcomes.infectious_time[run] += _total(people, exits.infectious)
            _weigh(exits, leg.hazards[step], people, scratch)
            _move(exits, people, scratch, stream, outcomes, run)
            if going:
                _observe(exits, people, outcomes, run, leg.taken + step + 1)
            for row in range(leg.rows[step], leg.rows[step + 1]):
                for place in range(len(people)):
                    series[run, row, place] = people[place]


@helper
def _weigh(exits: Exits, hazards: np.ndarray, people: np.ndarray, scratch: Scratch) -> None:
    for source in range(len(people)):
        remaining = 0.0
        for move in range(exits.starts[source + 1] - 1, exits.starts[source] - 1, -1):
            begin, end = exits.contact_starts[move], exits.contact_starts[move + 1]
            contacts = 1 if begin == end else 0
            for place in range(begin, end):
                contacts += people[exits.contacts[place]]
            scratch.hazard[move] = hazards[move] * contacts
            remaining += scratch.hazard[move]
            scratch.remaining[move] = remaining


@helper
def _move(
    exits: Exits, people: np.ndarray, scratch: Scratch, stream: Stream, outcomes: Outcomes, run: int
) -> None:
    change, hazard, remaining = scratch
    for source in range(len(people)):
        move = exits.starts[source]
        if move == exits.starts[source + 1]:
            continue
        leaving = binomial(stream, people[source], -math.expm1(-remaining[move]))
        change[source] -= leaving
        while leaving:  # the last move with any hazard has a chance of exactly 1
            moved = binomial(stream, leaving, hazard[move] / remaining[move])
            change[exits.target[move]] += moved
            if not outcomes.extinct[run]:
                outcomes.infections[run] += moved * exits.infects[move]
                if exits.counter[move] >= 0:
                    outcomes.counters[run, exits.counter[move]] += moved
            leaving, move = leaving - moved, move + 1
    for place in range(len(people)):
        people[place] += change[place]
        change[place] = 0


@helper
def _observe(exits: Exits, people: np.ndarray, outcomes: Outcomes, run: int, steps: int) -> None:
    infectious = _total(people, exits.infectious)
    if infectious > outcomes.peak[run]:
        outcomes.peak[run], outcomes.peak_time[run] = infectious, steps
    outcomes.duration[run], outcomes.extinct[run] = steps, has_ended(people, exits.safe_from, steps)
    for place in range(len(people)):
        outcomes.final[run, place] = people[place]


@helper
def _total(people: np.ndarray, among: np.ndarray) -> int:
    total = 0
    for place in range(len(people)):
        total += people[place] * among[place]
    return total
