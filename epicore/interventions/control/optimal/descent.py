"""From one starting policy to a local optimum, with pieces and steps refined until neither matters."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from threadpoolctl import ThreadpoolController

from epicore.interventions.control.optimal.dynamics import MOST_STEPS
from epicore.interventions.control.optimal.objective import Appraisal, Objective, Task, subdivided

FIRST_PIECES = 50
MANY_PIECES = 500
"""From here on, a piece is cut for the sake of the objective alone, not for the shape of u."""
MOST_PIECES = 20_000
PARTS = 4
"""Into how many a piece is cut."""
MOST_ITERATIONS = 3000
LEG = 30
"""Iterations between fresh starts of the optimiser."""
FIRST_STRIDE = 0.02
"""As a share of the limit."""
TOLERANCE = 1e-3
"""Of the projected gradient."""
COARSENESS = 1e-2
"""The projected gradient that may remain once every piece is cut."""
STEP_ERROR = 1e-5
"""By what share a shorter step may change the objective."""


class Descent(NamedTuple):
    knots: np.ndarray
    u: np.ndarray
    objective: float
    iterations: int
    projected_gradient: float
    fault: str
    """Why it did not converge; empty if it did."""


def descend(task: Task, start: tuple[float, float]) -> Descent:
    """`start` is a share of the limit, and the share of the horizon for which it is held."""
    dynamics = task.dynamics
    knots = np.linspace(0, dynamics.problem.horizon, FIRST_PIECES + 1)
    held = np.arange(FIRST_PIECES) < start[1] * FIRST_PIECES
    u = np.outer(held, np.full(len(dynamics.coupling), start[0] * task.limit))
    objective, iterations, fault = Objective(task, knots, dynamics.step), 0, ""
    while not fault:
        with _thread_pools().limit(limits=1):
            found, spent = _minimise(objective, u, MOST_ITERATIONS - iterations)
        knots, step, u, iterations = objective.knots, objective.step, found.u, iterations + spent
        parts, error = _probe(objective, found)
        if not error <= STEP_ERROR:
            step /= 2
        elif not projected_gradient(found) <= TOLERANCE:
            fault = f"its projected gradient was still {projected_gradient(found):.2g}"
        elif parts.max() == 1:
            break
        else:
            knots, u = subdivided(knots, parts), u.repeat(parts, axis=0)
        if len(knots) > MOST_PIECES or knots[-1] > MOST_STEPS * step:
            fault = f"it needs more than {MOST_PIECES:,} pieces or {MOST_STEPS:,} steps"
        if not fault:
            objective = Objective(task, knots, step)
    return Descent(objective.knots, found.u, found.objective, iterations, projected_gradient(found), fault)


def projected_gradient(found: Appraisal) -> float:
    """With no unit: about the relative distance from u to the u that Pontryagin's principle asks for."""
    return math.sqrt(max(found.gains.sum(), 0) / _stake(found))


def _stake(found: Appraisal) -> float:
    """What a gain is measured against. The floor is for a policy that does next to nothing."""
    return found.spending + 1e-8 * abs(found.objective) + 1e-300


def _probe(objective: Objective, found: Appraisal) -> tuple[np.ndarray, float]:
    """With finer pieces and steps: into how many parts to cut each piece, and the objective's error."""
    count = len(found.u)
    finer = Objective(objective.task, subdivided(objective.knots, np.full(count, PARTS)), objective.step / 2)
    probed = finer(found.u.repeat(PARTS, axis=0))
    gains = probed.gains.reshape(count, PARTS).sum(axis=1)
    allowed = COARSENESS**2 * (_stake(found) if count < MANY_PIECES else found.objective)
    parts = np.where((gains.sum() > allowed) & (gains > allowed / count / 2), PARTS, 1)
    return parts, abs(probed.objective - found.objective) / (abs(probed.objective) + 1e-300)


def _minimise(objective: Objective, u: np.ndarray, most: int) -> tuple[Appraisal, int]:
    """Leg after leg, until it converges, stalls or has used `most` iterations."""
    found, before, iterations = objective(u), math.inf, 0
    while projected_gradient(found) > TOLERANCE and found.objective < before and iterations < most:
        before = found.objective
        found, spent = _leg(objective, found, min(LEG, most - iterations))
        iterations += spent
    return found, iterations


def _leg(objective: Objective, found: Appraisal, most: int) -> tuple[Appraisal, int]:
    """L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995), in units that make the cost of control a sum of squares.

    What is pressed hard against a bound is left out: its large gradient would spoil the estimated curvature.
    """
    first, limit = found.u, objective.task.limit
    pressure = found.gradient / objective.prices
    free = ~((first >= limit * (1 - 1e-9)) & (pressure < -limit) | (first == 0) & (pressure > limit))
    scale = np.broadcast_to(np.sqrt(objective.prices / found.objective), first.shape)[free]
    # The first step is the gradient itself. A long one would leap out of the start's own basin.
    stride = np.abs((first - pressure).clip(0, limit) - first).max()
    unit = found.objective * max(1, stride / (FIRST_STRIDE * limit))

    def evaluate(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal found
        u = first.copy()
        u[free] = (scaled / scale).clip(0, limit)
        found = objective(u)
        return found.objective / unit, found.gradient[free] / (scale * unit)

    def stop_if_converged(_: np.ndarray) -> None:
        if projected_gradient(found) <= TOLERANCE:
            raise StopIteration

    result = minimize(
        evaluate,
        first[free] * scale,
        method="L-BFGS-B",
        jac=True,
        bounds=Bounds(0, limit * scale),
        callback=stop_if_converged,
        options={"maxiter": most, "ftol": 0, "gtol": 0, "maxls": 40},
    )
    evaluate(result.x)
    return found, result.nit


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Several threads are slower on vectors this short, and would round by their number."""
    return ThreadpoolController()
