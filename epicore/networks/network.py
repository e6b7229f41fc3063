"""The `network` block: what every way of naming a graph has in common."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pydantic import ValidationInfo

from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError
from epicore.inputs.fields import Probability, Seed
from epicore.inputs.files import Files
from epicore.inputs.memory import require_memory
from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread
from epicore.inputs.roster import Roster
from epicore.kernels.streams import generator
from epicore.networks.graph import BYTES_AN_EDGE, Graph
from epicore.networks.random_edges import rewired


class Network(Block):
    selector = "type"
    reports: ClassVar[bool] = False
    """Whether its graphs may differ from what was asked for, in ways that `tables` tells."""

    seed: Seed | None = None
    """Of a random graph; the study's by default."""
    resample: bool = False
    """A new graph for each replica."""
    rewire: Probability = 0
    """The share of edges to remove, adding as many at random."""

    @abstractmethod
    def roster(self) -> Roster:
        """The nodes, as far as they are known before the graph is built."""

    @abstractmethod
    def edges_expected(self) -> float: ...

    @abstractmethod
    def build(self, rng: np.random.Generator) -> Graph: ...

    def check(self, needs_edges: bool) -> None:
        """`needs_edges` if whoever uses the graph cannot work with an implicit complete one."""
        size, edges = self.roster().size, self.edges_expected()
        pairs = size * (size - 1) // 2
        if self.rewire and edges >= pairs:
            raise InputError("a complete graph has no free pair to rewire to", ("rewire",))
        self.check_size(needs_edges)

    def check_size(self, needs_edges: bool) -> None:
        size, edges = self.roster().size, self.edges_expected()
        what = f"a graph of {size:,} nodes and {edges:,.0f} edges"
        require_memory(BYTES_AN_EDGE * edges + 40 * size, what)
        if edges >= 2**31:
            raise InputError(f"{what} is over the limit of {2**31:,} edges")

    def recipe(self, study_seed: int) -> "GraphRecipe | None":
        """The graph that all replicas share, or that each of them alters."""
        return None if self.resample else GraphRecipe(self, self.own_seed(study_seed))

    def tables(self, graph: Graph) -> Arrays:
        """What the study's tables say about a graph that it built."""
        return {"network_notes.note": np.array(graph.notes, str)} if graph.notes else {}

    def own_seed(self, study_seed: int) -> int:
        return study_seed if self.seed is None else self.seed

    def for_replica(self, study_seed: int, replica: int, inputs: Inputs) -> Graph:
        return self.draw(self.own_seed(study_seed), replica + 1)

    def draw(self, seed: int, number: int) -> Graph:
        """Rewiring has its own stream, so a rewired graph is the same graph with some edges moved."""
        return self.rewiring(self.build(generator(seed, number, 0)), seed, number)

    def rewiring(self, graph: Graph, seed: int, number: int) -> Graph:
        return rewired(graph, self.rewire, generator(seed, number, 1)) if self.rewire else graph

    def shared(self, seed: int, spread: Spread) -> Graph:
        return spread(_draw_shared, self, [seed])[0]


def files_of(info: ValidationInfo) -> Files:
    return info.context if isinstance(info.context, Files) else Files()


def _draw_shared(network: Network, seed: int) -> Graph:
    return network.draw(seed, 0)


@dataclass(frozen=True)
class GraphRecipe(Recipe):
    kind = "graph"
    network: Network
    seed: int

    def identity(self) -> Any:
        return {**self.network.identity(), "seed": self.seed}

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        graph = self.network.shared(self.seed, spread)
        return graph.to_arrays() | self.network.tables(graph)


class Specimen(GraphRecipe):
    """Where each replica has its own graph, the tables describe that of replica 0."""

    kind = "specimen"

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        return spread(_describe_first, self.network, [self.seed])[0]


def _describe_first(network: Network, seed: int) -> Arrays:
    graph = network.draw(seed, 1)
    return network.tables(graph.noting("each replica has its own graph; these figures are of replica 0's"))
