"""The `individual` engine: its settings, and the table of its schemes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch, Settings, Tables
from epicore.engines.individual.contacts import run_contacts, run_visits
from epicore.engines.individual.field import check_field, run_field
from epicore.engines.individual.linearised import STEPPINGS
from epicore.engines.individual.on_network import NetworkedSettings, snapshots_table
from epicore.engines.individual.pairs import run_pairs
from epicore.engines.individual.rules import check_meetings
from epicore.engines.individual.timers import check_timers, run_timers
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.recording import Record
from epicore.engines.step_errors import Stepping
from epicore.engines.tables import series_table
from epicore.engines.well_mixed import ControlledSettings, MixedSettings, WellMixed
from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import Count, Positive
from epicore.inputs.memory import require_memory
from epicore.networks.graph import Graph
from epicore.networks.regular import Torus
from epicore.populations.initial import placement, refuse_names

if TYPE_CHECKING:
    from epicore.scenario import Scenario

MAX_STEPS = 10**9
_GPU_PEOPLE = 2**24
"""A step should move enough people to outweigh the cost of launching it."""


class Scheme(NamedTuple):
    check: Callable[[Kinetics, Any], None]
    run: Callable[[Kinetics, np.ndarray, Any, Batch, np.ndarray], tuple[Outcomes, np.ndarray]]
    """From the starting counts to the outcomes, and the counts by replica, time and compartment."""


SCHEMES = {
    "field": Scheme(check_field, run_field),
    "pairs": Scheme(check_meetings, run_pairs),
    "timers": Scheme(check_timers, run_timers),
    "contacts": Scheme(check_meetings, run_contacts),
}


class CrowdSettings(MixedSettings):
    nameable = frozenset({"dt"})

    population: Count
    """How many people there are."""
    dt: Positive = 1.0
    """The length of a step."""


class IndividualSettings(ControlledSettings, CrowdSettings):
    scheme: Literal["field", "pairs", "timers", "contacts"] = "field"
    """How people meet, and in what order things happen within a step."""


class Individual(WellMixed):
    """One state for each person, in steps of `dt`, by one of four published schemes."""

    name = "individual"
    revision = 2
    settings = IndividualSettings

    def settings_for(self, params: Any) -> type[Settings]:
        networked = params.get("network") is not None and params.get("scheme") == "contacts"
        return NetworkedSettings if networked else IndividualSettings

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "snapshots"} if isinstance(scenario.network, Torus) else {"series"}

    def check_record(self, scenario: "Scenario", record: Record) -> None:
        if record.snapshots and "snapshots" in self.records(scenario):
            record.snapshots.times(scenario.settings.horizon)

    def gpu_runs(self, scenario: "Scenario", record: Record) -> int:
        settings = scenario.settings
        return max(1, _GPU_PEOPLE // max(settings.population, 256)) if settings.scheme == "field" else 0

    def check_initial(self, scenario: "Scenario") -> None:
        if not scenario.network:
            return super().check_initial(scenario)
        with within("network"):
            scenario.network.check(needs_edges=False)
        refuse_names(scenario.settings.initial, ("nodes", "risk"), "name the first cases as {nodes: [...]}")
        placement(scenario.settings.initial, scenario.disease, scenario.network.roster())
        return None

    def check(self, scenario: "Scenario") -> None:
        super().check(scenario)
        check_scheme(scenario.settings.scheme, self.utmost(scenario), scenario.settings)

    def stepping(self, scenario: "Scenario") -> Stepping:
        return STEPPINGS[scenario.settings.scheme]

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        settings, disease = scenario.settings, scenario.disease
        times = batch.record.times(settings.horizon)
        kinetics, tables = self.kinetics(scenario, batch.inputs, settings.dt), {}
        if scenario.network:
            graph = Graph.from_arrays(batch.inputs["graph"])
            outcomes, counts, _ = run_visits(kinetics, settings, batch, times, graph)
            if batch.record.snapshots and "snapshots" in self.records(scenario):
                tables["snapshots"] = snapshots_table(
                    kinetics, settings, batch, graph, batch.record.snapshots
                )
        else:
            outcomes, counts = SCHEMES[settings.scheme].run(
                kinetics, self.start(scenario), settings, batch, times
            )
        costs = self.costs(scenario, batch.inputs, outcomes.infectious_time)
        runs = runs_table(disease, batch, outcomes) | costs
        return {"runs": runs, **series_table(disease, batch, times, counts), **tables}


def check_scheme(scheme: str, kinetics: Kinetics, settings: CrowdSettings) -> None:
    if (steps := settings.horizon / settings.dt) > MAX_STEPS:
        raise InputError(
            f"gives {steps:.3g} steps before the horizon, and the limit is {MAX_STEPS:,}", ("dt",)
        )
    require_memory(5 * settings.population, "this many people", ("population",))
    SCHEMES[scheme].check(kinetics, settings)
