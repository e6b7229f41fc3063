"""The `async` update: at each tick one node, drawn among those that can still change, takes a step.

Only a node that is awake can move: one that is restless, or may have an infectious neighbour. The ticks that
fall on the others are counted, and when they are many they are skipped all at once.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.crowd import (
    COUNTS,
    TOUCHED,
    Course,
    Crowd,
    shift,
)
from epicore.engines.network.ledger import Ledger, advance, begin, finish, goes_on, seed_dynamics
from epicore.engines.network.odds import (
    EXPOSED,
    RESTLESS,
    SPREADING,
    SUSCEPTIBLE,
    Odds,
    cell,
    check_steps,
    choose,
    highest_chances,
    last_tick,
    to_odds,
    transmission,
)
from epicore.engines.network.outbreak import Outbreak
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen, helper, kernel, routine
from epicore.kernels.machine import four_words, high_product, i64, raised, select, u32, u64
from epicore.kernels.streams import CERTAIN, Stream, below, draw, thresholds
from epicore.populations.initial import Placement

check = check_steps
_LOUDEST = 64
_SPARSE = 24
"""Idle ticks are skipped when fewer than one in this many nodes is awake."""


class Watch(NamedTuple):
    """Who is awake. All but `ticks` and `safe` is scratch space, left clear by each run."""

    ticks: int
    """Until the horizon."""
    safe: np.ndarray
    """By `heard`, a lower bound on the chance of escaping contact."""
    awake: np.ndarray
    heard: np.ndarray
    """By node: 0 if asleep, else more than its number of infectious neighbours, or else _LOUDEST."""
    powers: np.ndarray


def to_watch(outbreak: Outbreak, odds: Odds) -> Watch:
    size, spared = outbreak.graph.size, 1 - highest_chances(odds)[0]
    # Rounded well down, so that the last digits of a power, which differ by machine, decide nothing.
    safe = np.floor(spared ** np.arange(_LOUDEST - 1) * 65521) / 65536
    return Watch(
        last_tick(outbreak, size),
        frozen(thresholds([0, *safe, 0]), np.uint64),
        np.zeros(size + 1, np.uint32),
        np.zeros(size, np.uint8),
        np.zeros(64, np.uint64),
    )


def run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None:
    odds = to_odds(outbreak)
    with haltable() as halt:
        _run(course, odds, outbreak.cases, crowd, to_watch(outbreak, odds), ledger, halt)


@helper
def _rouse(odds: Odds, state: np.ndarray, watch: Watch, node: int, awake: int) -> int:
    """Tell the neighbours of a node that it has become infectious."""
    for arc in range(u64(odds.offsets[node]), u64(odds.offsets[u64(node) + u64(1)])):
        other = odds.neighbours[arc]
        heard, exposed = i64(watch.heard[other]), i64(odds.traits[state[other]] & EXPOSED != 0)
        woken = exposed & (heard == 0)
        watch.awake[u64(awake)], watch.heard[other] = other, min(heard + exposed + woken, _LOUDEST)
        awake += woken
    return awake


@helper
def _first_awake(odds: Odds, crowd: Crowd, watch: Watch) -> tuple[int, int]:
    """How many are awake, and how many can change."""
    everyone, awake, able = odds.traits[0] & RESTLESS, 0, 0
    for position in range(len(crowd.state) if everyone else crowd.tally[TOUCHED]):
        node = u32(position) if everyone else crowd.touched[position]
        traits = odds.traits[crowd.state[node]]
        if traits & RESTLESS and not watch.heard[node]:
            watch.awake[awake], watch.heard[node] = node, 1
            awake += 1
        if traits & SPREADING:
            awake = _rouse(odds, crowd.state, watch, node, awake)
    for state in range(odds.alone):
        able += crowd.tally[COUNTS + state] * (odds.traits[state] & (RESTLESS | EXPOSED) != 0)
    return awake, able


@routine
def _idle_ticks(powers: np.ndarray, luck: int, idle: int) -> int:
    """A geometric variate: the highest power of the threshold `idle` that exceeds `luck`, bit by bit."""
    bits, ticks, reached = 0, 0, CERTAIN
    while idle > luck:
        powers[bits], idle = idle, high_product(idle, idle)
        bits += 1
    for bit in range(bits - 1, -1, -1):
        further = high_product(reached, powers[bit])
        ticks += i64(further > luck) << bit
        reached = select(further > luck, further, reached)
    return ticks


@helper
def _next_turn(watch: Watch, stream: Stream, tick: int, awake: int, able: int) -> tuple[int, int]:
    """The next tick that falls on a node that is awake, and that node's place in the list."""
    if awake * _SPARSE < able:
        idle = _idle_ticks(watch.powers, draw(stream), CERTAIN - CERTAIN // u64(able) * u64(awake))
        return tick + idle + 1, below(stream, awake)
    slot = awake
    while slot >= awake:
        tick, slot = tick + 1, below(stream, able)
    return tick, slot


@helper
def _infector(odds: Odds, state: np.ndarray, watch: Watch, stream: Stream, row: int, node: int) -> int:
    """One of the neighbours that transmit, or -1. One draw finds the first, and most often that there is none."""
    luck = draw(stream)
    if luck < watch.safe[watch.heard[node]]:
        return -1
    escape, heard, hits, infector = CERTAIN, 1, 0, -1
    for arc in range(u64(odds.offsets[node]), u64(odds.offsets[u64(node) + u64(1)])):
        other = odds.neighbours[arc]
        if odds.traits[state[other]] & SPREADING:
            chance = transmission(odds, cell(odds, row, node, state[node], state[other]), arc)
            escape, heard = escape - high_product(escape, chance), heard + 1
            if (draw(stream) < chance) if hits else (luck > escape):
                hits += 1
                infector = i64(other) if below(stream, hits) == 0 else infector
    watch.heard[node] = min(heard, _LOUDEST)
    return infector


@helper
def _turn(course: Course, odds: Odds, crowd: Crowd, watch: Watch, stream: Stream, when: tuple) -> tuple:
    """The move of a node at a tick, and its infector; -1 for none."""
    (node, tick), state = when, crowd.state
    row = min((tick - 1) // len(state), odds.rows - 1) if odds.rows > 1 else 0
    own, infector = state[node], -1
    if odds.traits[own] & SUSCEPTIBLE:
        infector = _infector(odds, state, watch, stream, row, node)
    if infector < 0 and draw(stream) >= odds.chance[cell(odds, row, node, own, odds.alone)]:
        return -1, -1
    cause = odds.alone if infector < 0 else i64(state[u64(infector)])
    return choose(odds, stream, row, node, own, cause, len(course.moves)), infector


@helper
def _spread(
    course: Course, odds: Odds, crowd: Crowd, watch: Watch, stream: Stream, ledger: Ledger, job: tuple
) -> None:
    """From the first cases to the end of a run. `job` is the run's number and the halting flag."""
    (run, halt), state, tick = job, crowd.state, i64(0)
    awake, able = _first_awake(odds, crowd, watch)
    while goes_on(crowd, ledger, run) and awake:
        tick, slot = _next_turn(watch, stream, tick, awake, able)
        if tick > watch.ticks or raised(halt):
            break
        node = watch.awake[u64(slot)]
        traits = odds.traits[state[node]]
        move, infector = _turn(course, odds, crowd, watch, stream, (node, tick))
        if move >= 0:
            advance(crowd, ledger, run, min(tick / len(state), ledger.horizon))
            shift(course, crowd, node, move, infector)
            before, traits = traits, odds.traits[state[node]]
            if traits & ~before & SPREADING:
                awake = _rouse(odds, state, watch, node, awake)
        if not traits & RESTLESS and (watch.heard[node] == 1 or not traits & EXPOSED):
            awake, able = awake - 1, able - (traits & EXPOSED == 0)
            watch.awake[u64(slot)], watch.heard[node] = watch.awake[u64(awake)], 0
    for position in range(u64(awake)):
        watch.heard[watch.awake[position]] = 0


@kernel
def _run(
    course: Course, odds: Odds, cases: Placement, crowd: Crowd, watch: Watch, ledger: Ledger, halt: np.ndarray
) -> None:
    stream = four_words()
    for run in range(len(ledger.tally)):
        seed_dynamics(stream, ledger, run, 0)
        begin(course, cases, crowd, ledger, run)
        _spread(course, odds, crowd, watch, stream, ledger, (run, halt))
        finish(crowd, ledger, run)
