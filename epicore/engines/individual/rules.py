"""A disease as the schemes that visit people in turn read it: moves by stage and source, chances by step."""

from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.individual.chances import CONTACT, rates_by_step, require_step_chances, stage
from epicore.engines.steps import step_count
from epicore.inputs.errors import InputError
from epicore.inputs.memory import require_memory
from epicore.kernels.jit import frozen, helper
from epicore.kernels.streams import Stream, uniform

MAX_CONTACTS = 1e6


class Rules(NamedTuple):
    """Moves are in order of stage, then source. Arrays by step have one row if the rates are constant."""

    offsets: np.ndarray
    """By stage and compartment, where its moves begin and end."""
    target: np.ndarray
    infects: np.ndarray
    counter: np.ndarray
    transmits: np.ndarray
    """By move and compartment, whether meeting someone there can cause it."""
    chance: np.ndarray
    """Rate times dt, by step and move."""
    total: np.ndarray
    """The sum of the chances, by step, stage and source."""


def to_rules(kinetics: Kinetics, dt: float, horizon: float) -> Rules:
    moves, size = kinetics.moves, len(kinetics.infected)
    rows = 1 if kinetics.constant else max(1, step_count(horizon, dt))
    require_memory(8 * rows * (3 * len(moves) + size * (size + 12)), "the rates of this many steps", ("dt",))
    groups = np.array([stage(move) * size + move.source for move in moves], int)
    order = np.argsort(groups, kind="stable")
    moves, groups = tuple(moves[position] for position in order), groups[order]
    chance = np.concatenate([rates for _, rates in rates_by_step(kinetics, dt, rows)])[:, order] * dt
    total, transmits = np.zeros((rows, 3 * size)), np.zeros((len(moves), size), bool)
    for position, move in enumerate(moves):
        total[:, groups[position]] += chance[:, position]
        transmits[position, list(move.contact)] = True
    edges = np.searchsorted(groups, np.arange(3 * size + 1))
    return Rules(
        frozen(np.stack([edges[:-1], edges[1:]], -1).reshape(3, size, 2), np.int64),
        frozen([move.target for move in moves], np.int64),
        frozen([move.infects for move in moves], np.int64),
        frozen([move.counter for move in moves], np.int64),
        frozen(transmits, bool),
        frozen(chance, float),
        frozen(total.reshape(rows, 3, size), float),
    )


def exposure(rules: Rules) -> np.ndarray:
    """The sum of the chances of contact moves: by step, the mover's compartment and the transmitter's."""
    return np.stack(
        [
            (rules.chance[:, first:last, None] * rules.transmits[first:last]).sum(axis=1)
            for first, last in rules.offsets[CONTACT]
        ],
        axis=1,
    )


def check_meetings(kinetics: Kinetics, settings: Any) -> None:
    """For the schemes in which a high contact rate means more meetings, and so is no probability."""
    alone = [position for position, move in enumerate(kinetics.moves) if not move.contact]
    require_step_chances(kinetics, settings.dt, settings.horizon, alone)
    rules = to_rules(kinetics, settings.dt, settings.horizon)
    if (most := max(settings.dt, exposure(rules).max())) > MAX_CONTACTS:
        problem = f"gives a person {most:g} contacts in one step, and the limit is {MAX_CONTACTS:,.0f}"
        raise InputError(f"{problem}; shorten it or lower the contact rate", ("dt",))


@helper
def row_of(rules: Rules, step: int) -> int:
    return min(step, len(rules.chance) - 1)


@helper
def choose(rules: Rules, stream: Stream, row: int, kind: int, source: int) -> int:
    """One of a stage's moves from `source`, in proportion to their chances, given that one is made."""
    move, last = rules.offsets[kind, source, 0], rules.offsets[kind, source, 1] - 1
    while move < last and rules.chance[row, last] == 0:  # a lever at rest must not cost a draw
        last -= 1
    if move < last:
        luck = uniform(stream) * rules.total[row, kind, source] - rules.chance[row, move]
        while luck >= 0 and move < last:
            move += 1
            luck -= rules.chance[row, move]
    return move


@helper
def transmission(rules: Rules, row: int, source: int, met: int, luck: float) -> int:
    """The contact move that meeting someone in `met` causes, or -1. `luck` is in the units of the chances."""
    for move in range(rules.offsets[CONTACT, source, 0], rules.offsets[CONTACT, source, 1]):
        luck -= rules.chance[row, move] * rules.transmits[move, met]
        if luck < 0:
            return move
    return -1
