"""All the vaccination of one scenario: its own campaign, and those that its first cases stay outside of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore.engines.engine import Batch
from epicore.inputs.errors import InputError, Key
from epicore.inputs.recipes import Arrays, Recipe
from epicore.interventions.vaccination.campaign import Allocation, Campaign
from epicore.networks.graph import Graph

if TYPE_CHECKING:
    from epicore.scenario import Scenario


@dataclass(frozen=True)
class Programme:
    own: str
    campaigns: dict[str, Campaign]
    """By strategy."""
    outside: dict[str, tuple[str, ...]]
    """By compartment, the strategies whose nodes its first cases avoid."""
    same_graph: bool
    """Whether the graph assumed is the true one."""
    aligned: bool = False
    """Whether a pool has a slot for every node, so that paired points whose pools differ draw the same cases."""

    def identity(self) -> dict[str, Any]:
        """Settings of other strategies, which the point's own does not read, still shape its first cases."""
        names = {name for names in self.outside.values() for name in names}
        return {"outside": {name: self.campaigns[name].strategy for name in names}} if names else {}

    def revision(self) -> Any:
        return {name: campaign.strategy.revision for name, campaign in self.campaigns.items()}

    @property
    def by_replica(self) -> bool:
        return self.campaigns[self.own].by_replica

    def most_replicas(self, graph: Graph) -> int:
        """In one call of a kernel, which takes one pool for all its runs, and a row of vaccinated nodes for each."""
        if any(self.campaigns[name].by_replica for names in self.outside.values() for name in names):
            return 1
        return max(1, 2**22 // graph.size) if self.by_replica else 2**62

    def reads(self, key: Key) -> bool:
        """Whether any of its strategies reads this key of params."""
        strategies = (campaign.strategy for campaign in self.campaigns.values())
        return key[0] == "vaccination" and any(
            key[1:] == (name,) for each in strategies for name in each.written()
        )

    def recipes(self, true_graph: Recipe | None) -> dict[str, Recipe]:
        recipes: dict[str, Recipe] = {}
        for name, campaign in self.campaigns.items():
            if not campaign.by_replica:
                graph = None if self.same_graph else true_graph
                recipes[f"allocation:{name}"] = Allocation(campaign, graph, name == self.own)
            elif not self.same_graph and "graph" in campaign.needs():
                recipes["assumed graph"] = campaign.needs()["graph"]
        return recipes

    def vaccinated(self, name: str, batch: Batch, graph: Graph) -> np.ndarray:
        """One row of ranked nodes for all the batch, or one for each replica."""
        if not self.campaigns[name].by_replica:
            return batch.inputs[f"allocation:{name}"]["nodes"][None]
        return np.array(list(self._anew(self.campaigns[name], batch, graph)))

    def pools(self, batch: Batch, graph: Graph) -> dict[str, np.ndarray]:
        """If they vary, the batch has one replica."""
        pools, everyone = {}, np.arange(graph.size)
        for compartment, names in self.outside.items():
            avoided = np.concatenate([self.vaccinated(name, batch, graph)[0] for name in names])
            pools[compartment] = np.setdiff1d(everyone, avoided)
            if not len(pools[compartment]):
                raise InputError("leaves no node to be a first case", ("initial", compartment, "outside"))
            if self.aligned:
                pools[compartment] = np.where(np.isin(everyone, avoided), graph.size, everyone)
        return pools

    def _anew(self, campaign: Campaign, batch: Batch, graph: Graph) -> Iterator[np.ndarray]:
        for replica in batch.replicas:
            if self.same_graph:
                yield campaign.for_replica(replica, graph)
            else:
                assumed = _assumed_graph(campaign.premise, replica, batch.inputs.get("assumed graph"))
                yield graph.roster.find(assumed.roster.names(campaign.for_replica(replica, assumed)).tolist())


def _assumed_graph(premise: "Scenario", replica: int, shared: Arrays | None) -> Graph:
    inputs = {"graph": shared} if shared else {}
    if premise.resampled:
        return premise.settings.network.for_replica(premise.seed, replica, inputs)
    return Graph.from_arrays(inputs["graph"])


def allocations_table(batch: Batch, graph: Graph, vaccinated: np.ndarray) -> Arrays:
    runs, doses = vaccinated.shape
    return {
        "replica": np.repeat(batch.numbers, doses),
        "rank": np.tile(np.arange(1, doses + 1), runs),
        "node": graph.roster.names(vaccinated.ravel()),
    }
