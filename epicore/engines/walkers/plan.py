"""From the settings of a walkers scenario to the arrays that its kernel reads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.expressions import TIME, evaluate, names
from epicore.engines.engine import Settings
from epicore.engines.walkers.kernel import CONTRACTED, INFECTIOUS, Walk
from epicore.errors import CannotRun, InputError, within
from epicore.fields import Count, to_label
from epicore.kernels.jit import frozen
from epicore.kernels.streams import CERTAIN, thresholds
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph
from epicore.roster import Roster
from epicore.varying import VARYING, Chances, Rates, spread

if TYPE_CHECKING:
    from epicore.scenario import Scenario


def _to_start(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {to_label(walker): to_label(vertex) for walker, vertex in given.items()}
    if isinstance(given, list | tuple):
        return tuple(map(to_label, given))
    return None if given is None else to_label(given)


class WalkerSettings(Settings):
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


def plan_walk(scenario: "Scenario", graph: Graph) -> tuple[Walk, float]:
    """The kernel's arrays, and the rate of its clock."""
    settings, walkers = scenario.settings, scenario.settings.walkers
    rates = walker_rates(scenario)
    graph = graph.explicit() if graph.size == 1 else graph
    odds = rates + rates[:, 3:] * [1, 1, 1, 0]
    share = np.broadcast_to(odds.max(axis=1), walkers)  # each walker's part of the clock's rate
    odds = thresholds(odds / np.where(share > 0, share, 1)[: len(odds), None])
    keep, alias = _alias_table(share) if share.min() < share.max() else ([], [])
    spare = CERTAIN - thresholds(spread(settings.contagion, graph.roster))
    walk = Walk(
        walkers,
        graph.size,
        graph.offsets,
        graph.neighbours,
        frozen(np.vstack([odds[:1], np.broadcast_to(odds, (walkers, 4))]).ravel(), np.uint64),
        frozen(keep, np.uint64),
        frozen(alias, np.uint32),
        frozen(spare, np.uint64),
        frozen(_escapes(int(spare.min()), walkers), np.uint64),
        CONTRACTED if len(scenario.disease.compartments) == 3 else INFECTIOUS,
        frozen(homes(settings, graph.roster), np.int64),
    )
    return walk, float(share.sum())


def _escapes(spare: int, walkers: int) -> np.ndarray:
    """Powers of `spare`, rounded as the kernel rounds them. Zero past the 64th only costs a closer look."""
    powers = np.zeros(walkers + 1, np.uint64)
    escape = int(CERTAIN)
    for exposures in range(min(walkers, 64) + 1):
        powers[exposures], escape = escape, escape * spare >> 64
    return powers


def _alias_table(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Vose's method, for walkers numbered from 1."""
    keep = [1.0, *(weights / weights.mean()).tolist()]
    alias = list(range(len(keep)))
    light = [walker for walker in alias[1:] if keep[walker] < 1]
    heavy = [walker for walker in alias[1:] if keep[walker] >= 1]
    while light and heavy:
        walker = light.pop()
        donor = alias[walker] = heavy[-1]
        keep[donor] -= 1 - keep[walker]
        if keep[donor] < 1:
            light.append(heavy.pop())
    return thresholds(keep), np.array(alias)
