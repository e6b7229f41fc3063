"""One genetic algorithm from its first generation to its last, and the pooling of several."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from epicore.inputs.recipes import Arrays, Spread
from epicore.interventions.vaccination.gasir.arena import Arena, to_arena
from epicore.interventions.vaccination.gasir.operators import Breeding, breed
from epicore.interventions.vaccination.strategy import Choice
from epicore.kernels.jit import frozen
from epicore.kernels.streams import ALLOCATION, CERTAIN, generator, thresholds
from epicore.populations.initial import Placement

if TYPE_CHECKING:
    from epicore.interventions.vaccination.gasir.strategy import Gasir

SEARCHES = 100
"""When the origin is unknown."""
FEW_SEARCHES = 3
TASK_TICKS = 10**7
"""A generation is split only into tasks of at least so many ticks, which outweigh the cost of sending them."""
MOST_TASKS = 32

Judge = Callable[[Arena, np.ndarray, int, int], np.ndarray]


@dataclass(frozen=True, eq=False)
class Job:
    settings: "Gasir"
    arena: Arena
    eligible: np.ndarray
    doses: int
    key: int

    @property
    def unknown_origin(self) -> bool:
        cases, smouldering = self.arena.cases, self.arena.course.smouldering
        return bool(cases.drawn @ smouldering[:-1]) and not smouldering[cases.named_state].any()


def allocate(settings: "Gasir", choice: Choice, spread: Spread) -> Arrays:
    assert choice.outbreak and choice.update
    arena = to_arena(
        choice.outbreak, choice.update, settings.objective, settings.fitness_horizon, settings.fitness_runs
    )
    job = Job(settings, arena, choice.eligible, choice.doses, choice.key)
    searches = range(settings.searches or (SEARCHES if job.unknown_origin else 1))
    ticks = settings.brood * settings.fitness_runs * max(arena.rules.ticks, choice.graph.size)
    tasks = min(ticks // TASK_TICKS, MOST_TASKS, settings.brood)
    if len(searches) <= FEW_SEARCHES and tasks > 1:
        results = [evolve(job, search, partial(_split_costs, spread, tasks)) for search in searches]
    else:
        seconds = arena.twin_seconds(settings.population + settings.generations * settings.brood)
        results = spread(evolve, job, searches, keep=True, twin=seconds)
    return _pooled(choice, results)


def evolve(job: Job, search: int, judge: Judge = Arena.costs) -> Arrays:
    """The nodes that this search votes for, their votes, and the best and mean cost of each generation."""
    settings, rng = job.settings, generator(job.key, ALLOCATION, 1, search)
    cases = _own_origin(job, rng) if job.unknown_origin else job.arena.cases
    arena, key = replace(job.arena, cases=cases).refrozen(), int(rng.integers(2**63))
    pool = frozen(np.setdiff1d(np.flatnonzero(job.eligible), cases.named), np.uint32)
    crossover, mutation = thresholds([settings.crossover, settings.mutation])
    breeding = Breeding(np.uint64(key), settings.tournament, crossover, mutation, pool)
    population = np.array([rng.choice(pool, job.doses, replace=False) for _ in range(settings.population)])
    costs = np.array(judge(arena, population, key, 0))
    children, held = np.zeros((settings.brood, job.doses), np.uint32), np.zeros(len(job.eligible), bool)
    history = [(costs.min(), costs.sum(dtype=float))]
    for generation in range(1, settings.generations + 1):
        breed(breeding, generation, population, costs, children, held)
        survive(settings.survival, population, costs, children, judge(arena, children, key, generation))
        history.append((costs.min(), costs.sum(dtype=float)))
    voters = 1 if settings.answer == "best" else max(1, round(settings.top * len(costs)))
    nodes, votes = np.unique(population[np.argsort(costs, kind="stable")[:voters]], return_counts=True)
    return {"nodes": nodes, "votes": votes, "history": np.array(history) * arena.unit / [1, len(costs)]}


def survive(
    survival: str, population: np.ndarray, costs: np.ndarray, children: np.ndarray, their_costs: np.ndarray
) -> None:
    """Put children into the population. `generational` and `elitist` differ only in how many there are."""
    if survival == "positional":
        accepted = their_costs <= costs
        np.copyto(population, children, where=accepted[:, None])
        np.minimum(costs, their_costs, out=costs)
    elif survival == "steady_state":
        # Children stand first, so that they win ties as they do under `positional`.
        everyone, all_costs = np.concatenate([children, population]), np.concatenate([their_costs, costs])
        best = np.argsort(all_costs, kind="stable")[: len(costs)]
        population[:], costs[:] = everyone[best], all_costs[best]
    else:
        worst = np.argsort(costs, kind="stable")[-len(children) :]
        population[worst], costs[worst] = children, their_costs


def _own_origin(job: Job, rng: np.random.Generator) -> Placement:
    """Named first cases in place of the random ones, in the same compartments, leaving room for the doses."""
    cases, free = job.arena.cases, np.flatnonzero(job.eligible)
    ill = cases.drawn * job.arena.course.smouldering[:-1]
    room = len(free) - job.doses - (cases.drawn - ill).sum()
    count = max(0, min(job.settings.origins.count(len(job.eligible)), room))
    certain = np.full(count, CERTAIN)
    return cases._replace(
        named=np.append(cases.named, rng.choice(free, count, replace=False).astype(np.uint32)),
        named_state=np.append(
            cases.named_state, rng.choice(len(ill), count, p=ill / ill.sum()).astype(np.uint8)
        ),
        risk=np.append(cases.risk, certain),
        first_risk=np.append(cases.first_risk, certain),
        drawn=cases.drawn - ill,
    )


def _split_costs(
    spread: Spread, tasks: int, arena: Arena, chromosomes: np.ndarray, key: int, generation: int
) -> np.ndarray:
    """The costs are kept, and breeding is repeatable, so an interrupted search soon catches up."""
    step = -(-len(chromosomes) // tasks)
    parts = [(chromosomes[n : n + step], key, generation, n) for n in range(0, len(chromosomes), step)]
    judged = spread(_part_costs, arena, parts, keep=True, twin=arena.twin_seconds(step))
    return np.concatenate([part["costs"] for part in judged])


def _part_costs(arena: Arena, part: tuple[np.ndarray, int, int, int]) -> Arrays:
    return {"costs": arena.refrozen().costs(*part)}


def _pooled(choice: Choice, results: list[Arrays]) -> Arrays:
    votes = np.zeros(choice.graph.size, np.int64)
    for result in results:
        votes[result["nodes"]] += result["votes"]
    ranked = replace(choice, doses=int(np.count_nonzero(votes))).best(votes)
    best, mean = np.transpose([result["history"] for result in results])
    return {
        "nodes": ranked[: choice.doses],
        "selection.node": choice.graph.roster.names(ranked),
        "selection.share": votes[ranked] * choice.doses / votes.sum(),
        "selection.chosen": np.arange(len(ranked)) < choice.doses,
        "convergence.generation": np.arange(len(best)),
        "convergence.best": best.mean(axis=1),
        "convergence.mean": mean.mean(axis=1),
    }
