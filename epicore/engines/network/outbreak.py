"""A scenario on one graph, as every update reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import Kinetics, to_kinetics
from epicore.inputs.errors import InputError
from epicore.kernels.jit import frozen
from epicore.networks.graph import Graph
from epicore.populations.initial import Placement, placement

if TYPE_CHECKING:
    from epicore.scenario import Scenario

NOBODY = frozen(np.zeros((1, 0)), np.uint32)


@dataclass(frozen=True, eq=False)
class Outbreak:
    kinetics: Kinetics
    """Its `values` have one entry for each kind of node. A move's rate is that of the node that moves."""
    kind: np.ndarray
    """Each node's kind (uint32); empty if all are alike."""
    graph: Graph
    """Never implicit."""
    weights: np.ndarray
    """One for each entry of `graph.neighbours`; empty if all edges transmit alike."""
    horizon: float
    cases: Placement
    immune: np.ndarray
    """Distinct nodes that stand in no compartment: one row for all replicas, or one for each of the batch."""

    def __post_init__(self) -> None:
        if self.immune.size:
            _require_room(self.cases, self.immune, self.graph)

    @cached_property
    def kinds(self) -> int:
        return count_kinds(self.kinetics)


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


def count_kinds(kinetics: Kinetics) -> int:
    return max(map(len, kinetics.values.values()), default=1)


def to_kinds(values: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Nodes with the same parameters are of one kind: the values by kind, and each node's kind."""
    if not values:
        return {}, frozen([], np.uint32)
    rows, kind = np.unique(np.stack(list(values.values()), axis=1), axis=0, return_inverse=True)
    return dict(zip(values, rows.T, strict=True)), frozen(kind.ravel(), np.uint32)


def _require_room(cases: Placement, immune: np.ndarray, graph: Graph) -> None:
    """First cases are drawn until enough are found, so there must be enough to find."""
    if len(both := cases.named[np.isin(cases.named, immune)]):
        label = str(graph.roster.names(both)[0])
        raise InputError(f"node {label!r} is immune, so it cannot be a first case", ("initial",))
    wanted, free = len(cases.named) + cases.drawn.sum(), graph.size - immune.shape[1]
    if wanted > free:
        raise InputError(f"asks for {wanted:,} people out of the {free:,} who are not immune", ("initial",))
    earlier = cases.named[:0], 0
    for drawn, pool in zip(cases.drawn, np.split(cases.pool, cases.pool_offsets[1:-1]), strict=True):
        if len(pool := pool[pool < graph.size]):
            lost = np.isin(immune, pool).sum(axis=1).max() + np.isin(cases.named, pool).sum()
            free = len(pool) - lost - min(earlier[1], np.isin(pool, earlier[0]).sum())
            if drawn > free:
                raise InputError(f"asks for {drawn:,} people where only {free:,} may be drawn", ("initial",))
            earlier = np.append(earlier[0], pool), earlier[1] + drawn
