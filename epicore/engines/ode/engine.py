"""The `ode` engine's settings and tables."""

from typing import TYPE_CHECKING

import numpy as np

from epicore.engines.engine import Batch, Tables
from epicore.engines.ode.reproduction import basic_reproduction_number
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.tables import series_table
from epicore.engines.well_mixed import ControlledSettings, WellMixed
from epicore.fields import Positive

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class OdeSettings(ControlledSettings):
    population: Positive
    """How many people there are; with 1, results are shares."""


class Ode(WellMixed):
    """Differential equations: the mean behaviour of a large, well-mixed population."""

    name = "ode"
    settings = OdeSettings
    deterministic = True
    adds = ("r0",)
    whole_people = False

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
        r0 = basic_reproduction_number(self.uncontrolled(scenario))
        table = runs_table(disease, batch, outcomes)
        table["r0"] = _unknown(runs, float) if r0 is None else np.full(runs, r0)
        table |= self.costs(scenario, batch.inputs, outcomes.infectious_time)
        counts = np.broadcast_to(solution.counts, (runs, *solution.counts.shape))
        return {"runs": table, **series_table(disease, batch, times, counts)}


def _unknown(runs: int, kind: type) -> np.ndarray:
    return np.ma.masked_array(np.zeros(runs, kind), True)
