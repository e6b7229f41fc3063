"""An outbreak and an objective, as the arrays that the fitness kernel reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from epicore.diseases.expressions import TIME
from epicore.engines.network.crowd import Course, to_course
from epicore.engines.network.cuda.stints import suits_a_thread
from epicore.engines.network.odds import EXPOSED, RESTLESS, Odds, highest_chances, last_tick, to_odds
from epicore.engines.network.outbreak import Outbreak
from epicore.interventions.vaccination.gasir import lockstep
from epicore.interventions.vaccination.gasir.cuda.fitness import Judge
from epicore.interventions.vaccination.gasir.fitness import BLOCK, WHOLE, Rules, evaluate, workspace
from epicore.interventions.vaccination.percolation.transmission import Illness
from epicore.kernels.cuda.device import using_gpu
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen
from epicore.kernels.streams import CERTAIN, thresholds
from epicore.networks.graph import Graph
from epicore.populations.initial import Placement

_TICK_SECONDS = 5e-9
"""A rough cost on one core. It decides only where work is sent."""


@dataclass(frozen=True, eq=False)
class Arena:
    course: Course
    odds: Odds
    rules: Rules
    cases: Placement
    unit: float
    """How much of the objective a cost of 1 stands for."""

    def refrozen(self) -> Self:
        """Pickling thaws arrays, and the kernel would be compiled anew for them."""
        return type(self)(*map(_refrozen, (self.course, self.odds, self.rules, self.cases)), self.unit)  # type: ignore[call-arg]

    @cached_property
    def start(self) -> lockstep.Start | None:
        """What the faster kernel reads, if it can make these runs."""
        return lockstep.to_start(self.course, self.odds, self.rules, self.cases)

    @cached_property
    def _on_device(self) -> Judge:
        return Judge(self.course, self.odds, self.rules, self.cases)

    @property
    def _has_twin(self) -> bool:
        return suits_a_thread(len(self.rules.worth), len(self.odds.neighbours) / 2)

    def twin_seconds(self, chromosomes: int) -> float:
        """About how long one core takes to judge so many; 0 if a GPU cannot."""
        ticks = chromosomes * self.rules.runs * max(self.rules.ticks, len(self.rules.worth))
        return self._has_twin * ticks * _TICK_SECONDS

    def costs(self, chromosomes: np.ndarray, key: int, generation: int, first_slot: int = 0) -> np.ndarray:
        costs = np.zeros(len(chromosomes), np.int64)
        genes, label = frozen(chromosomes, np.uint32), (np.uint64(key), generation, first_slot)
        with haltable() as halt:
            if using_gpu() and self._has_twin:
                self._on_device.evaluate(genes, label, costs)
            elif self.start:
                lockstep.evaluate(self.start, genes, label, lockstep.workspace(), costs, halt)
            else:
                space = workspace(len(self.rules.worth))
                evaluate(self.course, self.odds, self.rules, self.cases, genes, label, space, costs, halt)
        return costs


def _refrozen(arrays: Any) -> Any:
    return arrays._make(frozen(item, item.dtype) if isinstance(item, np.ndarray) else item for item in arrays)


def to_arena(outbreak: Outbreak, update: str, objective: str, horizon: float, runs: int) -> Arena:
    """`outbreak` and `update` are the study's; fitness runs are `async`, and stop at `horizon`."""
    short, graph, secondary = (
        replace(outbreak, horizon=horizon),
        outbreak.graph,
        objective == "secondary_cases",
    )
    course, odds, burdens = to_course(short), to_odds(short), _burdens(outbreak, update, objective)
    flag, heaviest = 1 << odds.alone.bit_length(), float(burdens.max()) or 1.0
    sole = np.full(odds.alone + 1, -1) if secondary else _sole_moves(short, odds)
    rules = Rules(
        flag,
        last_tick(short, graph.size),
        runs,
        secondary,
        frozen(np.rint(burdens / heaviest * WHOLE), np.int64),
        frozen(_bounds(odds, flag, int(graph.degrees.max())), np.uint64),
        frozen(sole, np.int64),
        frozen(_effects(course, odds, flag).ravel(), np.int64),
        *_in_blocks(graph),
    )
    return Arena(course, odds, rules, outbreak.cases, heaviest / WHOLE)


def _burdens(outbreak: Outbreak, update: str, objective: str) -> np.ndarray:
    """A short run sees no deaths, so an infection counts for those that it is expected to lead to."""
    kinetics = outbreak.kinetics
    if objective not in kinetics.disease.counters:
        return np.ones(outbreak.graph.size)
    at_first = replace(kinetics, values={**kinetics.values, TIME: np.zeros(outbreak.kinds)})
    return Illness(replace(outbreak, kinetics=at_first), update).burdens(objective)


def _sole_moves(outbreak: Outbreak, odds: Odds) -> np.ndarray:
    """States with one way out, whose chance depends on nothing but the number of infectious neighbours."""
    sole, kinetics = np.full(odds.alone + 1, -1), outbreak.kinetics
    chances = odds.chance.reshape(-1, odds.alone + 1, odds.alone + 1)
    sources = [move.source for move in kinetics.moves]
    for position, move in enumerate(kinetics.moves):
        causes = np.flatnonzero(kinetics.infectious) if move.contact else [odds.alone]
        alike = len(np.unique(chances[:, move.source, causes])) == 1
        if alike and sources.count(move.source) == 1 and not (move.contact and len(odds.weights)):
            sole[move.source] = position
    return sole


def _effects(course: Course, odds: Odds, flag: int) -> np.ndarray:
    _, target, spreads, smoulders, infects, keeps = course.moves.T
    kept = np.where(keeps == -1, -flag, -2 * flag)  # a first case is one only while its first infection lasts
    settles = odds.traits[target] & (RESTLESS | EXPOSED) == 0
    return np.column_stack([kept, target, -infects, 2 * flag * spreads, smoulders, settles])


def _bounds(odds: Odds, flag: int, degree: int) -> np.ndarray:
    """In Python's integers, which round as the kernel's do on every machine."""
    highest = odds.chance.reshape(-1, odds.alone + 1, odds.alone + 1).max(axis=0)
    bounds, certain = np.zeros((degree + 1, 2, flag), np.uint64), int(CERTAIN)
    for state, chances in enumerate(highest):
        contact, alone, escape = int(chances[:-1].max()), int(chances[-1]), certain
        if contact and len(odds.weights):
            contact = int(thresholds(highest_chances(odds)[0] + 1e-9))
        for neighbours in range(degree + 1):
            bounds[neighbours, :, state] = certain - escape + (escape * alone >> 64)
            escape -= escape * contact >> 64
    return bounds.ravel()


def _in_blocks(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    degrees = graph.degrees.astype(np.int64)
    starts = np.append(0, np.cumsum(-(-degrees // BLOCK)))
    blocks = np.tile(graph.size + np.arange(BLOCK), starts[-1])
    shifts = starts[:-1] * BLOCK - graph.offsets[:-1].astype(np.int64)
    blocks[np.arange(len(graph.neighbours)) + np.repeat(shifts, degrees)] = graph.neighbours
    return frozen(starts, np.uint64), frozen(blocks, np.uint32)
