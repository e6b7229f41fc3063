"""The objective and its gradient, for policies that are constant between given knots."""

from dataclasses import dataclass

import numpy as np

from epicore.interventions.control.optimal.dynamics import Dynamics
from epicore.interventions.control.optimal.kernel import Moves, Steps, backward, forward
from epicore.kernels.halting import check_halt
from epicore.kernels.jit import frozen

# Just inside the step, where a rate that jumps at its edge has the right value.
_NODES = np.array([1e-7, 0.5, 1 - 1e-7])


@dataclass(frozen=True)
class Task:
    dynamics: Dynamics
    weight: float
    limit: float


@dataclass(frozen=True)
class Appraisal:
    """A policy, by piece and lever, and how it fares."""

    u: np.ndarray
    objective: float
    spending: float
    """The part of the objective that is the cost of control."""
    gradient: np.ndarray
    gains: np.ndarray
    """By piece, what a projected gradient step promises: to move u to where the Hamiltonian is least."""


class Objective:
    def __init__(self, task: Task, knots: np.ndarray, step: float) -> None:
        self.task, self.knots, self.step = task, knots, step
        self.prices = np.diff(knots)[:, None] / task.weight
        self.moves, self.steps = _moves(task.dynamics), _steps(task.dynamics, knots, step)
        start = task.dynamics.problem.start
        self.population = float(start.sum())
        self.stages = np.empty((4 * len(self.steps.lengths) + 1, len(start)))
        self.stages[0] = start / self.population

    def __call__(self, u: np.ndarray) -> Appraisal:
        check_halt()
        dynamics, compartments = self.task.dynamics, self.stages.shape[1]
        factors = dynamics.idle + u @ dynamics.coupling
        by_factor = np.zeros_like(factors)
        infectious_time = forward(self.moves, self.steps, factors, self.stages, np.zeros(compartments))
        backward(self.moves, self.steps, factors, self.stages, np.zeros((4, compartments)), by_factor)
        marginal = self.prices * u
        gradient = by_factor @ dynamics.coupling.T * self.population + marginal
        spending = float(np.vdot(marginal, u)) / 2
        change = (u - gradient / self.prices).clip(0, self.task.limit) - u
        gains = -(change * (gradient + self.prices * change / 2)).sum(axis=1)
        return Appraisal(u, infectious_time * self.population + spending, spending, gradient, gains)


def subdivided(edges: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The edges once each interval is cut into its number of equal parts."""
    return np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), edges)


def _moves(dynamics: Dynamics) -> Moves:
    first_contact = np.cumsum([0, *map(len, dynamics.contacts)])
    contacts = [place for contact in dynamics.contacts for place in contact]
    # Unsigned, which spares the kernels a test for a negative index.
    sources, targets, first, met = (
        frozen(part, np.uint32) for part in (*dynamics.links.T, first_contact, contacts)
    )
    return Moves(sources, targets, first, met, frozen(dynamics.problem.kinetics.infectious, float))


def _steps(dynamics: Dynamics, knots: np.ndarray, step: float) -> Steps:
    edges = np.union1d(knots, dynamics.schedule.cells)
    edges = subdivided(edges, np.ceil(np.diff(edges) / step).astype(int))
    lengths, pieces = np.diff(edges), np.searchsorted(knots[1:-1], edges[:-1], "right")
    rates = dynamics.rates((edges[:-1, None] + lengths[:, None] * _NODES).ravel())
    return Steps(
        frozen(lengths, float), frozen(pieces, np.uint32), frozen(rates.reshape(len(lengths), 3, -1), float)
    )
