"""Refusing, before launch, a metric that no run of the study will give."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from epicore.inputs.errors import InputError, unknown
from epicore.scenario import Scenario

if TYPE_CHECKING:
    from sweeps.study.study import Study


def require_outcome(metric: str, study: "Study") -> None:
    """A Python model's outcomes are known only once it has run."""
    known: dict[str, None] = {}
    for point in study.points:
        if not isinstance(point.scenario, Scenario):
            return
        known |= dict.fromkeys(_outcomes(point.scenario, study))
        if metric.removesuffix("_outcome") in known or (
            study.record.network and metric.startswith("network_")
        ):
            return
    raise InputError(unknown("outcome", metric, known), ("metric",))


def _outcomes(scenario: Scenario, study: "Study") -> Iterator[str]:
    yield from scenario.engine.outcomes(scenario)
    yield from ["fitted_beta"] * study.record.fitted_beta
