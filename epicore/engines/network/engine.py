"""The `network` engine: its settings, its checks, and the table of its updates.

An update is a module of this package with two functions:

    check(kinetics: Kinetics, horizon: float) -> None
        Refuses what it cannot run. `kinetics.values` are by kind of node, and rates are known to be valid.
    run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None
        Makes each of the `len(ledger.tally)` runs as `ledger.py` shows, drawing from the stream
        `(ledger.key, ledger.first + run, DYNAMICS)`. For an event log it is called twice, and must repeat itself.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Literal

import numpy as np

from epicore.diseases.kinetics import check_rates, to_kinetics
from epicore.engines.engine import Batch, Engine, Settings, Tables
from epicore.engines.network.crowd import Crowd, empty_crowd, to_course
from epicore.engines.network.ledger import Ledger, empty_ledger
from epicore.engines.network.outbreak import NOBODY, Outbreak, to_kinds
from epicore.engines.network.tables import events_table, to_tables
from epicore.errors import within
from epicore.initial import placement, refuse_names
from epicore.kernels.jit import frozen
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph
from epicore.recording import require_short_log

if TYPE_CHECKING:
    from epicore.scenario import Scenario

# Named, not imported, so that a study loads only the kernel that it runs.
UPDATES = {"exact": "exact", "sync": "synchronous", "async": "asynchronous"}


class NetworkSettings(Settings):
    network: AnyNetwork
    """Who is in contact with whom."""
    update: Literal["exact", "sync", "async"] = "exact"
    """Continuous time; or steps, in which rates are probabilities, for all nodes at once or one at a time."""


class OnNetwork(Engine):
    """One person on each node of a graph, infected along its edges: in continuous time or in steps."""

    name = "network"
    settings = NetworkSettings

    def check(self, scenario: "Scenario") -> None:
        settings, disease = scenario.settings, scenario.disease
        with within("network"):
            settings.network.check(needs_edges=True)
        roster = settings.network.roster()
        refuse_names(settings.initial, ("nodes", "risk"), "this engine has no walkers; write {nodes: [...]}")
        placement(settings.initial, disease, roster)
        values, _ = to_kinds(scenario.parameters.spread(roster))
        check_rates(disease, scenario.parameters, settings.horizon, values)
        _update(settings.update).check(to_kinetics(disease, scenario.parameters, values), settings.horizon)

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "events", "nodes"}

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        outbreak = to_outbreak(scenario, Graph.from_arrays(batch.inputs["graph"]))
        return run_outbreak(outbreak, scenario.settings.update, batch)


def to_outbreak(
    scenario: "Scenario",
    graph: Graph,
    immune: np.ndarray = NOBODY,
    pools: dict[str, np.ndarray] | None = None,
) -> Outbreak:
    """`pools` are, by compartment, the nodes among which its random first cases are drawn."""
    settings, disease = scenario.settings, scenario.disease
    values, kind = to_kinds(scenario.parameters.spread(graph.roster))
    return Outbreak(
        to_kinetics(disease, scenario.parameters, values),
        kind,
        graph.explicit(),
        frozen([] if graph.weights is None else graph.weights, float),
        settings.horizon,
        placement(settings.initial, disease, graph.roster, pools),
        frozen(np.atleast_2d(immune), np.uint32),
    )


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
