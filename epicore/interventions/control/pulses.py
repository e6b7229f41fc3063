"""Pulses at given times."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, model_validator

from epicore.inputs.errors import InputError
from epicore.inputs.fields import NonNegative, Positive
from epicore.inputs.recipes import Arrays, Spread
from epicore.interventions.control.control import Control, Lever, Problem
from epicore.interventions.control.policy import Policy

_ROUNDING = 1e-12  # 0.1 + 0.2 ends a rounding error after 0.3


def _listed(given: Any) -> Any:
    return [given] if np.isscalar(given) else given


Starts = Annotated[
    tuple[NonNegative, ...],
    BeforeValidator(_listed, json_schema_input_type=NonNegative | list[NonNegative]),
    AfterValidator(lambda starts: tuple(sorted(starts))),
]


class Pulses(Control):
    """A lever at its limit for `width` from each of `starts`, and at rest otherwise."""

    lever: Lever
    starts: Starts
    """When each pulse begins."""
    width: Positive
    """How long each lasts. The horizon cuts the last one short."""
    lag: NonNegative = 0.0
    """The time constant with which the effect follows the lever."""

    @model_validator(mode="after")
    def _apart(self) -> Self:
        for first, second in pairwise(self.starts):
            if first + self.width > second * (1 + _ROUNDING):
                problem = f"the pulses at {first:g} and {second:g} overlap"
                raise InputError(f"{problem}; start them at least width ({self.width:g}) apart", ("starts",))
        return self

    def pulled(self) -> tuple[Lever, ...]:
        return (self.lever,)

    def check(self, problem: Problem) -> None:
        if self.starts and self.starts[-1] >= problem.horizon:
            late = f"a pulse at {self.starts[-1]:g} would not begin before the horizon, {problem.horizon:g}"
            raise InputError(f"{late}; start it earlier or raise the horizon", ("starts",))

    def find(self, problem: Problem, spread: Spread) -> tuple[Policy, Arrays]:
        return pulse_policy(self, self.lever, self.starts, self.width, self.lag, problem.horizon), {}


def pulse_policy(
    control: Control, lever: str, starts: Sequence[float], width: float, lag: float, horizon: float
) -> Policy:
    """At the control's `limit` and `efficacy`. Pulses that touch become one, and the horizon ends them all."""
    switches: list[float] = []
    for start in sorted(starts):
        if switches and start <= switches[-1] * (1 + _ROUNDING):
            switches[-1] = start + width
        else:
            switches += [start, start + width]
    knots = np.unique(np.clip([0.0, *switches, horizon], 0, horizon))
    on = np.searchsorted(switches, knots[:-1], "right") % 2
    return Policy(knots, {lever: on * float(control.limit)}, control.efficacy, lag)
