"""The `network` engine: its settings, its checks, and the table of its updates.

An update is a module of this package with two functions:

    check(kinetics: Kinetics, horizon: float) -> None
        Refuses what it cannot run. `kinetics.values` are by kind of node, and rates are known to be valid.
    run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None
        Makes each of the `len(ledger.tally)` runs as `ledger.py` shows, drawing from the stream
        `(ledger.key, ledger.first + run, DYNAMICS)`. For an event log it is called twice, and must repeat itself.
"""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from epicore.diseases.kinetics import check_rates, to_kinetics
from epicore.engines.engine import Batch, Engine, Settings, Tables
from epicore.engines.network.crowd import Crowd, empty_crowd, to_course
from epicore.engines.network.ledger import Ledger, empty_ledger
from epicore.engines.network.outbreak import Outbreak, to_kinds, to_outbreak
from epicore.engines.network.tables import events_table, to_tables
from epicore.engines.tables import joined
from epicore.errors import within
from epicore.files import Files
from epicore.initial import placement, refuse_names
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph
from epicore.recipes import Recipe
from epicore.recording import require_short_log
from epicore.vaccination.catalogue import AnyStrategy
from epicore.vaccination.planning import with_programme
from epicore.vaccination.programme import allocations_table

if TYPE_CHECKING:
    from epicore.scenario import Scenario

# Named, not imported, so that a study loads only the kernel that it runs.
UPDATES = {"exact": "exact", "sync": "synchronous", "async": "asynchronous"}


class NetworkSettings(Settings):
    network: AnyNetwork
    """Who is in contact with whom."""
    update: Literal["exact", "sync", "async"] = "exact"
    """Continuous time; or steps, in which rates are probabilities, for all nodes at once or one at a time."""
    vaccination: AnyStrategy = None
    """Who is immune from the start: {strategy: pagerank, doses: 30%}."""


class OnNetwork(Engine):
    """One person on each node of a graph, infected along its edges: in continuous time or in steps."""

    name = "network"
    settings = NetworkSettings

    def check(self, scenario: "Scenario") -> None:
        settings, disease = scenario.settings, scenario.disease
        with within("network"):
            settings.network.check(needs_edges=True)
        roster = settings.network.roster()
        refuse_names(
            settings.initial, ("nodes", "risk", "outside"), "this engine has no walkers; write {nodes: [...]}"
        )
        placement(settings.initial, disease, roster)
        values, _ = to_kinds(scenario.parameters.spread(roster))
        check_rates(disease, scenario.parameters, settings.horizon, values)
        _update(settings.update).check(to_kinetics(disease, scenario.parameters, values), settings.horizon)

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

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "events", "nodes"}

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        graph, programme, update = (
            Graph.from_arrays(batch.inputs["graph"]),
            scenario.programme,
            scenario.settings.update,
        )
        if not programme:
            return run_outbreak(to_outbreak(scenario, graph), update, batch)
        if len(batch.replicas) > (most := programme.most_replicas(graph)):
            starts = range(0, len(batch.replicas), most)
            return joined(
                [self.run(scenario, replace(batch, replicas=batch.replicas[n : n + most])) for n in starts]
            )
        vaccinated = programme.vaccinated(programme.own, batch, graph)
        tables = run_outbreak(
            to_outbreak(scenario, graph, vaccinated, programme.pools(batch, graph)), update, batch
        )
        if batch.record.nodes and programme.by_replica:
            tables["allocations"] = allocations_table(batch, graph, vaccinated)
        return tables


def run_outbreak(outbreak: Outbreak, update: str, batch: Batch) -> Tables:
    _, ledger = _simulate(outbreak, update, batch, 0)
    tables = to_tables(outbreak, batch, ledger, counts_events=update == "exact")
    if batch.record.events:  # the first pass has told how much room the log needs
        rows = ledger.taken.sum(axis=(1, 2))
        require_short_log(rows)
        crowd, _ = _simulate(outbreak, update, batch, int(rows.sum()))
        tables["events"] = events_table(outbreak, np.repeat(batch.numbers, rows), crowd.log)
    return tables


def _simulate(outbreak: Outbreak, update: str, batch: Batch, room: int) -> tuple[Crowd, Ledger]:
    crowd = empty_crowd(outbreak, max(1, len(outbreak.graph.roster.groups)), room)
    ledger = empty_ledger(outbreak, crowd, batch)
    _update(update).run(outbreak, to_course(outbreak), crowd, ledger)
    return crowd, ledger


def _update(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{UPDATES[name]}")
