"""Noticing steps that are so long beside the rates that they make another disease.

Each way of stepping is a function of an `Invasion` and `dt`. It gives two matrices, by target and then source:
where someone is a step later, and the new cases that they have made by then.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, Tree, evaluate, names, substitute
from epicore.diseases.kinetics import Kinetics
from epicore.diseases.reproduction import (
    Invasion,
    other_susceptibles,
    spectral_radius,
    susceptible_compartments,
)
from epicore.engines.ode.schedule import changes, to_schedule
from epicore.engines.steps import round_below, step_count
from epicore.inputs.errors import InputError, dotted
from epicore.inputs.files import Caution

TOLERANCE = 0.05
"""The share by which steps may move R0 with no word."""
MISSED = 0.1
"""The share of its highest value by which a rate may stray within a step."""
_MISSED_AT_AN_END = 0.5
_STEPS_A_PULSE = 5
_TIMES = 5
_TRIES = 60

Reading = Callable[[np.ndarray, float], np.ndarray]


class Stepping(NamedTuple):
    name: str
    matrices: Callable[[Invasion, float], tuple[np.ndarray, np.ndarray]]
    reading: Reading
    """When each step reads its rates."""
    number: Callable[[Invasion, float], float] | None = None
    """The reproduction number, where cases transmit within the step that made them."""


def step_cautions(
    stepping: Stepping, variants: Sequence[Kinetics], start: np.ndarray, dt: float, horizon: float
) -> Iterator[Caution]:
    """`variants` are the disease with no control, and then with any levers pulled."""
    for kinetics in variants:
        yield from _distortion(stepping, kinetics, start, dt, horizon)
    for rate, key in missed_changes(variants[0], stepping.reading, dt, horizon):
        seen = _short_enough(dt, functools.partial(_misses, rate, stepping.reading, horizon=horizon))
        enough = round_below(seen / _STEPS_A_PULSE) if seen else 0
        advice = f"Use dt: {enough:g} or less, or" if enough else "Use"
        yield Caution(
            ("missed", stepping.name, key),
            -enough,
            f"Warning: {key} has a change that is briefer than a step of dt = {dt:g}, which {stepping.name} "
            f"misses or stretches. {advice} an engine in continuous time.",
        )


def by_stage(chances: np.ndarray) -> np.ndarray:
    """Where someone is after a stage in which these are the chances of moving."""
    return chances + np.diag(1 - chances.sum(axis=0))


def competing(hazards: np.ndarray) -> np.ndarray:
    """For each source, the chance of any move over the sum of its hazards."""
    total = hazards.sum(axis=0)
    return np.where(total > 0, -np.expm1(-total) / np.where(total > 0, total, 1), 1)


def generations(invasion: Invasion, onward: np.ndarray, births: np.ndarray) -> float:
    onward = invasion.among_active(onward)
    return spectral_radius(invasion.among_active(births) @ np.linalg.inv(np.eye(len(onward)) - onward))


def _distortion(
    stepping: Stepping, kinetics: Kinetics, start: np.ndarray, dt: float, horizon: float
) -> Iterator[Caution]:
    shares, what = _exposed(kinetics, start)
    invasions = [Invasion(kinetics, rates, shares) for rates in _telling_rates(kinetics, horizon)]
    figures = [(*_figures(stepping, invasion, dt), invasion) for invasion in invasions]
    # Times at which there is next to no transmission do not matter, however wrong they are.
    least = max(true for true, *_ in figures) / 10
    true, stepped, invasion = max(figures, key=lambda found: _error(*found[:2]) * (found[0] >= least))
    if _error(true, stepped) <= TOLERANCE:
        return
    enough = _short_enough(dt, lambda shorter: _error(*_figures(stepping, invasion, shorter)) > TOLERANCE)
    what = "the growth rate" if invasion.reproduction_number is None else what
    advice = f"Use dt: {enough:g} or less to bring it within {TOLERANCE:.0%}." if enough else "Shorten it."
    yield Caution(
        ("distortion", stepping.name),
        -enough,
        f"Warning: under {stepping.name}, steps of dt = {dt:g} make {what} {stepped:.3g}, where the rates give "
        f"{true:.3g}. {advice}",
    )


def _exposed(kinetics: Kinetics, start: np.ndarray) -> tuple[np.ndarray, str]:
    """The shares among which a case is placed, and the name of its reproduction number there."""
    if other_susceptibles(kinetics, start):
        return start / start.sum(), "the reproduction number at the start"
    return np.eye(len(start))[susceptible_compartments(kinetics).argmax()], "R0"


def _telling_rates(kinetics: Kinetics, horizon: float) -> list[np.ndarray]:
    """Distinct rows of rates by move: where each is highest and lowest, and at a few times between."""
    if kinetics.constant:
        return list(kinetics.rates(np.zeros(1)))
    try:
        cells = to_schedule(kinetics, horizon).cells
    except InputError:  # A rate varies too fast to be followed, which has its own warning.
        cells = np.zeros(1)
    cells = np.union1d(cells, np.linspace(0, horizon, _TIMES))
    times = (cells[:-1] + cells[1:]) / 2
    # Nothing is refused here: an engine checks the rates that it reads.
    rates = np.stack(
        [np.broadcast_to(evaluate(move.rate, {TIME: times}), len(times)) for move in kinetics.moves], 1
    )
    rates = np.nan_to_num(rates, posinf=0).clip(0)
    chosen = [
        *rates.argmax(axis=0),
        *rates.argmin(axis=0),
        *np.linspace(0, len(rates) - 1, _TIMES).astype(int),
    ]
    return list({row.tobytes(): row for row in rates[chosen]}.values())


def _figures(stepping: Stepping, invasion: Invasion, dt: float) -> tuple[float, float]:
    """The reproduction number in continuous time and in steps; or the growth rate, if a case transmits for ever."""
    true = invasion.reproduction_number
    if true == 0 or (true is None and stepping.number):
        return 0.0, 0.0
    onward, births = stepping.matrices(invasion, dt)
    if true is None and invasion.growth_rate * dt < 1e-9:
        return 0.0, 0.0
    if true is None:
        return invasion.growth_rate, math.log(spectral_radius(invasion.among_active(onward + births))) / dt
    try:
        return true, stepping.number(invasion, dt) if stepping.number else generations(
            invasion, onward, births
        )
    except np.linalg.LinAlgError:  # The step is so short that rounding leaves nobody moving.
        return true, true


def _error(true: float, stepped: float) -> float:
    return round(abs(stepped / true - 1), 9) if true else 0.0


def _short_enough(dt: float, too_long: Callable[[float], bool]) -> float:
    """The longest round step below `dt` that is not too long; 0 if none is found."""
    for _ in range(_TRIES):
        if not too_long(dt := round_below(0.99 * dt)):
            return dt
    return 0.0


def missed_changes(
    kinetics: Kinetics, reading: Reading, dt: float, horizon: float
) -> Iterator[tuple[Tree, str]]:
    """Each rate that strays within a step, with its key. Of values by person, the highest is tried."""
    highest = {name: float(values.max()) for name, values in kinetics.values.items()}
    timed = {substitute(move.rate, highest): move.key for move in kinetics.moves if TIME in names(move.rate)}
    return ((rate, dotted(key)) for rate, key in timed.items() if _misses(rate, reading, dt, horizon))


def _misses(rate: Tree, reading: Reading, dt: float, horizon: float) -> bool:
    try:
        cells = changes(rate, horizon)[1]
    except InputError:  # It varies too fast to be followed at all.
        return True
    times, steps = (cells[:-1] + cells[1:]) / 2, step_count(horizon, dt)
    before = np.floor((times - reading(np.zeros(1), dt)) / dt)
    readings = reading(before.clip(0, steps), dt), reading((before + 1).clip(0, steps), dt)
    earlier, later = times - 0.499 * dt, times + 0.499 * dt
    at = np.stack([times, *readings, earlier, later]).clip(0, horizon)
    true, *beside = values = np.broadcast_to(evaluate(rate, {TIME: at}), at.shape)

    def strays(one: np.ndarray, other: np.ndarray, share: float = MISSED) -> np.ndarray:
        return np.maximum(true - np.maximum(one, other), np.minimum(one, other) - true) > share * values.max()

    unread = strays(*beside[:2]) & (before >= 0) & (before + 1 < steps)
    # At either end of time there is one side to compare with, so a steep slope must not pass for a pulse.
    at_start = (earlier < 0) & strays(beside[3], beside[3], _MISSED_AT_AN_END)
    at_end = (later > horizon) & strays(beside[2], beside[2], _MISSED_AT_AN_END)
    return bool((unread | strays(*beside[2:]) | at_start | at_end).any())
