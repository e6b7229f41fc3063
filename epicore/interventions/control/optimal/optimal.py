"""The control `optimal`: its settings, and the choice among several starts."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from epicore.inputs.errors import ROOT, InputError
from epicore.inputs.fields import Positive, as_list
from epicore.inputs.recipes import Arrays, Spread
from epicore.interventions.control.control import Control, Lever, Problem
from epicore.interventions.control.optimal.dynamics import Dynamics
from epicore.interventions.control.policy import Policy

if TYPE_CHECKING:
    from epicore.interventions.control.optimal.descent import Descent

STARTS = {"none": (0.0, 1.0), "half": (0.5, 1.0), "full": (1.0, 1.0), "early": (1.0, 0.3)}
"""A share of the limit, and the share of the horizon for which every lever is held there."""
SAME = 1e-5
"""Objectives that differ by less than this share are beyond telling apart."""


def _in_order(levers: tuple[Lever, ...]) -> tuple[Lever, ...]:
    if not levers or len(set(levers)) < len(levers):
        raise InputError("must name one or more of barrier, treatment and vaccination, each once")
    return tuple(sorted(levers))


class Optimal(Control):
    """The policy with the least infectious_time + control_cost / weight."""

    searches = True

    levers: Annotated[tuple[Lever, ...], BeforeValidator(as_list), AfterValidator(_in_order)]
    """One lever or a list of them."""
    weight: Positive
    """How much cost of control is worth one unit of infectious time."""

    def pulled(self) -> tuple[Lever, ...]:
        return self.levers

    def objective(self, infectious_time: np.ndarray, control_cost: float) -> np.ndarray:
        return infectious_time + control_cost / self.weight

    def check(self, problem: Problem) -> None:
        Dynamics(problem, self.levers, self.efficacy)

    def find(self, problem: Problem, spread: Spread) -> tuple[Policy, Arrays]:
        # Checking a study needs neither scipy nor the kernels.
        from epicore.interventions.control.optimal.descent import descend
        from epicore.interventions.control.optimal.objective import Task

        task = Task(Dynamics(problem, self.levers, self.efficacy), self.weight, self.limit)
        descents = dict(zip(STARTS, spread(descend, task, list(STARTS.values())), strict=True))
        chosen = choose(descents)
        intensity: dict[str, np.ndarray] = dict(zip(self.levers, descents[chosen].u.T, strict=True))
        return Policy(descents[chosen].knots, intensity, self.efficacy), _table(descents, chosen)


def choose(descents: "dict[str, Descent]") -> str:
    """The best start that converged, unless another came lower, which shows that it is no optimum."""
    ranked = sorted(descents, key=lambda name: np.nan_to_num(descents[name].objective, nan=np.inf))
    lowest, best = descents[ranked[0]], next((name for name in ranked if not descents[name].fault), None)
    if best is not None and descents[best].objective <= lowest.objective * (1 + SAME):
        return best
    others = (
        "nor did any other" if best is None else f"and those that did stop at {descents[best].objective:g}"
    )
    raise InputError(
        f"no optimum was found: the start {ranked[0]!r} reached an objective of {lowest.objective:g} but did "
        f"not converge (after {lowest.iterations} iterations {lowest.fault}), {others}; "
        "try a shorter horizon or a smaller weight",
        (ROOT, "params", "control"),
    )


def _table(descents: "dict[str, Descent]", chosen: str) -> Arrays:
    rows = descents.values()
    columns = {
        "start": list(descents),
        "objective": [row.objective for row in rows],
        "iterations": [row.iterations for row in rows],
        "projected_gradient": [row.projected_gradient for row in rows],
        "converged": [not row.fault for row in rows],
        "chosen": [name == chosen for name in descents],
    }
    return {f"optimisation.{name}": np.array(values) for name, values in columns.items()}
