"""The beta with which the SIR equations best follow a run's number of infectious people."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.expressions import evaluate, names
from epicore.diseases.kinetics import to_kinetics
from epicore.inputs.errors import InputError
from epicore.inputs.numerals import is_number

if TYPE_CHECKING:
    from epicore.scenario import Scenario

MOST_SAMPLES = 500
_CANDIDATES = 2048
_FASTEST = 20
"""In e-folds between two samples. An outbreak that is faster has no fit."""


def fixed_gamma(scenario: "Scenario") -> float:
    gamma, kinetics = (
        scenario.parameters.values.get("gamma"),
        to_kinetics(scenario.disease, scenario.parameters),
    )
    infectious = kinetics.infectious
    leaving = [
        move.rate for move in kinetics.moves if infectious[move.source] and not infectious[move.target]
    ]
    if is_number(gamma) and any(not names(rate) and evaluate(rate, {}) == gamma for rate in leaving):
        return float(gamma)  # type: ignore[arg-type]
    raise InputError(
        "needs a disease whose infectious people recover at the rate `gamma`, one positive number for all "
        "people and times; leave it out otherwise",
        ("fitted_beta",),
    )


def fitting_times(horizon: float, gamma: float, in_steps: bool) -> np.ndarray:
    """Close enough to resolve an infectious period, however far off the horizon is."""
    every = min(horizon / 100, 0.1 / gamma)
    every = max(math.floor(every), 1) if in_steps else every
    return (np.arange(min(math.floor(horizon / every + 1e-9), MOST_SAMPLES) + 1.0) * every).clip(max=horizon)


def fitted_betas(
    times: np.ndarray, infectious: np.ndarray, susceptible: np.ndarray, size: int, gamma: float
) -> np.ndarray:
    """`infectious` is by run and time, and `susceptible` by run at time 0. NaN where the curve tells nothing."""
    betas, starts = np.full(len(infectious), np.nan), np.column_stack([susceptible, infectious[:, 0]])
    for people, cases in np.unique(starts, axis=0).tolist():
        if people and cases and len(times) > 1:
            runs = (starts == (people, cases)).all(axis=1)
            step, unit, curves = _solutions(tuple(times), cases / people, gamma)
            places = _least_squares(curves, infectious[runs] / people)
            betas[runs] = unit * np.sinh(step * places) * size / people
    return betas


@lru_cache(maxsize=16)
def _solutions(times: tuple[float, ...], cases: float, gamma: float) -> tuple[float, float, np.ndarray]:
    """For the rates `unit * sinh(step * k)`, the infectious through time, as a share of those susceptible at first.

    Runs that start alike share these, so a fit needs no solving of its own.
    """
    from scipy.integrate import solve_ivp

    unit = 1 / times[-1]
    step = math.asinh(_FASTEST * (len(times) - 1)) / (_CANDIDATES - 1)
    rates = unit * np.sinh(step * np.arange(_CANDIDATES))

    def slopes(_: float, logs: np.ndarray) -> np.ndarray:  # in logarithms the equations are not stiff
        susceptible, infectious = np.exp(logs.clip(-700, 50)).reshape(2, -1)
        return np.concatenate([-rates * infectious, rates * susceptible - gamma])

    start = np.repeat([0, math.log(cases)], _CANDIDATES)
    logs = solve_ivp(slopes, (0, times[-1]), start, "DOP853", times, rtol=1e-9, atol=1e-9).y
    return step, unit, np.exp(logs[_CANDIDATES:])


def _least_squares(curves: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The place among `curves` of each run's best fit: the vertex of a parabola through the best three."""
    best = np.argmin((curves**2).sum(axis=1) - 2 * observed @ curves.T, axis=1)
    middle = best.clip(1, len(curves) - 2)
    # Summed anew, since the rounding of a matrix product depends on its other rows.
    left, centre, right = (((curves[middle + side] - observed) ** 2).sum(axis=1) for side in (-1, 0, 1))
    bend = left - 2 * centre + right
    vertex = np.where(bend > 0, middle + (left - right) / np.where(bend > 0, 2 * bend, 1), best)
    return np.where(best == len(curves) - 1, np.nan, vertex.clip(min=0))
