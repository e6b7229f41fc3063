"""The probabilities of a step, which are rate * dt with the rates as they stand when the step begins."""

from collections.abc import Iterable, Iterator

import numpy as np

from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.ending import safe_steps, safe_times
from epicore.engines.steps import round_below, step_count, time_after
from epicore.inputs.errors import InputError

CONTACT, OTHER, DEATH = STAGES = range(3)
_NAMES = ("by contact", "without contact", "by death")
_CELLS = 2**18
_MOST = 1 + 1e-9  # shares of a rate may add up to a rounding error more than it


def stage(move: Move) -> int:
    return CONTACT if move.contact else DEATH if move.death else OTHER


def rates_by_step(kinetics: Kinetics, dt: float, steps: int) -> Iterator[tuple[range, np.ndarray]]:
    """Consecutive spans of steps, counted from 0, each with its rates by step and move in about 2 MB.

    Constant rates come as one span with one row: step s reads row `min(s - span.start, len(rates) - 1)`.
    There is always a span and a row, even if there are no steps.
    """
    if kinetics.constant or not steps:
        yield range(steps), kinetics.rates(np.zeros(1))
        return
    length = max(1, _CELLS // len(kinetics.moves))
    for first in range(0, steps, length):
        span = range(first, min(first + length, steps))
        yield span, kinetics.rates(time_after(np.arange(span.start, span.stop), dt))


def safe_from_step(kinetics: Kinetics, dt: float, horizon: float) -> np.ndarray:
    """By compartment, after how many steps someone there can no longer become infected without contact."""
    return safe_steps(safe_times(kinetics, horizon)[0], dt, time_after)


def require_step_chances(
    kinetics: Kinetics, dt: float, horizon: float, moves: Iterable[int] | None = None
) -> None:
    """Refuse a `dt` at which the ways out of a compartment in one stage exceed certainty.

    `moves` are the positions of those that count; by default all do.
    """
    exits: dict[tuple[int, int], list[int]] = {}
    for position in range(len(kinetics.moves)) if moves is None else moves:
        move = kinetics.moves[position]
        exits.setdefault((move.source, stage(move)), []).append(position)
    rate, (source, kind) = _fastest(kinetics, exits, dt, horizon)
    if rate * dt <= _MOST:
        return
    shorter, found = dt, rate
    for _ in range(4):  # shorter steps read a varying rate at other times, where it may be higher
        shorter = round_below(_MOST / found)
        if horizon / shorter > 1e7:
            break
        if (found := _fastest(kinetics, exits, shorter, horizon)[0]) * shorter <= _MOST:
            break
    raise InputError(
        f"people leave {kinetics.disease.compartments[source]} {_NAMES[kind]} at a rate of {rate:g}, so a "
        f"step of {dt:g} gives a probability of {rate * dt:.10g}, which is above 1; use dt: {shorter:g} or less",
        ("dt",),
    )


def _fastest(
    kinetics: Kinetics, exits: dict[tuple[int, int], list[int]], dt: float, horizon: float
) -> tuple[float, tuple[int, int]]:
    """The highest total rate of any step, with its compartment and stage."""
    totals = (
        (float(rates[:, positions].sum(1).max()), way)
        for _, rates in rates_by_step(kinetics, dt, step_count(horizon, dt))
        for way, positions in exits.items()
    )
    return max(totals, default=(0.0, (0, CONTACT)))
