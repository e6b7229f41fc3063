"""An outbreak as a problem of bond percolation, and samples of it."""

from dataclasses import dataclass

import numpy as np

from epicore.engines.network.outbreak import Outbreak
from epicore.interventions.vaccination.percolation.clusters import Clusters, Terrain, refill
from epicore.interventions.vaccination.percolation.transmission import Illness
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen


@dataclass(frozen=True, eq=False)
class Problem:
    terrain: Terrain
    chances: np.ndarray
    """By edge: that it transmits."""
    edge: np.ndarray
    """By arc."""
    blocked: np.ndarray
    """By node: the chance that it starts where it can neither catch the disease nor pass it on."""
    eligible: np.ndarray
    unvaccinated: int

    def draw(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        """By arc, a bit for each sample in which it transmits."""
        live = _bits(rng, self.chances, samples)[self.edge]
        if self.blocked.any():
            passable = _bits(rng, 1 - self.blocked, samples)
            live &= passable[self.terrain.neighbours] & np.repeat(passable, np.diff(self.terrain.offsets))
        return frozen(live, np.uint64)

    def refill(
        self, live: np.ndarray, clusters: Clusters, order: np.ndarray, kept: int, wanted: int
    ) -> float:
        terrain = Terrain(*(frozen(values, values.dtype) for values in self.terrain))  # pickling thaws them
        with haltable() as halt:
            return float(refill(terrain, live, clusters, order, kept, wanted, halt))


def to_problem(outbreak: Outbreak, update: str, objective: str, eligible: np.ndarray, doses: int) -> Problem:
    graph, cases, illness = outbreak.graph, outbreak.cases, Illness(outbreak, update)
    spreads, risk = outbreak.kinetics.spreading, cases.risk / 2.0**64
    pool = graph.size - doses - round(risk.sum())
    # Given that somebody is a first case, every risk grows by one factor, which changes no choice.
    spared, blocked = np.ones(graph.size), np.full(graph.size, cases.drawn[~spreads].sum() / max(pool, 1))
    spared[cases.named] = 1 - risk * spreads[cases.named_state]
    blocked[cases.named] = risk * ~spreads[cases.named_state]
    # Hypergeometric: each further member is one of the first cases unless it is one of the others left.
    left = np.maximum(pool - np.arange(graph.size), 1)
    missed = np.cumprod(np.append(1, (1 - cases.drawn[spreads].sum() / left).clip(0)))
    burden = illness.burdens(objective)
    terrain = Terrain(graph.offsets, graph.neighbours, burden, spared, missed)
    tails, heads = np.repeat(np.arange(graph.size), graph.degrees), graph.neighbours.astype(np.int64)
    pairs = np.minimum(tails, heads) * graph.size + np.maximum(tails, heads)
    edge = np.searchsorted(pairs[tails < heads], pairs)
    return Problem(terrain, illness.edge_chances(), edge, blocked, eligible, graph.size - doses)


def _bits(rng: np.random.Generator, chances: np.ndarray, samples: int) -> np.ndarray:
    words = np.zeros((len(chances), 8), np.uint8)
    for start in range(0, samples, 8):
        drawn = rng.random((len(chances), 8), np.float32) < chances[:, None]
        words[:, start // 8] = np.packbits(drawn, bitorder="little") & (1 << min(8, samples - start)) - 1
    return words.view("<u8").ravel()
