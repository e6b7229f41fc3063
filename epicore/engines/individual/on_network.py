"""The `contacts` scheme among a graph's neighbours, and snapshots of a lattice."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.individual.contacts import run_visits
from epicore.engines.well_mixed import ControlledSettings
from epicore.inputs.fields import Positive
from epicore.inputs.recipes import Arrays
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph

if TYPE_CHECKING:
    from epicore.engines.recording import Snapshots


class NetworkedSettings(ControlledSettings):
    nameable = frozenset({"dt"})

    network: AnyNetwork
    """Contacts are drawn among a person's neighbours in it, and it sets the population."""
    scheme: Literal["field", "pairs", "timers", "contacts"] = "field"
    dt: Positive = 1.0

    @property
    def population(self) -> int:
        return self.network.roster().size


def snapshots_table(
    kinetics: Kinetics, settings: Any, batch: Batch, graph: Graph, wanted: "Snapshots"
) -> Arrays:
    """Of replica 0 alone, which is run again up to each time; so the kernel need keep nothing."""
    times = wanted.times(settings.horizon)[: None if batch.replicas.start == 0 else 0]
    first, states = replace(batch, replicas=range(1)), np.zeros((len(times), graph.size), np.uint8)
    for row, time in enumerate(times):
        shorter = settings.model_copy(update={"horizon": time})
        states[row] = run_visits(kinetics, shorter, first, np.array([time]), graph)[2]
    nodes = np.tile(np.arange(graph.size), len(times))
    names = np.array([name.partition("/")[0] for name in kinetics.disease.compartments])
    return {
        "replica": np.zeros(len(nodes), np.int64),
        "time": np.repeat(times, graph.size),
        "node": graph.roster.names(nodes),
        "state": names[states.ravel()],
    }
