"""One run's state, and the bookkeeping of a move, which all updates share.

A run is `start`, then `advance` and `shift` in turn, then `clear`. None of them visits a node that the run has
not changed, so a small outbreak is cheap on any graph.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.outbreak import Outbreak
from epicore.kernels.jit import frozen, helper, routine
from epicore.kernels.machine import i64, u64, unlikely
from epicore.kernels.streams import Stream
from epicore.populations.initial import Placement, place

SPREADERS, EMBERS, INFECTIONS, SECONDARY, FIRST, TOUCHED, PEAK, SAMPLED, SETTLED, COUNTS = range(10)
"""Places in `Crowd.tally`. From COUNTS on it holds the size of each compartment."""
NOW, PEAK_TIME, AREA = range(3)
"""Places in `Crowd.clock`."""
CHANGED, FIRST_CASE, CAUGHT = 1, 2, 4
"""A node's mark adds these up: FIRST_CASE while its first infection lasts, and CAUGHT for each infection."""
SOURCE, TARGET, SPREADS, SMOULDERS, INFECTS, KEEPS = range(6)
"""Columns of `Course.moves`: the compartments, what is added to three tallies, and a mask for the mark."""
Effect = tuple[int, int, int]
"""A move's TARGET, INFECTS and KEEPS."""


class Course(NamedTuple):
    """What moves do. They are numbered as in `Kinetics.moves`."""

    moves: np.ndarray
    infected: np.ndarray
    """By state, like the next two. The states are the compartments and then one more, of the immune."""
    infectious: np.ndarray
    smouldering: np.ndarray
    group: np.ndarray
    """By node; empty if there are no groups."""


class Crowd(NamedTuple):
    """Scratch space. Between runs, all but the immune are in state 0 and unmarked."""

    state: np.ndarray
    marks: np.ndarray
    touched: np.ndarray
    """The `tally[TOUCHED]` nodes that have a mark; after `start`, those that `initial` placed."""
    tally: np.ndarray
    clock: np.ndarray
    taken: np.ndarray
    """By group, how often each move was made, and last the first cases. Not kept if there are no rows."""
    log: np.ndarray
    """Rows of time, node, from, to and infector, with -1 for none. Not kept if there are no rows."""
    written: np.ndarray


def to_course(outbreak: Outbreak, never_safe: np.ndarray | None = None) -> Course:
    """`never_safe` are the compartments that keep an outbreak going; by default, all that ever might."""
    kinetics, group = outbreak.kinetics, outbreak.graph.roster.group
    flags = kinetics.infected, kinetics.infectious, kinetics.smouldering if never_safe is None else never_safe
    infected, infectious, smouldering = (frozen(np.append(flag, 0), np.int64) for flag in flags)
    moves = [
        (
            move.source,
            move.target,
            infectious[move.target] - infectious[move.source],
            smouldering[move.target] - smouldering[move.source],
            move.infects,
            -1 if infected[move.target] else ~FIRST_CASE,
        )
        for move in kinetics.moves
    ]
    groups = frozen([] if group is None else group, np.uint32)
    return Course(frozen(np.reshape(moves, (-1, 6)), np.int64), infected, infectious, smouldering, groups)


def empty_crowd(outbreak: Outbreak, groups: int = 0, room: int = 0) -> Crowd:
    """With moves counted for so many groups, and room to log so many events."""
    size, compartments = outbreak.graph.size, len(outbreak.kinetics.infected)
    state = np.zeros(size, np.uint8)
    if len(outbreak.immune) == 1:
        state[outbreak.immune[0]] = compartments
    return Crowd(
        state,
        np.zeros(size, np.uint32),
        np.zeros(size + 1, np.uint32),
        np.zeros(COUNTS + compartments, np.int64),
        np.zeros(3),
        np.zeros((groups, len(outbreak.kinetics.moves) + 1), np.int64),
        np.zeros((room, 5)),
        np.zeros(1, np.int64),
    )


@helper
def immune_state(course: Course) -> int:
    return len(course.infected) - 1


@helper
def set_states(crowd: Crowd, nodes: np.ndarray, state: int) -> None:
    for position in range(len(nodes)):
        crowd.state[nodes[position]] = state


@routine
def _write(log: np.ndarray, row: int, time: float, node: int, source: int, target: int, by: int) -> None:
    log[row, 0], log[row, 1], log[row, 2], log[row, 3], log[row, 4] = time, node, source, target, by


@helper
def is_noting(crowd: Crowd) -> bool:
    return (len(crowd.taken) > 1) | (len(crowd.log) > 0)


@helper
def note(course: Course, crowd: Crowd, node: int, move: int, source: int, target: int, by: int) -> None:
    if unlikely(len(crowd.taken) > 1):
        crowd.taken[course.group[node], u64(move)] += 1
    if unlikely(len(crowd.log) > 0) and not crowd.tally[SETTLED]:
        _write(crowd.log, crowd.written[0], crowd.clock[NOW], i64(node), i64(source), i64(target), i64(by))
        crowd.written[0] += 1


@helper
def start(course: Course, cases: Placement, crowd: Crowd, stream: Stream, immune: int) -> None:
    """Place the first cases in a clear crowd, of which so many are immune."""
    tally = crowd.tally
    for entry in range(len(tally)):
        tally[entry] = 0
    crowd.clock[NOW] = crowd.clock[PEAK_TIME] = crowd.clock[AREA] = 0.0
    tally[TOUCHED] = placed = place(stream, cases, crowd.state, crowd.touched)
    tally[COUNTS] = len(crowd.state) - immune - placed
    tally[EMBERS] = tally[COUNTS] * course.smouldering[0]
    for position in range(placed):
        node = u64(crowd.touched[position])
        state = crowd.state[node]
        crowd.marks[node] = CHANGED + (FIRST_CASE + CAUGHT) * course.infected[state]
        tally[COUNTS + state] += 1
        tally[SPREADERS] += course.infectious[state]
        tally[EMBERS] += course.smouldering[state]
        if course.infected[state]:
            tally[FIRST] += 1
            note(course, crowd, node, len(course.moves), i64(-1), i64(state), i64(-1))
    tally[INFECTIONS] = tally[FIRST]
    if len(crowd.taken) == 1:
        crowd.taken[0, len(course.moves)] = tally[FIRST]


@helper
def effect_of(course: Course, move: int) -> Effect:
    return course.moves[u64(move), TARGET], course.moves[u64(move), INFECTS], course.moves[u64(move), KEEPS]


@helper
def is_secondary(marks: np.ndarray, infector: int, effect: Effect) -> int:
    """1 if the move is an infection by a first case, else 0."""
    return effect[1] & (marks[u64(infector)] >> 1)


@helper
def alter(crowd: Crowd, node: int, effect: Effect, touched: int) -> int:
    """The part of `shift` that concerns the node. Takes and returns the number of touched nodes."""
    (target, infects, keeps), mark = effect, i64(crowd.marks[node])
    crowd.state[node] = target
    crowd.marks[node] = (mark & keeps | CHANGED) + CAUGHT * infects
    crowd.touched[u64(touched)] = node
    return touched + (mark == 0)


@helper
def book(course: Course, crowd: Crowd, move: int, times: int) -> None:
    """The part of `shift` that can be done for many nodes at once."""
    move, tally = u64(move), crowd.tally
    tally[u64(COUNTS + course.moves[move, SOURCE])] -= times
    tally[u64(COUNTS + course.moves[move, TARGET])] += times
    tally[SPREADERS] += times * course.moves[move, SPREADS]
    tally[EMBERS] += times * course.moves[move, SMOULDERS]
    tally[INFECTIONS] += times * course.moves[move, INFECTS]
    if len(crowd.taken) == 1:
        crowd.taken[0, move] += times


@helper
def shift(course: Course, crowd: Crowd, node: int, move: int, infector: int) -> None:
    """Make a move at the time last given to `advance`. `infector` is -1 unless it is made through contact."""
    node, effect, tally = u64(node), effect_of(course, i64(move)), crowd.tally
    if infector >= 0:
        tally[SECONDARY] += is_secondary(crowd.marks, infector, effect)
    tally[TOUCHED] = alter(crowd, node, effect, tally[TOUCHED])
    note(course, crowd, node, i64(move), course.moves[u64(move), SOURCE], effect[0], i64(infector))
    book(course, crowd, move, i64(1))


@helper
def clear(crowd: Crowd) -> None:
    for position in range(crowd.tally[TOUCHED]):
        node = crowd.touched[u64(position)]
        crowd.state[node], crowd.marks[node] = 0, 0
