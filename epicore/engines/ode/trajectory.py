"""The ODE's time course for another engine's scenario, as a prepared input."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from epicore.engines.ode.engine import Ode
from epicore.engines.recording import Record
from epicore.engines.tables import by_compartment
from epicore.engines.well_mixed import WellMixed
from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread
from epicore.scenario import Scenario

TABLE = "ode"


def has_equations(scenario: Scenario) -> bool:
    """Whether the ODE describes the same people as the scenario."""
    return isinstance(scenario.engine, WellMixed) and not scenario.parameters.varying and not scenario.network


@dataclass(frozen=True)
class Trajectory(Recipe):
    """It starts from the same whole people as the scenario's runs, and has the times of their series."""

    scenario: Scenario
    record: Record

    kind = "ode"
    revision = Ode.revision

    def identity(self) -> Any:
        return [self.scenario.disease, self.scenario.identity(), self.record.series]

    def needs(self) -> Mapping[str, Recipe]:
        return self.scenario.recipes

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        from epicore.engines.ode.solver import solve

        scenario, engine = self.scenario, cast(WellMixed, self.scenario.engine)
        times = self.record.times(scenario.settings.horizon)
        solution = solve(engine.kinetics(scenario, inputs), engine.start(scenario), times[-1], times)
        return {f"{TABLE}.time": times, **by_compartment(scenario.disease, solution.counts, f"{TABLE}.")}
