"""The costs of `fitness.evaluate`, bit for bit, for short and simple outbreaks on small graphs.

A run alone loses most of its time to mispredicted branches. Here each of WIDTH lanes makes the runs of one
chromosome, and a tick is three loops with no branch inside: all lanes draw, all look at their node, and those
whose node moves are updated. An entry in a lane's list of the nodes that can change is
`(lane * NODES + node) * STATES + state`, and `near[lane * NODES + node]` counts the infectious neighbours.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.crowd import Course
from epicore.engines.network.odds import EXPOSED, RESTLESS, Odds
from epicore.interventions.vaccination.gasir.fitness import COSTS, EFFECTS, HEARD, SETTLES, STATE, Rules
from epicore.kernels.jit import frozen, helper, kernel
from epicore.kernels.lanes import LANES, add_lanes, first_lane, use_widest_vectors
from epicore.kernels.machine import four_words, i64, raised, select, u64
from epicore.kernels.streams import CERTAIN, DYNAMICS, draw, seed
from epicore.populations.initial import Placement

WIDTH, NODES, STATES = 40, 128, 8
HORIZON = 4
"""Lanes go on after their outbreaks have ended, which in longer runs wastes more than it saves."""
_A, _B, _C, _PLACE, _LUCK, _ABLE, _COST, _AT_FIRST, _SEEDS = range(0, 9 * WIDTH, WIDTH)
"""Where each row of words begins: a run's stream, its tick, the length of its list and its cost;
a chromosome's length of list, and the three words of its stream."""
_GROUPS = NODES // LANES
_OUTSET = WIDTH * NODES
"""Where the lists at the start of a run begin, after the present ones."""
_HALF, _LOW_HALF = np.uint64(32), np.uint64(0xFFFFFFFF)


class Start(NamedTuple):
    """An outbreak before any dose is given."""

    ticks: int
    runs: int
    cost: int
    effects: np.ndarray
    """By state and effect, flattened: those of its sole move."""
    worth: np.ndarray
    entries: np.ndarray
    """Those of the first lane."""
    near: np.ndarray
    adjacency: np.ndarray
    """By node and word, flattened."""
    bound: np.ndarray
    """By number of infectious neighbours and state, flattened."""


def to_start(course: Course, odds: Odds, rules: Rules, cases: Placement) -> Start | None:
    """None unless the first cases are certain and every move is decided by `rules.bound` alone."""
    size, bound = len(rules.worth), rules.bound.reshape(-1, 2, rules.flag)[:, 0, : len(rules.sole)]
    small = size <= NODES and len(rules.sole) <= STATES and rules.ticks <= HORIZON * size
    random = cases.drawn.any() or (cases.risk != CERTAIN).any()
    if not small or random or rules.sole.max() < 0 or bound[:, rules.sole < 0].any():
        return None
    states, joined = np.zeros(size, np.int64), np.zeros((NODES, NODES), bool)
    states[cases.named] = cases.named_state
    joined[np.repeat(np.arange(size), np.diff(odds.offsets).astype(np.int64)), odds.neighbours] = True
    entries = np.arange(size) * STATES + states
    effects = rules.effects.reshape(-1, EFFECTS)[rules.sole]
    effects[:, HEARD] = np.sign(effects[:, HEARD])
    return Start(
        rules.ticks,
        rules.runs,
        int(rules.worth[cases.named] @ course.infected[cases.named_state]),
        frozen(effects.ravel(), np.int64),
        rules.worth,
        frozen(entries[odds.traits[states] & (RESTLESS | EXPOSED) != 0], np.uint16),
        frozen(joined[:, :size] @ (course.infectious[states] != 0).astype(np.uint8), np.uint8),
        frozen(np.packbits(joined, bitorder="little").view("<u8"), np.uint64),
        frozen(np.pad(bound, ((0, 0), (0, STATES - bound.shape[1]))).ravel(), np.uint64),
    )


def workspace() -> tuple[np.ndarray, ...]:
    """Rows of words, the lanes' lists, their counts, and a flag for each node."""
    words, lists = np.zeros(_SEEDS + 3 * WIDTH, np.uint64), np.zeros(2 * _OUTSET, np.uint16)
    near = np.zeros(WIDTH * NODES + LANES, np.uint8)
    return words, lists, near[-near.ctypes.data % LANES :], np.zeros(NODES, np.uint8)  # on whole cache lines


@helper
def _draw(words: np.ndarray, at: int, counter: int) -> int:
    """From the stream whose words lie a row apart."""
    stream = four_words()
    stream[0], stream[1], stream[2], stream[3] = words[at], words[at + WIDTH], words[at + 2 * WIDTH], counter
    bits = draw(stream)
    words[at], words[at + WIDTH], words[at + 2 * WIDTH] = stream[0], stream[1], stream[2]
    return bits


@helper
def _tick(start: Start, words: np.ndarray, lists: np.ndarray, near: np.ndarray, tick: int) -> None:
    for lane in range(WIDTH):  # `bits * able` in 128 bits, from the products of 32 that vectors have
        bits, able = _draw(words, i64(_A + lane), tick + 1), words[_ABLE + lane] & _LOW_HALF
        under = (bits & _LOW_HALF) * able
        over = (bits >> _HALF) * able + (under >> _HALF)
        words[_PLACE + lane] = u64(lane * NODES) + (over >> _HALF)
        words[_LUCK + lane] = over << _HALF | under & _LOW_HALF
    movers = 0  # a bit for each lane, the first lane's highest
    for lane in range(WIDTH):
        entry = i64(lists[words[_PLACE + lane]])
        code = near[entry // STATES] * STATES + entry % STATES
        movers += movers + (words[_LUCK + lane] < start.bound[code])
    while movers:
        _move(start, words, lists, near, WIDTH - 1 - first_lane(movers) & 63)
        movers &= movers - 1


@helper
def _move(start: Start, words: np.ndarray, lists: np.ndarray, near: np.ndarray, lane: int) -> None:
    place, able = words[_PLACE + lane], i64(words[_ABLE + lane])
    if able:
        entry = i64(lists[place])
        node, effect = entry // STATES % NODES, entry % STATES * EFFECTS
        words[_COST + lane] += u64(start.worth[node] & start.effects[effect + COSTS])
        step = np.uint8(start.effects[effect + HEARD])
        for group in range(_GROUPS):
            add_lanes(near, lane * _GROUPS + group, start.adjacency[node * _GROUPS + group], step)
        lists[place] = entry & -STATES | start.effects[effect + STATE]
        settles = start.effects[effect + SETTLES]
        lists[place] = lists[select(settles != 0, u64(lane * NODES + able - 1), place)]
        words[_ABLE + lane] = able - settles


@helper
def _lay_out(start: Start, space: tuple, genes: np.ndarray, lane: int) -> None:
    (words, lists, _, immune), able = space, 0
    for gene in range(len(genes)):
        immune[genes[gene]] = 1
    for position in range(len(start.entries)):
        entry = i64(start.entries[position])
        lists[u64(_OUTSET + lane * NODES + able)] = entry + lane * NODES * STATES
        able += 1 - immune[entry // STATES]
    for node in range(NODES):
        immune[node] = 0
    words[_AT_FIRST + lane] = able


@kernel
def evaluate(
    start: Start, chromosomes: np.ndarray, label: tuple, space: tuple, costs: np.ndarray, halt: np.ndarray
) -> None:
    """Fill in `costs`, which are zero. No gene may be a first case."""
    use_widest_vectors()
    (key, generation, first_slot), (words, lists, near, _), seeds = label, space, four_words()
    for first in range(0, len(costs), WIDTH):
        lanes = min(WIDTH, len(costs) - first)
        for lane in range(lanes):
            seed(seeds, key, first_slot + first + lane, DYNAMICS, generation)
            for word in range(3):
                words[_SEEDS + word * WIDTH + lane] = seeds[word]
            _lay_out(start, space, chromosomes[first + lane], lane)
        for run in range(start.runs):
            for entry in range(_OUTSET):
                lists[entry] = lists[_OUTSET + entry]
            for word in range(3):
                for lane in range(WIDTH):
                    counter = i64(seeds[3]) + 3 * run + word
                    words[_A + word * WIDTH + lane] = _draw(words, i64(_SEEDS + lane), counter)
            for lane in range(WIDTH):
                words[_ABLE + lane], words[_COST + lane] = words[_AT_FIRST + lane], start.cost
                for node in range(NODES):
                    near[lane * NODES + node] = start.near[node]
            for tick in range(start.ticks):
                _tick(start, words, lists, near, tick)
            for lane in range(lanes):
                costs[first + lane] = max(costs[first + lane], i64(words[_COST + lane]))
            if raised(halt):
                return
