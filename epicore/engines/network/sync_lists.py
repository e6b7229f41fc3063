"""What the `sync` update prepares for a batch: its scratch space, and the tables that its kernel reads."""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.crowd import SOURCE, TARGET, Course
from epicore.engines.network.odds import EXPOSED, RESTLESS, SPREADING, Odds, reachable
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.picking import Picking, to_picking
from epicore.kernels.jit import frozen
from epicore.kernels.words import STRETCH

_PRUNING = 32


class Lists(NamedTuple):
    """Scratch space. A list has a spare place, as each candidate is written before it is judged."""

    links: np.ndarray
    """The infectious node in the upper half of a word, and its neighbour in the lower."""
    hits: np.ndarray
    """The links that transmit in this step."""
    restless: np.ndarray
    movers: np.ndarray
    moves: np.ndarray
    """The move of each of `movers`."""
    claimed: np.ndarray
    """By node, whether contact moves it in this step."""
    made: np.ndarray
    """By move, how often it is made in this step."""
    gained: np.ndarray
    """By move, the traits that it gives a node."""
    exposed: np.ndarray
    """By state, that trait as 0 or 1."""
    sole: tuple[int, int]
    """The only move by contact and the only one alone; -1 where there is not exactly one."""
    picking: Picking
    pruning: int
    """Steps between sweeps for lapsed entries: 1 if a node can be listed again, so that it is never there twice."""


def empty_lists(outbreak: Outbreak, course: Course, odds: Odds) -> Lists:
    arcs, nodes = len(odds.neighbours) + STRETCH, outbreak.graph.size + 1
    return Lists(
        links=np.empty(arcs, np.uint64),
        hits=np.empty(arcs, np.uint64),
        restless=np.empty(nodes, np.uint64),
        movers=np.empty(nodes, np.uint32),
        moves=np.empty(nodes, np.uint32),
        claimed=np.zeros(nodes, np.uint8),
        made=np.zeros(len(course.moves), np.int64),
        gained=odds.traits[course.moves[:, TARGET]] & ~odds.traits[course.moves[:, SOURCE]],
        exposed=(odds.traits & EXPOSED) // EXPOSED,
        sole=_sole_moves(outbreak),
        picking=to_picking(odds),
        pruning=steps_between_prunings(outbreak, odds),
    )


def without_the_immune(odds: Odds, outbreak: Outbreak, runs: int) -> Odds:
    """Drop the arcs to those immune in every run, if the runs would look at as many arcs as that takes."""
    size, first_cases = outbreak.graph.size, len(outbreak.cases.named) + outbreak.cases.drawn.sum()
    if len(outbreak.immune) != 1 or not outbreak.immune.size or runs * first_cases < size:
        return odds
    kept = np.isin(odds.neighbours, outbreak.immune[0], invert=True, kind="table")
    return odds._replace(
        offsets=frozen(np.append(0, kept.cumsum())[odds.offsets], odds.offsets.dtype),
        neighbours=frozen(odds.neighbours[kept], odds.neighbours.dtype),
        weights=frozen(odds.weights[kept[: len(odds.weights)]], odds.weights.dtype),
    )


def _sole_moves(outbreak: Outbreak) -> tuple[int, int]:
    contact = np.array([bool(move.contact) for move in outbreak.kinetics.moves], bool)
    first, second = (int(kind.argmax()) if kind.sum() == 1 else -1 for kind in (contact, ~contact))
    return first, second


def steps_between_prunings(outbreak: Outbreak, odds: Odds) -> int:
    return 1 if _can_return(reachable(outbreak.kinetics), odds.traits) else _PRUNING


def _can_return(reach: np.ndarray, traits: np.ndarray) -> bool:
    """Whether a node can cease to be infectious or restless, and become so again."""
    having = (traits & trait > 0 for trait in (SPREADING, RESTLESS))
    return any((has @ reach & ~has & reach @ has).any() for has in having)
