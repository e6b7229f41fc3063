"""The strategies that look at the graph and its people, and not at the disease."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator

from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import NUMERAL, bounded
from epicore.inputs.files import Caution
from epicore.inputs.numerals import to_number
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.strategy import Choice, Strategy
from epicore.kernels.halting import check_halt
from epicore.kernels.jit import frozen
from epicore.networks.centralities import CENTRALITIES, DEFAULT_POWER, p_mean
from epicore.networks.graph import Graph
from epicore.networks.group_order import are_bands, listed
from epicore.networks.peeling import hubs_in_turn

if TYPE_CHECKING:
    from epicore.scenario import Scenario


def _to_power(given: Any) -> float:
    power = bounded(to_number, -20, 20)(given)
    if 0 < abs(power) < 0.1:
        raise InputError("is too near 0 to compute with; write 0, for the geometric mean")
    return power


Power = Annotated[float, PlainValidator(_to_power), NUMERAL]


class Central(Strategy):
    """The most central nodes, by the measure that the strategy is named after."""

    adaptive: bool = False
    """Measure again after each dose, on the graph without the vaccinated."""

    def scores(self, graph: Graph, spread: Spread) -> np.ndarray:
        return CENTRALITIES[self.strategy](graph, spread)

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        if self.adaptive:
            return {"nodes": self.one_by_one(choice, spread)}
        return {"nodes": choice.best(self.scores(choice.graph, spread))}

    def one_by_one(self, choice: Choice, spread: Spread) -> np.ndarray:
        graph, nodes = choice.graph, np.zeros(choice.doses, np.int64)
        rest = replace(choice, doses=1, eligible=choice.eligible.copy())
        for dose in range(choice.doses):
            check_halt()
            nodes[dose] = node = rest.best(self.scores(graph, spread))[0]
            graph, rest.eligible[node] = _isolating(graph, node), False
        return nodes


def _isolating(graph: Graph, node: int) -> Graph:
    kept = graph.neighbours != node
    kept[graph.offsets[node] : graph.offsets[node + 1]] = False
    offsets = np.append(0, kept.cumsum())[graph.offsets]
    return Graph(graph.roster, frozen(offsets, np.uint32), frozen(graph.neighbours[kept], np.uint32))


class ByDegree(Central):
    """The nodes with most neighbours."""

    def one_by_one(self, choice: Choice, spread: Spread) -> np.ndarray:
        candidates = choice.rng(0).permutation(np.flatnonzero(choice.eligible))
        return hubs_in_turn(choice.graph, candidates, choice.doses)


class ByMeanDistance(Central):
    """The nodes with the least power mean of their distances to the others."""

    p: Power = DEFAULT_POWER
    """The power: 1 is closeness, -1 is harmonic, and high ones approach eccentricity."""

    def scores(self, graph: Graph, spread: Spread) -> np.ndarray:
        return p_mean(graph, spread, self.p)


class Acquaintance(Strategy):
    """A random neighbour of a random node, again and again (Cohen, Havlin and ben-Avraham, 2003)."""

    by_replica: ClassVar[bool] = True

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        """Each node is named at its own rate, so the order of first namings is that of exponential waits."""
        graph, candidates = choice.graph, np.flatnonzero(choice.eligible)
        degrees = graph.degrees
        rates = np.bincount(graph.neighbours, np.repeat(1 / np.maximum(degrees, 1), degrees), graph.size)
        # Nobody names the isolated: they come last, in random order.
        waits = choice.rng(0).exponential(size=len(candidates)) / np.maximum(rates[candidates], 1e-100)
        return {"nodes": candidates[np.argsort(waits)[: choice.doses]]}


class Oldest(Strategy):
    """By the attribute `age`, or else by group, the last first."""

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        with within("strategy"):
            if "age" in roster.attributes or not roster.groups:
                _ages(roster)

    def cautions(self, roster: Roster) -> Iterator[Caution]:
        if "age" not in roster.attributes and not are_bands(roster.groups):
            order = listed(roster.groups[::-1])
            text = f"Warning: oldest takes the groups in the order {order}."
            yield Caution(
                ("oldest", order), 0, f"{text} If that is not by age, give the nodes the attribute age."
            )

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        return {"nodes": choice.best(_ages(choice.graph.roster))}


def _ages(roster: Roster) -> np.ndarray:
    if "age" in roster.attributes:
        return roster.numbers("age")
    if roster.group is None:
        raise InputError("oldest needs ages: give the network a node_table with a column age, or groups")
    return roster.group
