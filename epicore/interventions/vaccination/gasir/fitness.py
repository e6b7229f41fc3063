"""The cost of each chromosome: its worst of several `async` runs. Only integers decide anything.

The runs have the distribution of the `async` update, and tally nothing but the objective. A node's code holds its
state and its number of infectious neighbours, so a tick is one draw and one comparison with a table.

A chromosome has the stream `(key, its slot, DYNAMICS, generation)`, whose words 3r to 3r + 2 start the stream of
its run r. So no run depends on another, and they may be made anywhere, in any order.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.crowd import INFECTS, Course
from epicore.engines.network.odds import EXPOSED, RESTLESS, Odds, cell, choose, transmission
from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words, high_product, i64, raised, u64, unlikely
from epicore.kernels.streams import CERTAIN, DYNAMICS, Stream, below, draw, seed
from epicore.populations.initial import Placement, place

BLOCK = 12
WHOLE = 1 << 20
"""The cost of the costliest infection."""
KEPT, STATE, COSTS, HEARD, EMBERS, SETTLES, EFFECTS = range(7)
"""A move's effects: the bits of the code that it keeps and sets, a mask for the node's worth, what it adds to the
neighbours' codes and to those who keep the outbreak going, and whether the node can then change no more."""
_STRETCH = 0xFFFF
"""The most ticks between two looks at the halting flag."""


class Rules(NamedTuple):
    """A code is `state + flag * (is a first case) + 2 * flag * (infectious neighbours)`."""

    flag: int
    """A power of two above every state."""
    ticks: int
    runs: int
    secondary: bool
    """Whether the cost is the mean number infected by a first case."""
    worth: np.ndarray
    """By node: the cost of its infection."""
    bound: np.ndarray
    """By code: the threshold of moving, exact where there is a `sole` move, and otherwise an upper bound."""
    sole: np.ndarray
    """By state: the move that `bound` decides by itself, or -1."""
    effects: np.ndarray
    """By move and effect, flattened."""
    starts: np.ndarray
    blocks: np.ndarray
    """Each node's neighbours in rows of BLOCK, padded with spare nodes: a loop's length is then predictable."""


def workspace(size: int) -> np.ndarray:
    """A run's start and its present. Each has codes for nodes and spares, then the nodes that can change."""
    return np.zeros((2, -(-(2 * size + BLOCK + 1) // 32) * 32), np.uint32)


@helper
def _tell_neighbours(rules: Rules, codes: np.ndarray, node: int, step: int) -> None:
    block, end = rules.starts[u64(node)], rules.starts[u64(node) + u64(1)]
    while block < end:
        for column in range(BLOCK):
            codes[rules.blocks[u64(block) * u64(BLOCK) + u64(column)]] += step
        block += u64(1)


@helper
def _lay_out(
    course: Course,
    odds: Odds,
    rules: Rules,
    cases: Placement,
    space: tuple,
    genes: np.ndarray,
    stream: Stream,
) -> tuple[int, int, int, int]:
    """The start of a run: how many can change, keep the outbreak going and are first cases, and the cost."""
    (codes, placed), size = space, len(rules.worth)
    for node in range(u64(size)):
        codes[node] = 0
    for gene in range(len(genes)):
        codes[genes[u64(gene)]] = odds.alone
    count, able = place(stream, cases, codes[:size], placed), 0
    for node in range(size):
        codes[u64(size + BLOCK + able)] = node
        able += odds.traits[codes[u64(node)]] & (RESTLESS | EXPOSED) != 0
    embers, first, cost = (size - len(genes) - count) * course.smouldering[0], 0, 0
    for position in range(count):
        case = placed[u64(position)]
        state = u64(codes[case] & rules.flag - 1)
        embers, first = embers + course.smouldering[state], first + course.infected[state]
        cost += rules.worth[case] * course.infected[state]
        codes[case] += rules.flag * course.infected[state]
        if course.infectious[state]:
            _tell_neighbours(rules, codes, i64(case), 2 * rules.flag)
    return able, embers, first, cost


@helper
def _in_detail(
    course: Course, odds: Odds, rules: Rules, codes: np.ndarray, stream: Stream, turn: tuple
) -> tuple[int, int]:
    """The move, or -1, of a node whose luck was under the bound; and whether a first case caused it."""
    (node, tick, luck), mask = turn, rules.flag - 1
    row, own = min(tick // len(rules.worth), odds.rows - 1), i64(codes[node] & mask)
    escape, hits, cause = CERTAIN, 0, odds.alone
    for arc in range(u64(odds.offsets[node]), u64(odds.offsets[u64(node) + u64(1)])):
        other = i64(codes[odds.neighbours[arc]])
        if course.infectious[u64(other & mask)]:
            chance = transmission(odds, cell(odds, row, node, own, other & mask), arc)
            escape -= high_product(escape, chance)
            if (draw(stream) < chance) if hits else (luck < CERTAIN - escape):
                hits += 1
                cause = other if below(stream, hits) == 0 else cause
    escape -= high_product(escape, odds.chance[cell(odds, row, node, own, odds.alone)])
    if luck >= CERTAIN - escape:
        return -1, 0
    return choose(odds, stream, row, node, own, cause & mask, len(course.moves)), i64(cause & rules.flag != 0)


@helper
def _tick(stream: Stream, able: int) -> tuple[int, int]:
    """A place among those that can change, and its luck: the two halves of one product."""
    bits = draw(stream)
    return high_product(bits, able), bits * able


@helper
def _run(
    course: Course,
    odds: Odds,
    rules: Rules,
    codes: np.ndarray,
    stream: Stream,
    start: tuple,
    halt: np.ndarray,
) -> int:
    (able, embers, first, cost), mask = start, rules.flag - 1
    listed, left, secondary = codes[len(rules.worth) + BLOCK :], rules.ticks, 0
    if embers == 0 or able == 0:
        left = 0
    while left > 0:
        while True:
            left -= 1
            slot, luck = _tick(stream, u64(able))
            node = listed[slot]
            code = codes[node]
            if unlikely(luck < rules.bound[code]) or unlikely(left & _STRETCH == 0):
                break
        if unlikely(raised(halt)):
            break
        if unlikely(luck >= rules.bound[code]):
            continue
        move = rules.sole[u64(code & mask)]
        if unlikely(move < 0):
            move, by_first = _in_detail(
                course, odds, rules, codes, stream, (node, rules.ticks - left - 1, luck)
            )
            if move < 0:
                continue
            secondary += by_first & course.moves[u64(move), INFECTS]
        effect = u64(move) * u64(EFFECTS)
        codes[node] = code & rules.effects[effect + u64(KEPT)] | rules.effects[effect + u64(STATE)]
        cost += rules.worth[node] & rules.effects[effect + u64(COSTS)]
        if rules.effects[effect + u64(HEARD)]:
            _tell_neighbours(rules, codes, i64(node), rules.effects[effect + u64(HEARD)])
        embers += rules.effects[effect + u64(EMBERS)]
        if unlikely(rules.effects[effect + u64(SETTLES)] != 0):
            able -= 1
            listed[slot] = listed[u64(able)]
        if unlikely(embers == 0) or unlikely(able == 0):
            break
    return secondary * WHOLE // max(first, 1) if rules.secondary else cost


@kernel
def evaluate(
    course: Course,
    odds: Odds,
    rules: Rules,
    cases: Placement,
    chromosomes: np.ndarray,
    label: tuple,
    space: np.ndarray,
    costs: np.ndarray,
    halt: np.ndarray,
) -> None:
    """Fill in `costs`. `label` is the key, the generation and the slot of the first chromosome."""
    (key, generation, first_slot), outset, codes = label, space[0], space[1]
    seeds, stream, start, varies = four_words(), four_words(), (0, 0, 0, 0), False
    for position in range(len(cases.risk)):
        varies |= cases.risk[position] != CERTAIN
    for state in range(len(cases.drawn)):
        varies |= cases.drawn[state] > 0
    for slot in range(len(chromosomes)):
        seed(seeds, key, first_slot + slot, DYNAMICS, generation)
        worst = 0
        for run in range(rules.runs):
            stream[0], stream[1], stream[2], stream[3] = draw(seeds), draw(seeds), draw(seeds), u64(1)
            if run == 0 or varies:  # certain first cases draw nothing, so their layout serves every run
                start = _lay_out(course, odds, rules, cases, (outset, codes), chromosomes[slot], stream)
            for entry in range(u64(len(codes))):
                codes[entry] = outset[entry]
            worst = max(worst, _run(course, odds, rules, codes, stream, start, halt))
            if raised(halt):
                return
        costs[slot] = worst
