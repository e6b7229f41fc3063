"""What a type of control is: settings, and a way to find a policy on the ODE."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.inputs.blocks import Block
from epicore.inputs.corrections import Correction
from epicore.inputs.fields import Positive, Probability
from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread
from epicore.interventions.control.courses import courses
from epicore.interventions.control.policy import Policy

Lever = Literal["barrier", "vaccination", "treatment"]


@dataclass(frozen=True, eq=False)
class Problem:
    """An epidemic with no control. It holds nothing of the engine, so that all engines share one policy."""

    kinetics: Kinetics
    start: np.ndarray
    """People by compartment."""
    horizon: float

    def identity(self) -> Any:
        moves = [move._replace(key=()) for move in self.kinetics.moves]
        return [
            self.kinetics.disease,
            moves,
            self.start,
            self.horizon,
            *(item.name for item in self.corrections()),
        ]

    def corrections(self) -> list[Correction]:
        return [] if self.kinetics.constant else [Correction.SMOOTH_CHANGES]


class Control(Block):
    selector = "type"
    revision: ClassVar[int] = 1
    """Raised whenever the policy for a given problem changes."""
    searches: ClassVar[bool] = False
    """Whether its policy is found by solving the equations."""

    type: str
    limit: Probability = 1
    """The greatest intensity of a lever."""
    efficacy: Positive = 1
    """The rate of vaccination or treatment at intensity 1."""

    @abstractmethod
    def pulled(self) -> tuple[Lever, ...]:
        """The levers that it may pull."""

    def objective(self, infectious_time: np.ndarray, control_cost: float) -> np.ndarray:
        return infectious_time

    def check(self, problem: Problem) -> None:
        """Raise an `InputError` for all that would make `find` fail."""

    @abstractmethod
    def find(self, problem: Problem, spread: Spread) -> tuple[Policy, Arrays]:
        """Heavy work goes through `spread`. Arrays named `table.column` become tables."""


class NoControl(Control):
    """A baseline: no lever is pulled."""

    def pulled(self) -> tuple[Lever, ...]:
        return ()

    def find(self, problem: Problem, spread: Spread) -> tuple[Policy, Arrays]:
        return Policy(np.array([0, problem.horizon]), {}), {}


@dataclass(frozen=True)
class PolicyRecipe(Recipe):
    kind = "policy"
    control: Control
    problem: Problem

    def identity(self) -> Any:
        return [self.control, self.control.revision, self.problem]

    def revisions(self) -> tuple[int, ...]:
        return self.revision, self.control.revision

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        policy, tables = self.control.find(self.problem, spread)
        kinetics, start, horizon = self.problem.kinetics, self.problem.start, self.problem.horizon
        return policy.to_arrays() | tables | courses(kinetics, policy, start, horizon, spread)
