"""`best_pulses`: when to spend a fixed time of control (the question is Galvão Filho's)."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from epicore.inputs.errors import InputError
from epicore.inputs.fields import NUMERAL, NonNegative, Positive, bounded
from epicore.inputs.numerals import tidy, to_whole
from epicore.inputs.recipes import Arrays, Spread
from epicore.interventions.control.applying import controlled
from epicore.interventions.control.control import Control, Lever, Problem
from epicore.interventions.control.placements import (
    Costs,
    Placement,
    Placements,
    coordinate_search,
    exhaustive_search,
)
from epicore.interventions.control.policy import Policy
from epicore.interventions.control.pulses import pulse_policy

MOST_EXHAUSTIVE = 5000
PIECE = 512
"""Placements priced in one task. It is fixed, since they share an integrator's steps."""
ROUNDING = 1e-9


class BestPulses(Control):
    """Equal pulses, at the whole-number times that give the least infectious time."""

    searches = True

    lever: Lever
    count: Annotated[int, PlainValidator(bounded(to_whole, 1, 50)), NUMERAL] = 1
    budget: Positive
    """How long the pulses last, in all."""
    lag: NonNegative = 0.0
    """The time constant with which the effect follows the lever."""

    @property
    def width(self) -> float:
        return self.budget / self.count

    def pulled(self) -> tuple[Lever, ...]:
        return (self.lever,)

    def check(self, problem: Problem) -> None:
        horizon, placements = problem.horizon, self._placements(problem.horizon)
        if self.budget > horizon:
            raise InputError(
                f"must be at most the horizon, {tidy(horizon)}, not {tidy(self.budget)}", ("budget",)
            )
        if placements.slack < 0:
            needed = (self.count - 1) * placements.gap + self.width
            raise InputError(
                f"{self.count} pulses of {self.width:g} that start at whole-number times need a horizon of "
                f"{needed:g}, not {tidy(horizon)}; ask for fewer, or use a smaller unit of time",
                ("count",),
            )
        if self.width < ROUNDING * horizon:
            raise InputError(
                f"pulses of {self.width:g} are too short for a horizon of {horizon:g}", ("budget",)
            )

    def find(self, problem: Problem, spread: Spread) -> tuple[Policy, Arrays]:
        from epicore.interventions.control.pricing import (  # checking a study needs no scipy
            Campaign,
            infectious_times,
        )

        always = Policy(np.array([0, problem.horizon]), {self.lever: np.full(1, self.limit)}, self.efficacy)
        campaign = Campaign(problem, controlled(problem.kinetics, always), self.width, self.lag)

        def price(wanted: list[Placement]) -> Iterable[float]:
            pieces = [np.array(wanted[first : first + PIECE]) for first in range(0, len(wanted), PIECE)]
            return chain.from_iterable(spread(infectious_times, campaign, pieces) if pieces else [])

        placements = self._placements(problem.horizon)
        exhaustive = placements.total <= MOST_EXHAUSTIVE
        costs = (exhaustive_search if exhaustive else coordinate_search)(placements, price)
        best = min(costs, key=costs.__getitem__)
        policy = pulse_policy(self, self.lever, best, self.width, self.lag, problem.horizon)
        return policy, self._tables(costs, best, "exhaustive" if exhaustive else "coordinate")

    def _placements(self, horizon: float) -> Placements:
        gap = max(1, math.ceil(self.width - ROUNDING))
        return Placements(self.count, gap, math.floor(horizon - self.width + ROUNDING))

    def _tables(self, costs: Costs, best: Placement, search: str) -> Arrays:
        tried = sorted(costs)
        return {
            "pulses.start": np.array(best),
            "pulses.width": np.full(self.count, self.width),
            "pulses.infectious_time": np.full(self.count, costs[best]),
            "pulses.search": np.full(self.count, search),
            "landscape.start": np.array([starts[0] for starts in tried]),
            "landscape.starts": np.array([" ".join(map(str, starts)) for starts in tried]),
            "landscape.infectious_time": np.array([costs[starts] for starts in tried]),
        }
