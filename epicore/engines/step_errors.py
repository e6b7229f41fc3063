"""Noticing steps that are so long beside the rates that they make another disease.

Each way of stepping is a function of an `Invasion` and `dt`. It gives two matrices, by target and then source:
where someone is a step later, and the new cases that they have made by then.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, Tree, evaluate, names, substitute
from epicore.diseases.kinetics import Kinetics
from epicore.diseases.reproduction import Invasion, other_susceptibles, spectral_radius
from epicore.engines.ode.schedule import changes
from epicore.engines.steps import round_below, step_count
from epicore.errors import InputError, dotted
from epicore.files import Caution

TOLERANCE = 0.05
"""The share by which steps may move R0 with no word."""
MISSED = 0.1
"""The share of its highest value by which a rate may stray between two readings."""
_TIMES = 9
"""Rates that vary are tried at so many times."""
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
    stepping: Stepping, kinetics: Kinetics, start: np.ndarray, dt: float, horizon: float
) -> Iterator[Caution]:
    yield from _distortion(stepping, kinetics, start, dt, horizon)
    for rate, key in missed_changes(kinetics, stepping.reading, dt, horizon):
        enough = _short_enough(dt, functools.partial(_misses, rate, stepping.reading, horizon=horizon))
        advice = f"Use dt: {enough:g} or less, or" if enough else "Use"
        yield Caution(
            ("missed", stepping.name, key),
            -enough,
            f"Warning: {key} changes and changes back within a step of dt = {dt:g}, which {stepping.name} "
            f"does not see. {advice} an engine in continuous time.",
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
    strata = other_susceptibles(kinetics, start)
    shares = start / start.sum() if strata else np.eye(len(start))[0]
    rates = kinetics.rates(np.linspace(0, horizon, 1 if kinetics.constant else _TIMES))
    invasions = [Invasion(kinetics, row, shares) for row in {row.tobytes(): row for row in rates}.values()]

    figures = ((*_figures(stepping, invasion, dt), invasion) for invasion in invasions)
    true, stepped, invasion = max(figures, key=lambda found: _error(*found[:2]))
    if _error(true, stepped) <= TOLERANCE:
        return
    enough = _short_enough(dt, lambda shorter: _error(*_figures(stepping, invasion, shorter)) > TOLERANCE)
    what = "the reproduction number at the start" if strata else "R0"
    what = "the growth rate" if invasion.reproduction_number is None else what
    yield Caution(
        ("distortion", stepping.name),
        -enough,
        f"Warning: under {stepping.name}, steps of dt = {dt:g} make {what} {stepped:.3g}, where the rates give "
        f"{true:.3g}. Use dt: {enough:g} or less to bring it within {TOLERANCE:.0%}.",
    )


def _figures(stepping: Stepping, invasion: Invasion, dt: float) -> tuple[float, float]:
    """The reproduction number in continuous time and in steps; or the growth rate, if a case transmits for ever."""
    true = invasion.reproduction_number
    if true == 0 or (true is None and stepping.number):
        return 0.0, 0.0
    onward, births = stepping.matrices(invasion, dt)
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
    """Each rate that strays between two readings, with its key. Of values by person, the highest is tried."""
    highest = {name: float(values.max()) for name, values in kinetics.values.items()}
    timed = {substitute(move.rate, highest): move.key for move in kinetics.moves if TIME in names(move.rate)}
    return ((rate, dotted(key)) for rate, key in timed.items() if _misses(rate, reading, dt, horizon))


def _misses(rate: Tree, reading: Reading, dt: float, horizon: float) -> bool:
    try:
        cells = changes(rate, horizon)[1]
    except InputError:  # It varies too fast to be followed at all.
        return True
    times = (cells[:-1] + cells[1:]) / 2
    before = np.floor((times - reading(np.zeros(1), dt)) / dt)
    between = (before >= 0) & (before + 1 < step_count(horizon, dt))
    read = np.stack([times, reading(before, dt), reading(before + 1, dt)])[:, between]
    true, *beside = values = np.broadcast_to(evaluate(rate, {TIME: read}), read.shape)
    strays = np.maximum(true - np.maximum(*beside), np.minimum(*beside) - true)
    return bool((strays > MISSED * values.max(initial=0)).any())
