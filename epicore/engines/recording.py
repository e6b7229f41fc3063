"""The `record` block: what a run keeps besides its outcomes."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError
from epicore.inputs.fields import NonNegative, Positive

MAX_TIMES = 1_000_000
MAX_EVENTS = 20_000_000
BESIDE_RUNS = ("network", "fitted_beta")
"""Tables that are stored apart, so that recording them or not recomputes the least, and shown as columns of `runs`."""


class Series(Block):
    every: Positive | None = None
    """The time between rows; a hundredth of the horizon by default."""


class Snapshots(Block):
    at: tuple[NonNegative, ...] = Field((), max_length=100)
    """When to take them; by default at 0 and each quarter of the horizon."""

    def times(self, horizon: float) -> np.ndarray:
        if self.at and max(self.at) > horizon:
            raise InputError(f"{max(self.at):g} is past the horizon, {horizon:g}", ("snapshots", "at"))
        return np.unique(self.at) if self.at else np.linspace(0, horizon, 5)


def _switch(given: Any) -> Any:
    return ({} if given else None) if isinstance(given, bool) else given


class Record(Block):
    series: Annotated[Series | None, BeforeValidator(_switch, json_schema_input_type=Series | bool)] = None
    """The size of each compartment through time."""
    events: bool = False
    """Every event of every run."""
    nodes: bool = False
    """Infections by node."""
    network: bool = False
    """The graph's measures, as columns of `runs`."""
    fitted_beta: bool = False
    """The beta of the SIR equations that fit each run on a network best, as a column of `runs`."""
    snapshots: Annotated[
        Snapshots | None, BeforeValidator(_switch, json_schema_input_type=Snapshots | bool)
    ] = None
    """Everyone's state on a lattice at a few times of replica 0."""

    def times(self, horizon: float) -> np.ndarray:
        """When the series is sampled: from 0 to the horizon, both included. Empty if there is none."""
        if self.series is None:
            return np.zeros(0)
        if horizon < 1e-200:  # the times could not be rounded
            raise InputError(f"a horizon of {horizon:g} is too short to sample; lengthen it", ("series",))
        every = self.series.every or horizon / 100
        if horizon / every > MAX_TIMES:
            problem = f"gives {horizon / every:,.9g} rows a run, and the limit is {MAX_TIMES:,}; raise it"
            raise InputError(problem, ("series", "every"))
        steps = np.arange(math.ceil(horizon / every * (1 - 1e-12))) * every
        # Rounded so that 3 * 0.1 is 0.3.
        return np.append(np.round(steps, 12 - math.ceil(math.log10(horizon))), horizon)


def require_short_log(events: np.ndarray) -> None:
    if events.max(initial=0) > MAX_EVENTS:
        raise InputError(
            f"a run has {events.max():,} events, and record.events keeps at most {MAX_EVENTS:,}; "
            "shorten the horizon"
        )
