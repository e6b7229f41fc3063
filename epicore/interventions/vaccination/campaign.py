"""A strategy at work: on what it assumes, once for all replicas or anew for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore.engines.network.outbreak import to_outbreak
from epicore.inputs.identity import canonical, stream_key
from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread, in_turn
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.strategy import Choice, Simulating, Strategy
from epicore.networks.graph import Graph

if TYPE_CHECKING:
    from epicore.scenario import Scenario


@dataclass(frozen=True)
class Campaign(Recipe):
    """As a recipe, it gives what the strategy returns, and the `labels` of its nodes."""

    kind = "choice"
    strategy: Strategy
    premise: "Scenario"
    """The scenario as assumed, with no vaccination."""
    named: tuple[str, ...]
    """The labels that `initial` names, in truth or as assumed."""
    shared_key: int | None = None
    """The key of its random streams, where it shares them with the campaigns of paired points."""

    @cached_property
    def by_replica(self) -> bool:
        return self.strategy.by_replica or self.premise.resampled

    def identity(self) -> Any:
        """A strategy that looks at the graph alone is shared by points that differ in their disease."""
        settings = {key: value for key, value in self.strategy.identity().items() if key != "assume"}
        known: dict[str, Any] = {"network": self.premise.network}
        if isinstance(self.strategy, Simulating):
            known = {"disease": self.premise.disease, **self.premise.identity()}
            known["revision"] = self.premise.revision()
        known |= {correction.name: True for correction in self.strategy.corrections()}
        return {
            "settings": settings,
            "revision": self.strategy.revision,
            "known": known,
            "named": self.named,
            "seed": self.premise.seed,
        } | ({} if self.shared_key is None else {"key": self.shared_key})

    def stream_identity(self) -> dict[str, Any]:
        """What its random streams depend on. They are the same for any number of doses."""
        identity = canonical(self.identity())
        identity["settings"].pop("doses", None)
        return identity

    def needs(self) -> dict[str, Recipe]:
        return {role: recipe for role, recipe in self.premise.recipes.items() if role == "graph"}

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        graph = Graph.from_arrays(inputs["graph"])
        arrays = self._chosen(graph, self._key, spread)
        return arrays | {"labels": graph.roster.names(arrays["nodes"])}

    def for_replica(self, replica: int, graph: Graph) -> np.ndarray:
        return self._chosen(graph, (self._key + replica + 1) % 2**64, in_turn)["nodes"]

    def eligible(self, roster: Roster) -> np.ndarray:
        eligible = np.ones(roster.size, bool)
        eligible[roster.find(self.named)] = False
        return eligible

    @cached_property
    def _key(self) -> int:
        return (
            stream_key("allocation", self.stream_identity()) if self.shared_key is None else self.shared_key
        )

    def _chosen(self, graph: Graph, key: int, spread: Spread) -> Arrays:
        doses, eligible = self.strategy.count(graph.size), self.eligible(graph.roster)
        if not doses:
            return {"nodes": np.zeros(0, np.int64)}
        graph, simulating = graph.explicit(), isinstance(self.strategy, Simulating)
        outbreak = to_outbreak(self.premise, graph) if simulating else None
        choice = Choice(
            graph, doses, eligible, key, outbreak, self.premise.settings.update if simulating else None
        )
        arrays = self.strategy.choose(choice, spread)
        nodes = arrays["nodes"].astype(np.int64)
        if not len(np.unique(nodes)) == len(nodes) == doses or not eligible[nodes].all():
            raise RuntimeError(f"{self.strategy.strategy} did not choose {doses} distinct eligible nodes")
        return arrays | {"nodes": nodes}


@dataclass(frozen=True)
class Allocation(Recipe):
    """A campaign's nodes in the true graph. A point's own is `listed`, and gives the study's tables."""

    kind = "allocation"
    campaign: Campaign
    graph: Recipe | None
    """The true one, where its nodes may be in another order than those assumed."""
    listed: bool

    def identity(self) -> Any:
        return self.listed

    def needs(self) -> dict[str, Recipe]:
        return {"choice": self.campaign, **({"graph": self.graph} if self.graph else {})}

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        choice = inputs["choice"]
        labels, nodes = choice["labels"], choice["nodes"]
        if self.graph:
            nodes = Graph.from_arrays(inputs["graph"]).roster.find(labels.tolist())
        tables = {name: values for name, values in choice.items() if "." in name}
        tables |= {"allocations.rank": np.arange(1, len(nodes) + 1), "allocations.node": labels}
        return {
            "nodes": nodes,
            "named": np.array(self.campaign.named, str),
            **(tables if self.listed else {}),
        }
