"""The classical Runge-Kutta method and its exact adjoint (Hager, 2000), for any list of moves.

A state is the share in each compartment. A move's flow is its rate, times its factor in the current piece of
the policy, times its source, times the sum of its contacts if it has any.
"""

from typing import NamedTuple

import numpy as np

from epicore.kernels.jit import helper, kernel

WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
ADVANCES = (0.5, 0.5, 1.0, 0.0)
"""How far into the step each stage's slope carries the next stage."""


class Moves(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    first_contact: np.ndarray
    """Where each move's part of `contacts` begins, and where the last ends."""
    contacts: np.ndarray
    infectious: np.ndarray
    """By compartment, 1 or 0."""


class Steps(NamedTuple):
    lengths: np.ndarray
    pieces: np.ndarray
    """The piece of the policy in which each step lies."""
    rates: np.ndarray
    """By step, then start, middle or end, then move."""


@helper
def _met(moves: Moves, move: int, stages: np.ndarray, row: int) -> float:
    first, last = moves.first_contact[move], moves.first_contact[move + 1]
    met = 1.0 if first == last else 0.0
    for contact in range(first, last):
        met += stages[row, moves.contacts[contact]]
    return met


@kernel
def forward(moves: Moves, steps: Steps, factors: np.ndarray, stages: np.ndarray, slope: np.ndarray) -> float:
    """The infectious time. From the first row of `stages`, fills four rows a step and the final state."""
    total = 0.0
    for step in range(len(steps.lengths)):
        length, piece, first = steps.lengths[step], steps.pieces[step], 4 * step
        for place in range(len(slope)):
            stages[first + 4, place] = stages[first, place]
        for stage in range(4):
            row, weight = first + stage, length * WEIGHTS[stage]
            for move in range(len(moves.sources)):
                rate = steps.rates[step, (stage + 1) >> 1, move] * factors[piece, move]
                flow = rate * stages[row, moves.sources[move]] * _met(moves, move, stages, row)
                slope[moves.sources[move]] -= flow
                slope[moves.targets[move]] += flow
            for place in range(len(slope)):
                total += weight * moves.infectious[place] * stages[row, place]
                stages[first + 4, place] += weight * slope[place]
                if stage < 3:
                    stages[row + 1, place] = stages[first, place] + length * ADVANCES[stage] * slope[place]
                slope[place] = 0.0
    return total


@kernel
def backward(
    moves: Moves, steps: Steps, factors: np.ndarray, stages: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Add the infectious time's derivative by each factor to `out`. `work` is four states of zeros."""
    # The rows of `work`: derivatives by the step's end, by its start, by a stage's slope and by its state.
    end, start, slope, state = 0, 1, 2, 3
    for step in range(len(steps.lengths) - 1, -1, -1):
        length, piece = steps.lengths[step], steps.pieces[step]
        for stage in range(3, -1, -1):
            row, weight = 4 * step + stage, length * WEIGHTS[stage]
            for place in range(work.shape[1]):
                work[slope, place] = weight * work[end, place] + length * ADVANCES[stage] * work[state, place]
                work[state, place] = weight * moves.infectious[place]
            for move in range(len(moves.sources)):
                source, met = moves.sources[move], _met(moves, move, stages, row)
                worth = work[slope, moves.targets[move]] - work[slope, source]
                worth *= steps.rates[step, (stage + 1) >> 1, move]
                out[piece, move] += worth * stages[row, source] * met
                worth *= factors[piece, move]
                work[state, source] += worth * met
                for contact in range(moves.first_contact[move], moves.first_contact[move + 1]):
                    work[state, moves.contacts[contact]] += worth * stages[row, source]
            for place in range(work.shape[1]):
                work[start, place] += work[state, place]
        for place in range(work.shape[1]):
            work[end, place] = work[start, place]
