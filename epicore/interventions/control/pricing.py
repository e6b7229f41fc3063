"""The infectious time under many placements of pulses, integrated side by side as one system.

A step costs little more for hundreds of placements than for one, since its time goes to Python.
"""

import math
import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epicore.diseases.kinetics import Kinetics
from epicore.engines.ode.equations import Equations, Piece
from epicore.engines.ode.schedule import to_schedule
from epicore.engines.ode.smoothness import resolution
from epicore.engines.ode.solver import ABSOLUTE, ONE_AT_A_TIME, TROUGH, unsolvable
from epicore.interventions.control.control import Problem
from epicore.kernels.halting import check_halt

RELATIVE = 1e-8
DEPTH = 1e-30
"""How far the infected are followed down between two switches, as a share of where they were."""


@dataclass(frozen=True, eq=False)
class Campaign:
    problem: Problem
    pulled: Kinetics
    """With the lever pulled throughout. Slopes are linear in u, so this and no control give all others."""
    width: float
    lag: float


def infectious_times(campaign: Campaign, starts: np.ndarray) -> np.ndarray:
    """`starts` is by placement and pulse."""
    problem, ends = campaign.problem, starts + campaign.width
    both, population = (Equations(problem.kinetics), Equations(campaign.pulled)), problem.start.sum()
    states = np.tile(both[0].initial(problem.start / population), (len(starts), 1))
    effect = np.zeros(len(starts))
    schedule = to_schedule(problem.kinetics, problem.horizon)
    for begin, end in pairwise(np.unique([*schedule.restarts, *starts.flat, *ends.flat]).tolist()):
        if end - begin > resolution(end, problem.horizon):
            check_halt()
            u = ((starts < (begin + end) / 2) & ((begin + end) / 2 < ends)).any(axis=1).astype(float)
            free, pulled = (Piece(equations, begin, end) for equations in both)
            stretch = _Stretch(campaign, free, pulled, u, effect)
            longest = schedule.longest_step((begin + end) / 2) * bool(free.varying)
            states, effect = stretch.crossed(states, longest), stretch.effect(end - begin)
    return states[:, len(problem.start) + 1] * population


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A time in which no placement switches."""

    campaign: Campaign
    free: Piece
    pulled: Piece
    u: np.ndarray
    first_effect: np.ndarray

    def effect(self, clock: float) -> np.ndarray:
        lag = self.campaign.lag
        return self.u + (self.first_effect - self.u) * math.exp(-clock / lag) if lag else self.u

    def slope(self, flat: np.ndarray, clock: float) -> np.ndarray:
        states, effect = flat.reshape(len(self.u), -1).T, self.effect(clock)
        free, pulled = _slopes(self.free, clock, states), _slopes(self.pulled, clock, states)
        return (free * (1 - effect) + pulled * effect).T.ravel()

    def crossed(self, states: np.ndarray, longest: float) -> np.ndarray:
        problem, length, band = self.campaign.problem, self.free.length, states.shape[1] - 1
        infected, tolerance = np.flatnonzero(problem.kinetics.infected), np.full(states.shape, ABSOLUTE)
        present = states[:, infected].sum(axis=1, keepdims=True)
        tolerance[:, infected] = np.where(present > 0, np.maximum(DEPTH * present, TROUGH), ABSOLUTE**2)
        steps = {"h0": 1e-4 / self.pulled.fastest, "hmax": longest, "mxstep": 10**6, "tcrit": [length]}
        accuracy = {"rtol": RELATIVE, "atol": tolerance.ravel(), "ml": band, "mu": band}
        with ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                last = odeint(self.slope, states.ravel(), [0, length], **steps, **accuracy)[-1]
            except ODEintWarning:
                raise unsolvable(self.free.start) from None
        if not np.isfinite(last).all():  # or a placement would be chosen among NaNs
            raise unsolvable(self.free.start)
        return np.maximum(last, 0).reshape(states.shape)


def _slopes(piece: Piece, clock: float, states: np.ndarray) -> np.ndarray:
    """`Piece.slope`, for a state in each column."""
    equations, rates = piece.equations, piece.rates
    for position, function in piece.varying:
        rates[position] = max(function(piece.start + clock), 0)
    return (equations.changes * rates).dot(states[equations.sources] * equations.contacts.dot(states))
