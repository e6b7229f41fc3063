"""The `network` engine: its settings, its checks, and who is vaccinated in each batch."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.kinetics import Kinetics, check_rates, to_kinetics
from epicore.engines.endless import refuse_endless
from epicore.engines.engine import Batch, Engine, Settings, Tables
from epicore.engines.network.fitting import fitting_times, fixed_gamma
from epicore.engines.network.outbreak import Outbreak, to_kinds, to_outbreak
from epicore.engines.network.running import has_twin, load_update, run_outbreak
from epicore.engines.recording import Record
from epicore.engines.step_errors import missed_changes
from epicore.engines.steps import time_after
from epicore.engines.tables import joined
from epicore.engines.trial_runs import TRIAL, Trial, could_last, refuse_lasting
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import within
from epicore.inputs.fields import NUMERAL, bounded
from epicore.inputs.files import Caution, Files
from epicore.inputs.numerals import to_whole
from epicore.inputs.recipes import Arrays, Recipe
from epicore.interventions.vaccination.catalogue import AnyStrategy
from epicore.interventions.vaccination.planning import with_programme
from epicore.interventions.vaccination.programme import allocations_table
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph
from epicore.populations.initial import placement, refuse_names, starting_counts
from epicore.standalone import simulate

if TYPE_CHECKING:
    from epicore.scenario import Scenario

_GPU_RUNS = 1 << 15


class NetworkSettings(Settings):
    nameable = frozenset({"worst_of"})

    network: AnyNetwork
    """Who is in contact with whom."""
    update: Literal["exact", "sync", "async"] = "exact"
    """Continuous time; or steps, in which rates are probabilities, for all nodes at once or one at a time."""
    vaccination: AnyStrategy = None
    """Who is immune from the start: {strategy: pagerank, doses: 30%}."""
    worst_of: Annotated[int, PlainValidator(bounded(to_whole, 1, 10**6)), NUMERAL] = 1
    """How many runs a replica makes from the same start, to report the one with most infections."""


class OnNetwork(Engine):
    """One person on each node of a graph, infected along its edges: in continuous time or in steps."""

    name = "network"
    adds = ("vaccinated", "secondary_cases")
    settings = NetworkSettings

    def check(self, scenario: "Scenario") -> None:
        settings, disease = scenario.settings, scenario.disease
        with within("network"):
            settings.network.check(needs_edges=True)
        roster = settings.network.roster()
        refuse_names(
            settings.initial, ("nodes", "risk", "outside"), "this engine has no walkers; write {nodes: [...]}"
        )
        starting_counts(settings.initial, disease, roster.size)
        if any(cases.named for cases in settings.initial.values()):
            placement(settings.initial, disease, roster)
        values, _ = to_kinds(scenario.parameters.spread(roster))
        check_rates(disease, scenario.parameters, settings.horizon, values)
        kinetics = to_kinetics(disease, scenario.parameters, values)
        load_update(settings.update).check(kinetics, settings.horizon)
        if settings.update == "exact":  # the others have a limit on their steps
            refuse_endless(kinetics, _surely_starting(scenario), settings.horizon)
            arcs = 2 * settings.network.edges_expected()
            if not settings.vaccination and could_last(kinetics, arcs, roster.size, settings.horizon):
                outbreak = to_outbreak(scenario, settings.network.draw(scenario.seed, 0))
                refuse_lasting(
                    kinetics,
                    Trial(partial(_trial, outbreak), roster.size, 1e7),
                    roster.size,
                    settings.horizon,
                )

    def cautions(self, scenario: "Scenario") -> Iterator[Caution]:
        settings, parameters = scenario.settings, scenario.parameters
        if settings.update == "exact" or to_kinetics(scenario.disease, parameters).constant:
            return
        for _, key in missed_changes(_kinetics(scenario), time_after, 1, settings.horizon):
            yield Caution(
                ("missed", settings.update, key),
                0,
                f"Warning: {key} has a change that is briefer than a unit of time, which update: "
                f"{settings.update} misses or stretches. Use a shorter unit of time, or update: exact.",
            )

    def check_record(self, scenario: "Scenario", record: Record) -> None:
        settings, until = scenario.settings, 0.0
        if record.fitted_beta:
            until = fitting_times(settings.horizon, fixed_gamma(scenario), settings.update == "sync")[-1]
        if settings.update == "exact" and (until := settings.horizon if record.series else until):
            refuse_endless(_kinetics(scenario), _surely_starting(scenario), settings.horizon, until)

    def corrections(self, scenario: "Scenario") -> list[Correction]:
        return [Correction.RATES_AT_ZERO] * _import_varies(scenario)

    def complete(
        self,
        scenario: "Scenario",
        params: Mapping[str, Any],
        resolve: Callable[..., "Scenario"],
        files: Files,
    ) -> "Scenario":
        return with_programme(scenario, params, resolve, files)

    def recipes(self, scenario: "Scenario") -> dict[str, Recipe]:
        return (
            scenario.programme.recipes(scenario.settings.network.recipe(scenario.seed))
            if scenario.programme
            else {}
        )

    def rehearsal(self, scenario: "Scenario") -> Callable[[], Any]:
        params = {"network": {"type": "ring", "nodes": 3}, "beta": 1, "initial": {"I": 1}, "horizon": 1}
        return partial(simulate, "si", self.name, params | {"update": scenario.settings.update})

    def outcomes(self, scenario: "Scenario") -> list[str]:
        groups, counted = (
            scenario.settings.network.roster().groups,
            ("infections", *scenario.disease.counters),
        )
        events = ["events"] * (scenario.settings.update == "exact")
        return [
            *super().outcomes(scenario),
            *events,
            *(f"{name}_{group}" for name in counted for group in groups),
        ]

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "events", "nodes", "fitted_beta"}

    def gpu_runs(self, scenario: "Scenario", record: Record) -> int:
        settings, network = scenario.settings, scenario.settings.network
        if record.events or not has_twin(settings.update, network.roster().size, network.edges_expected()):
            return 0
        if _import_varies(scenario):
            return 0
        return -(-_GPU_RUNS // settings.worst_of)

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        graph, programme, update = (
            Graph.from_arrays(batch.inputs["graph"]),
            scenario.programme,
            scenario.settings.update,
        )
        options = scenario.settings.worst_of, fixed_gamma(scenario) if batch.record.fitted_beta else None
        if not programme:
            return run_outbreak(to_outbreak(scenario, graph), update, batch, *options)
        if len(batch.replicas) > (most := programme.most_replicas(graph)):
            starts = range(0, len(batch.replicas), most)
            return joined(
                [self.run(scenario, replace(batch, replicas=batch.replicas[n : n + most])) for n in starts]
            )
        vaccinated = programme.vaccinated(programme.own, batch, graph)
        tables = run_outbreak(
            to_outbreak(scenario, graph, vaccinated, programme.pools(batch, graph)), update, batch, *options
        )
        if batch.record.nodes and programme.by_replica:
            tables["allocations"] = allocations_table(batch, graph, vaccinated)
        return tables


def _kinetics(scenario: "Scenario") -> Kinetics:
    values, _ = to_kinds(scenario.parameters.spread(scenario.settings.network.roster()))
    return to_kinetics(scenario.disease, scenario.parameters, values)


def _trial(outbreak: Outbreak, kinetics: Kinetics, horizon: float) -> Arrays:
    return run_outbreak(replace(outbreak, kinetics=kinetics, horizon=horizon), "exact", TRIAL)["runs"]


def _import_varies(scenario: "Scenario") -> bool:
    return to_kinetics(scenario.disease, scenario.parameters).import_varies


def _surely_starting(scenario: "Scenario") -> np.ndarray:
    """The fewest nodes that start in each compartment, whoever is drawn by risk or vaccinated."""
    settings, size = scenario.settings, scenario.settings.network.roster().size
    counts = starting_counts(settings.initial, scenario.disease, size)
    for name, cases in settings.initial.items():
        if cases.risk:
            counts[scenario.disease.compartments.index(name)] = 1
    counts[0] -= settings.vaccination.count(size) if settings.vaccination else 0
    return counts.clip(0)
