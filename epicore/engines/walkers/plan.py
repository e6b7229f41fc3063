"""From the settings of a walkers scenario to the arrays that its kernel reads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.expressions import TIME, evaluate, names
from epicore.engines.engine import Settings
from epicore.engines.walkers.counts import MOST_WALKERS, Counts, new_counts
from epicore.engines.walkers.lists import Lists, new_lists
from epicore.engines.walkers.walk import CONTRACTED, INFECTIOUS, Walk
from epicore.inputs.errors import CannotRun, InputError, within
from epicore.inputs.fields import Count, to_label
from epicore.inputs.roster import Roster
from epicore.inputs.varying import VARYING, Chances, Rates, spread
from epicore.kernels.jit import frozen
from epicore.kernels.streams import CERTAIN, thresholds
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph

if TYPE_CHECKING:
    from epicore.scenario import Scenario


def _to_start(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {to_label(walker): to_label(vertex) for walker, vertex in given.items()}
    if isinstance(given, list | tuple):
        return tuple(map(to_label, given))
    return None if given is None else to_label(given)


class WalkerSettings(Settings):
    nameable = frozenset({"walk_rate"})

    network: AnyNetwork
    """The graph of places."""
    walkers: Count
    """How many people walk; they are numbered from 0."""
    walk_rate: Rates = 1
    """Moves in a unit of time; may differ by walker."""
    contagion: Chances
    """The chance that one exposure infects; may differ by vertex."""
    start: Annotated[Any, PlainValidator(_to_start), VARYING] = None
    """A vertex for all, a list with one a walker, or {walker: vertex}; at random by default."""

    def crowd(self) -> Roster:
        return Roster(self.walkers, "walker")


def walker_rates(scenario: "Scenario") -> np.ndarray:
    """The rates of leaving S, C and I by oneself, and of moving: a row a walker, or one row for all."""
    crowd, disease = scenario.settings.crowd(), scenario.disease
    with within("walk_rate"):
        columns = [np.zeros(1), np.zeros(1), np.zeros(1), spread(scenario.settings.walk_rate, crowd)]
    values = scenario.parameters.spread(crowd)
    for transition in disease.transitions:
        tree = scenario.parameters.fill(transition.rate)
        key = tuple(names(transition.rate)[:1])
        if TIME in names(tree):
            raise CannotRun("its rates are constant in time", key)
        rate = np.atleast_1d(evaluate(tree, values))
        if transition.kind == "death" and rate.any():
            raise CannotRun("walkers neither die nor are born", key)
        if not np.all(np.isfinite(rate) & (rate >= 0)):
            raise InputError(f"a rate must be finite and at least 0, not {rate.min():g}", key)
        if not transition.contact and not transition.kind:
            columns[INFECTIOUS if transition.sources == disease.infectious else CONTRACTED] = rate
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def homes(settings: WalkerSettings, places: Roster) -> np.ndarray:
    start = settings.start
    with within("start"):
        if isinstance(start, tuple):
            return settings.crowd().by_member(places.find(start))
        if isinstance(start, dict):
            vertices = np.full(settings.walkers, -1)
            vertices[settings.crowd().find(list(start))] = places.find(list(start.values()))
            return vertices
        return np.array([-1]) if start is None else places.find([start])


def plan_walk(scenario: "Scenario", graph: Graph) -> Walk:
    settings = scenario.settings
    graph = graph.explicit() if graph.size == 1 else graph
    return Walk(
        settings.walkers,
        graph.size,
        graph.offsets,
        graph.neighbours,
        frozen(CERTAIN - thresholds(spread(settings.contagion, graph.roster)), np.uint64),
        CONTRACTED if len(scenario.disease.compartments) == 3 else INFECTIOUS,
        frozen(homes(settings, graph.roster), np.int64),
    )


def plan_crowd(scenario: "Scenario", walk: Walk, recording: bool) -> tuple[Counts | Lists, float]:
    """The walkers' odds and scratch space, and the rate of the clock."""
    rates = walker_rates(scenario)
    odds = rates + rates[:, 3:] * [1, 1, 1, 0]
    share = np.broadcast_to(odds.max(axis=1), walk.walkers)  # each walker's part of the clock's rate
    odds = thresholds(odds / np.where(share > 0, share, 1)[: len(odds), None])
    if (rates == rates[0]).all() and walk.walkers <= MOST_WALKERS:
        return new_counts(walk, odds[0], recording), float(share.sum())
    return new_lists(walk, np.broadcast_to(odds, (walk.walkers, 4)), share, recording), float(share.sum())
