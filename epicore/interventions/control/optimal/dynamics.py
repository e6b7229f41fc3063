"""An epidemic with levers attached, as arrays."""

import numpy as np

from epicore.engines.ode.schedule import to_schedule
from epicore.inputs.errors import InputError
from epicore.interventions.control.control import Lever, Problem
from epicore.interventions.control.levers import connections

STEP = 0.5
"""The first guess at a step, as a share of the shortest stay in a compartment."""
MOST_STEPS = 200_000


class Dynamics:
    """The disease's moves, then the levers' own. Each rate is multiplied by 1 - u, by u or by 1."""

    def __init__(self, problem: Problem, levers: tuple[Lever, ...], efficacy: float) -> None:
        self.problem, self.efficacy = problem, efficacy
        kinetics = problem.kinetics
        added = [(lever, *link) for lever in levers for link in connections(kinetics.disease, lever)]
        self.links = np.array([move[:2] for move in kinetics.moves] + [link[1:] for link in added], int)
        self.contacts = [move.contact for move in kinetics.moves] + [()] * len(added)
        self.idle = 1.0 * (np.arange(len(self.links)) < len(kinetics.moves))
        """Each move's factor when no lever is pulled."""
        self.coupling = np.zeros((len(levers), len(self.links)))
        """By lever and move, what a unit of u adds to the factor."""
        if "barrier" in levers:
            self.coupling[levers.index("barrier")] = [-bool(contact) for contact in self.contacts]
        for position, (lever, *_) in enumerate(added, len(kinetics.moves)):
            self.coupling[levers.index(lever), position] = 1
        self.schedule = to_schedule(kinetics, problem.horizon)
        self.step = self._first_step()

    def rates(self, at: np.ndarray) -> np.ndarray:
        """By time and move."""
        own = self.problem.kinetics.rates(at)
        return np.hstack([own, np.full((len(at), len(self.links) - own.shape[1]), self.efficacy)])

    def _first_step(self) -> float:
        horizon = self.problem.horizon
        middles = (self.schedule.cells[:-1] + self.schedule.cells[1:]) / 2
        highest = self.rates(np.append(np.linspace(0, horizon, 1001), middles)).max(axis=0)
        sources, targets = self.links.T
        fastest = np.bincount(sources, highest * (sources != targets)).max()
        if fastest * horizon > STEP * MOST_STEPS / 2:
            raise InputError(
                f"rates of up to {fastest:g} over a horizon of {horizon:g} need too many steps for optimal "
                f"control; keep their product under {STEP * MOST_STEPS / 2:,.0f}"
            )
        return float(STEP / max(fastest, 100 / horizon))
