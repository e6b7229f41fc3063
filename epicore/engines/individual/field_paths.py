"""The three stages of a step composed into paths, so that one draw decides a person's whole step."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.individual.chances import DEATH, STAGES, safe_from_step, stage
from epicore.inputs.errors import InputError
from epicore.kernels.jit import frozen

MAX_PATHS = 100_000


class Paths(NamedTuple):
    """A path makes one choice in each stage, of which at least one is a move.

    The choices are the moves, followed by staying put, for each stage and compartment.
    """

    first: np.ndarray
    """The paths out of compartment c are those from `first[c]` up to `first[c + 1]`."""
    choices: np.ndarray
    """By path and stage."""
    target: np.ndarray
    infections: np.ndarray
    """By path."""
    counter: np.ndarray
    """By path and stage, the counter that it adds to, or -1."""
    staying: np.ndarray
    """By move, the choice of staying put that it competes with."""
    contact: np.ndarray
    """By move, a bit for each compartment that transmits."""
    infectious: np.ndarray
    safe_from: np.ndarray


class Course(NamedTuple):
    """What all runs of a batch have in common, on either device."""

    kinetics: Kinetics
    paths: Paths
    start: np.ndarray
    population: int
    dt: float
    steps: int
    sampled: np.ndarray
    """For each time of the series, how many steps have ended."""


class _Walk(NamedTuple):
    choices: tuple[int, ...]
    moves: tuple[Move | None, ...]
    target: int


def to_paths(kinetics: Kinetics, dt: float, horizon: float) -> Paths:
    moves, compartments = kinetics.moves, range(len(kinetics.disease.compartments))
    exits: dict[int, list[int]] = {}
    staying = [_staying(kinetics, stage(move), move.source) for move in moves]
    for position, rival in enumerate(staying):
        exits.setdefault(rival, []).append(position)
    walks: list[_Walk] = []
    first = [0]
    for source in compartments:
        found = islice(_walks(kinetics, exits, _Walk((), (), source)), MAX_PATHS + 1)
        walks += sorted(found, key=_rare_first)
        first.append(len(walks))
        if len(walks) > MAX_PATHS:
            raise InputError(
                f"the transitions combine in over {MAX_PATHS:,} ways within one step, which is too many for "
                "`field`; use the engine binomial",
                ("scheme",),
            )
    counter = [[move.counter if move else -1 for move in walk.moves] for walk in walks]
    return Paths(
        frozen(first, np.int64),
        frozen([walk.choices for walk in walks], np.int64).reshape(-1, len(STAGES)),
        frozen([walk.target for walk in walks], np.uint8),
        frozen([sum(move.infects for move in walk.moves if move) for walk in walks], np.int64),
        frozen(counter, np.int64).reshape(-1, len(STAGES)),
        frozen(staying, np.int64),
        frozen([sum(1 << source for source in move.contact) for move in moves], np.int64),
        frozen(kinetics.infectious, np.int64),
        safe_from_step(kinetics, dt, horizon),
    )


def _staying(kinetics: Kinetics, kind: int, compartment: int) -> int:
    return len(kinetics.moves) + compartment * len(STAGES) + kind


def _walks(kinetics: Kinetics, exits: dict[int, list[int]], begun: _Walk) -> Iterator[_Walk]:
    choices, moves, here = begun
    if len(choices) == len(STAGES):
        if any(moves):
            yield begun
        return
    stay = _staying(kinetics, len(choices), here)
    for position in exits.get(stay, ()):
        move = kinetics.moves[position]
        yield from _walks(kinetics, exits, _Walk((*choices, position), (*moves, move), move.target))
    yield from _walks(kinetics, exits, _Walk((*choices, stay), (*moves, None), here))


def _rare_first(walk: _Walk) -> tuple[bool, int]:
    """Rare paths side by side end within one value of a draw's first byte, so that fewer draws tie."""
    return walk.moves[DEATH] is None, walk.moves.count(None)
