"""Graphs with a fixed shape."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, model_validator

from epicore.inputs.errors import InputError
from epicore.inputs.fields import Count
from epicore.inputs.numerals import to_whole
from epicore.inputs.roster import Roster
from epicore.networks.graph import Graph
from epicore.networks.network import Network, files_of


class Sized(Network):
    type: str
    nodes: Count

    def roster(self) -> Roster:
        return Roster(self.nodes)


class Complete(Sized):
    """Every node joined to every other."""

    def edges_expected(self) -> float:
        return self.nodes * (self.nodes - 1) // 2

    def check_size(self, needs_edges: bool) -> None:
        if not needs_edges:
            return
        try:
            super().check_size(needs_edges)
        except InputError as error:
            raise InputError(
                f"this engine stores every edge, and {error.problem}. `individual` (with `scheme: contacts`) "
                "and `walkers` run a complete graph without its edges. `gillespie` gives the same epidemic "
                f"with `population: {self.nodes}` in place of `network`, and contact rates {self.nodes:,} "
                "times as high"
            ) from None

    def build(self, rng: np.random.Generator) -> Graph:
        return Graph.complete(self.roster())


class Ring(Sized):
    """A cycle."""

    def edges_expected(self) -> float:
        return self.nodes

    def build(self, rng: np.random.Generator) -> Graph:
        nodes = np.arange(self.nodes)
        return Graph.from_edges(self.roster(), nodes, np.roll(nodes, 1))


class Star(Sized):
    """Node 0 joined to all the others."""

    def edges_expected(self) -> float:
        return self.nodes - 1

    def build(self, rng: np.random.Generator) -> Graph:
        return Graph.from_edges(self.roster(), np.zeros(self.nodes, int), np.arange(self.nodes))


class Bipartite(Sized):
    """Every node of one side joined to every node of the other."""

    left: Count | None = None
    """How many nodes, from 0, make the first side; half by default."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < self._side() < self.nodes:
            raise InputError("leaves a side with no nodes", ("left" if self.left else "nodes",))
        return self

    def _side(self) -> int:
        return self.left or self.nodes // 2

    def edges_expected(self) -> float:
        return self._side() * (self.nodes - self._side())

    def build(self, rng: np.random.Generator) -> Graph:
        first, second = np.meshgrid(np.arange(self._side()), np.arange(self._side(), self.nodes))
        return Graph.from_edges(self.roster(), first.ravel(), second.ravel())


class Torus(Sized):
    """A square grid whose sides wrap round, with four neighbours a node. Nodes run row by row."""

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if self.side**2 != self.nodes:
            rule = f"must be a square, such as {self.side**2} or {(self.side + 1) ** 2}, not {self.nodes}"
            raise InputError(rule, ("nodes",))
        steps = [(way * down, way * across) for down, across in self.steps() for way in (1, -1)]
        reached = len({(down % self.side, across % self.side) for down, across in steps} - {(0, 0)})
        if reached < len(steps):
            files_of(info).notes.append(
                f"a {self.type} of {self.nodes} nodes wraps onto itself, so a node has {reached} neighbours, "
                f"not {len(steps)}"
            )
        return self

    @property
    def side(self) -> int:
        return math.isqrt(self.nodes)

    def steps(self) -> list[tuple[int, int]]:
        """The way to half of a node's neighbours; the others come to it."""
        return [(0, 1), (1, 0)]

    def edges_expected(self) -> float:
        return self.nodes * len(self.steps())

    def build(self, rng: np.random.Generator) -> Graph:
        grid = np.arange(self.nodes).reshape(self.side, self.side)
        others = [np.roll(grid, step, (0, 1)).ravel() for step in self.steps()]
        return Graph.from_edges(self.roster(), np.tile(grid.ravel(), len(others)), np.concatenate(others))


class Lattice(Torus):
    """A torus in which a node has its 4, 8 or 24 nearest neighbours."""

    neighbours: Annotated[Literal[4, 8, 24], BeforeValidator(to_whole)] = 4

    def steps(self) -> list[tuple[int, int]]:
        if self.neighbours == 4:
            return super().steps()
        reach = range(-1, 2) if self.neighbours == 8 else range(-2, 3)
        return [(down, across) for down in reach for across in reach if (down, across) > (0, 0)]
