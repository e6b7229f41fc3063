"""Chains of ruin and repair, and the choice among what they find.

A state is an order of the nodes: those who cannot be vaccinated, the other unvaccinated, then the vaccinated.
"""

from typing import NamedTuple

import numpy as np

from epicore.inputs.recipes import Arrays
from epicore.interventions.vaccination.percolation.clusters import empty_clusters
from epicore.interventions.vaccination.percolation.problem import Problem
from epicore.kernels.streams import ALLOCATION, generator

CHAIN, JUDGING = 1, 2
ROUNDS_A_DRAW = 10
"""New samples keep a chain from fitting the accidents of the old, and shake it out of a local optimum."""
RUIN = (0.35, 0.1)
"""The largest share of the unvaccinated that a round takes out, at the start of a chain and at its end."""
SLACK = 0.002
"""By what share a round may worsen the score and still be kept. It falls to 0 along the chain."""
FINALISTS = 4
WORK = 1.2e9
"""Of one chain by default, in nodes and arcs times samples times rounds."""
SMALL = 1000
"""Below this many nodes a chain settles early, and more chains do better than longer ones."""


class Search(NamedTuple):
    problem: Problem
    key: int
    samples: int
    chains: int
    rounds: int


def to_search(problem: Problem, key: int, chains: int | None, rounds: int | None) -> Search:
    size = len(problem.eligible)
    samples = 64 if size < SMALL else 32 if size < 20_000 else 16
    if rounds is None:
        rounds = min(
            int(WORK / samples / (size + len(problem.edge))), 3 * size, 300 if size < SMALL else 1500
        )
    return Search(problem, key, samples, chains or (6 if size < SMALL else 2), rounds)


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
        done = start / search.rounds
        ruin, slack = RUIN[0] * (RUIN[1] / RUIN[0]) ** done, SLACK * (1 - done)
        for _ in range(min(ROUNDS_A_DRAW, search.rounds - start)):
            trial, kept = _ruined(rng, order, fixed, wanted, ruin)
            if (new := problem.refill(live, clusters, trial, kept, wanted)) <= score * (1 + slack):
                order, score = trial, new
        finalists = [*finalists, order][-FINALISTS:]
    return {"orders": np.array(finalists)}


def _ruined(
    rng: np.random.Generator, order: np.ndarray, fixed: int, wanted: int, share: float
) -> tuple[np.ndarray, int]:
    trial, free = order.copy(), wanted - fixed
    rng.shuffle(trial[fixed:wanted])
    kept = wanted - min(free, int(rng.uniform(0.25, 1) * share * free) + int(rng.integers(1, 4)))
    rng.shuffle(trial[kept:])
    return trial, kept


def best_ranked(search: Search, orders: np.ndarray) -> np.ndarray:
    """The vaccinated of the order that does best on new samples. The last that would be put back is first."""
    problem, rng = search.problem, generator(search.key, ALLOCATION, JUDGING)
    size, wanted = len(problem.eligible), problem.unvaccinated
    clusters, scores = empty_clusters(size, search.samples), np.zeros(len(orders))
    for _ in range(min(1 + search.rounds // 15, 16)):
        live = problem.draw(rng, search.samples)
        scores += [problem.refill(live, clusters, order.copy(), wanted, wanted) for order in orders]
    order = orders[scores.astype(np.float32).argmin()].copy()
    problem.refill(live, clusters, order, wanted, size)
    return order[wanted:][::-1]
