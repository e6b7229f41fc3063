"""Chains of ruin and repair, and the choice among what they find.

A state is an order of the nodes: those who cannot be vaccinated, the other unvaccinated, then the vaccinated.
"""

from typing import NamedTuple

import numpy as np

from epicore.kernels.streams import ALLOCATION, generator
from epicore.recipes import Arrays
from epicore.vaccination.percolation.clusters import empty_clusters
from epicore.vaccination.percolation.problem import Problem

CHAIN, JUDGING = 1, 2
ROUNDS_A_DRAW = 20
"""New samples keep a chain from fitting the accidents of the old, and shake it out of a local optimum."""
RUIN = (0.03, 0.25)
FINALISTS = 8
WORK = 1.2e9
"""Of one chain by default, in nodes and arcs times samples times rounds."""
MOST_ROUNDS = 2000


class Search(NamedTuple):
    problem: Problem
    key: int
    samples: int
    rounds: int


def to_search(problem: Problem, key: int, rounds: int | None) -> Search:
    size = len(problem.eligible)
    samples = 64 if size < 1000 else 32 if size < 20_000 else 16
    if rounds is None:
        rounds = min(int(WORK / samples / (size + len(problem.edge))), MOST_ROUNDS, 10 * size)
    return Search(problem, key, samples, rounds)


def run_chain(search: Search, number: int) -> Arrays:
    """The orders that the chain held at the end of its last few draws."""
    problem, rng = search.problem, generator(search.key, ALLOCATION, CHAIN, number)
    wanted, fixed = problem.unvaccinated, int((~problem.eligible).sum())
    clusters = empty_clusters(len(problem.eligible), search.samples)
    order = np.append(np.flatnonzero(~problem.eligible), rng.permutation(np.flatnonzero(problem.eligible)))
    problem.refill(problem.draw(rng, search.samples), clusters, order, fixed, wanted)
    finalists = [order]
    for start in range(0, search.rounds, ROUNDS_A_DRAW):
        live = problem.draw(rng, search.samples)
        score = problem.refill(live, clusters, order, wanted, wanted)
        for _ in range(min(ROUNDS_A_DRAW, search.rounds - start)):
            trial, kept = _ruined(rng, order, fixed, wanted)
            if (new := problem.refill(live, clusters, trial, kept, wanted)) <= score:
                order, score = trial, new
        finalists = [*finalists, order][-FINALISTS:]
    return {"orders": np.array(finalists)}


def _ruined(rng: np.random.Generator, order: np.ndarray, fixed: int, wanted: int) -> tuple[np.ndarray, int]:
    trial, free = order.copy(), wanted - fixed
    rng.shuffle(trial[fixed:wanted])
    kept = wanted - min(free, int(rng.uniform(*RUIN) * free) + rng.integers(1, 4))
    rng.shuffle(trial[kept:])
    return trial, kept


def best_ranked(search: Search, orders: np.ndarray) -> np.ndarray:
    """The vaccinated of the order that does best on new samples. The last that would be put back is first."""
    problem, rng = search.problem, generator(search.key, ALLOCATION, JUDGING)
    size, wanted = len(problem.eligible), problem.unvaccinated
    clusters, scores = empty_clusters(size, search.samples), np.zeros(len(orders))
    for _ in range(min(1 + search.rounds // 50, 32)):
        live = problem.draw(rng, search.samples)
        scores += [problem.refill(live, clusters, order.copy(), wanted, wanted) for order in orders]
    order = orders[scores.astype(np.float32).argmin()].copy()
    problem.refill(live, clusters, order, wanted, size)
    return order[wanted:][::-1]
