"""The `ode` engine's settings and tables."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.reproduction import other_susceptibles, reproduction_number
from epicore.engines.engine import Batch, Tables
from epicore.engines.ode.schedule import to_schedule
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.tables import series_table
from epicore.engines.well_mixed import ControlledSettings, WellMixed
from epicore.inputs.fields import Positive
from epicore.inputs.files import Caution

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class OdeSettings(ControlledSettings):
    population: Positive
    """How many people there are; with 1, results are shares."""


class Ode(WellMixed):
    """Differential equations: the mean behaviour of a large, well-mixed population."""

    name = "ode"
    revision = 2
    settings = OdeSettings
    deterministic = True
    adds = ("r0",)
    whole_people = False

    def check(self, scenario: "Scenario") -> None:
        super().check(scenario)
        if not (kinetics := self.uncontrolled(scenario)).constant:
            to_schedule(kinetics, scenario.settings.horizon)

    def cautions(self, scenario: "Scenario") -> Iterator[Caution]:
        if others := other_susceptibles(self.uncontrolled(scenario), self.start(scenario)):
            yield Caution(
                ("strata", *others),
                0,
                f"`r0` puts everyone in {scenario.disease.compartments[0]}, but some of the susceptible start in "
                f"{' and '.join(others)}. `{_r_initial(scenario)}` is the reproduction number at the starting counts.",
            )

    def outcomes(self, scenario: "Scenario") -> list[str]:
        return [*super().outcomes(scenario), _r_initial(scenario)]

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        from epicore.engines.ode.solver import solve  # checking a study needs no scipy

        disease, horizon, runs = scenario.disease, scenario.settings.horizon, len(batch.replicas)
        kinetics, times = self.kinetics(scenario, batch.inputs), batch.record.times(horizon)
        solution = solve(kinetics, self.start(scenario), horizon, times)
        outcomes = Outcomes.zeros(disease, runs, np.float64)._replace(
            duration=_unknown(runs, float), extinct=_unknown(runs, bool)
        )
        outcomes.peak[:], outcomes.peak_time[:] = solution.peak()
        outcomes.infections[:], outcomes.infectious_time[:] = solution.infections, solution.infectious_time
        outcomes.final[:], outcomes.counters[:] = solution.final, solution.counters
        table = runs_table(disease, batch, outcomes)
        for name, start in (("r0", None), (_r_initial(scenario), self.start(scenario))):
            number = reproduction_number(self.uncontrolled(scenario), start)
            table[name] = _unknown(runs, float) if number is None else np.full(runs, number)
        table |= self.costs(scenario, batch.inputs, outcomes.infectious_time)
        counts = np.broadcast_to(solution.counts, (runs, *solution.counts.shape))
        return {"runs": table, **series_table(disease, batch, times, counts)}


def _r_initial(scenario: "Scenario") -> str:
    """The column gives way to a counter or a parameter of its name."""
    name, taken = "r_initial", {*scenario.disease.counters, *scenario.parameters.values}
    while name in taken:
        name += "_auto"
    return name


def _unknown(runs: int, kind: type) -> np.ndarray:
    return np.ma.masked_array(np.zeros(runs, kind), True)
