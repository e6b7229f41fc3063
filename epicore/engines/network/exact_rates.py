"""A disease's rates as `exact` reads them, and the times and moves that they give.

A channel is the set of moves that a node in one compartment makes alone, or through one neighbour in another.
A move's rate is a factor, constant for each node, times a shape in time. Only shapes need thinning, so nodes
whose rates differ by orders of magnitude waste no proposals.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, Tree, evaluate, names, times
from epicore.diseases.kinetics import Kinetics, Values
from epicore.engines.network.outbreak import count_kinds
from epicore.engines.thinning.envelope import Envelope, to_envelope
from epicore.engines.thinning.programs import Programs, rate_at, to_programs
from epicore.kernels.jit import frozen, helper, routine
from epicore.kernels.machine import i64, u64, unlikely

REJECTED, FAULT = -1, -2


class Shapes(NamedTuple):
    envelope: Envelope
    area: np.ndarray
    """By cell and move: the integral of the upper bound up to the cell's start, and last to the horizon."""
    programs: Programs
    values: np.ndarray
    """By kind and parameter."""


class Rates(NamedTuple):
    kind: np.ndarray
    """By node; empty if all are alike."""
    channel: np.ndarray
    """By the neighbour's state (the last row stands for none) and the node's. Channel 0 has no moves."""
    transmits: np.ndarray
    """By state, like the next: whether any channel leads through such a neighbour."""
    receives: np.ndarray
    starts: np.ndarray
    """Each channel's stretch of `moves`."""
    moves: np.ndarray
    timed: np.ndarray
    """By channel."""
    factor: np.ndarray
    """By kind and move."""
    total: np.ndarray
    """The sum of the factors, by kind and channel."""


def to_rates(kinetics: Kinetics, kind: np.ndarray, horizon: float) -> tuple[Rates, Shapes | None]:
    """With constant rates there are no shapes, and numba leaves out all the code that reads them."""
    values, kinds = kinetics.values, count_kinds(kinetics)
    states = len(kinetics.disease.compartments) + 1  # the last is that of the immune
    factor, shapes = np.empty((kinds, len(kinetics.moves))), []
    members: dict[tuple[int, int], list[int]] = {}
    for position, move in enumerate(kinetics.moves):
        factor[:, position], shape = _separated(move.rate, values)
        shapes.append(shape)
        for neighbour in move.contact or (states,):
            members.setdefault((neighbour, move.source), []).append(position)
    channel, channels = np.zeros((states + 1, states), int), [[], *members.values()]
    for number, pair in enumerate(members, 1):
        channel[pair] = number
    rates = Rates(
        frozen(kind, np.uint32),
        frozen(channel, np.uint16),
        frozen(channel[:-1].any(axis=1), bool),
        frozen(channel[:-1].any(axis=0), bool),
        frozen(np.cumsum([0, *map(len, channels)]), np.int64),
        frozen(np.concatenate(channels), np.int64),
        frozen([any(shapes[move] != 1.0 for move in moves) for moves in channels], bool),
        frozen(factor, float),
        frozen(np.transpose([factor[:, moves].sum(axis=1) for moves in channels]), float),
    )
    return rates, None if kinetics.constant else _shapes(kinetics, shapes, values, kinds, horizon)


def _separated(rate: Tree, values: Values) -> tuple[np.ndarray | float, Tree]:
    if TIME not in names(rate):
        return np.maximum(evaluate(rate, values), 0), 1.0
    factor: np.ndarray | float = 1.0
    timed = []
    for term in _terms(rate):
        if TIME not in names(term) and np.all((level := evaluate(term, values)) >= 0):
            factor = factor * level
        else:
            timed.append(term)
    return factor, functools.reduce(times, timed)


def _terms(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, tuple) and tree[0] == "*":
        yield from _terms(tree[1])
        yield from _terms(tree[2])
    else:
        yield tree


def _shapes(kinetics: Kinetics, shapes: list[Tree], values: Values, kinds: int, horizon: float) -> Shapes:
    used = {name: values[name] for shape in shapes for name in names(shape) if name != TIME}
    moves = tuple(move._replace(rate=shape) for move, shape in zip(kinetics.moves, shapes, strict=True))
    envelope = to_envelope(Kinetics(kinetics.disease, moves, used), horizon)
    areas = envelope.upper * np.diff(envelope.ends, prepend=0)[:, None]
    area = np.vstack([np.zeros(len(moves)), np.cumsum(areas, axis=0)])
    by_kind = np.reshape(list(used.values()), (len(used), kinds)).T
    return Shapes(envelope, frozen(area, float), to_programs(shapes, list(used)), frozen(by_kind, float))


@helper
def _kind(rates: Rates, node: int) -> int:
    return u64(rates.kind[u64(node)]) if len(rates.kind) else u64(0)


@helper
def arrival(rates: Rates, shapes: Shapes | None, node: int, channel: int, now: float, hazard: float) -> float:
    """When the channel's rate, or its bound, has added up to `hazard`."""
    kind = _kind(rates, node)
    if shapes is not None and unlikely(rates.timed[channel]):
        return _timed_arrival(rates, shapes, i64(kind), i64(channel), now, hazard)
    return now + hazard / rates.total[kind, channel]


@helper
def choose(rates: Rates, shapes: Shapes | None, node: int, channel: int, now: float, share: float) -> int:
    """The move that an arrival makes, given a uniform `share`; or `REJECTED`, or `FAULT` for a bad rate."""
    kind = _kind(rates, node)
    if shapes is not None and unlikely(rates.timed[channel]):
        return _timed_choice(rates, shapes, i64(kind), i64(channel), now, share)
    place, last = rates.starts[channel], rates.starts[channel + 1] - 1
    height = share * rates.total[kind, channel]
    while place < last:
        height -= rates.factor[kind, u64(rates.moves[u64(place)])]
        if height < 0:
            break
        place += 1
    return rates.moves[u64(place)]


@routine
def _weighted(rates: Rates, kind: int, channel: int, by_move: np.ndarray) -> float:
    total = 0.0
    for move in rates.moves[rates.starts[channel] : rates.starts[channel + 1]]:
        total += rates.factor[kind, move] * by_move[move]
    return total


@routine
def _cell(ends: np.ndarray, now: float) -> int:
    low, high = 0, len(ends) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if now < ends[middle] else (middle + 1, high)
    return low


@routine
def _timed_arrival(rates: Rates, shapes: Shapes, kind: int, channel: int, now: float, hazard: float) -> float:
    ends, _, upper = shapes.envelope
    cell = _cell(ends, now)
    rate = _weighted(rates, kind, channel, upper[cell])
    if now + hazard / rate < ends[cell]:
        return now + hazard / rate
    low, high = cell + 1, len(ends)
    goal = max(hazard - rate * (ends[cell] - now), 0.0) + _weighted(rates, kind, channel, shapes.area[low])
    while low < high:
        middle = (low + high) >> 1
        reached = goal < _weighted(rates, kind, channel, shapes.area[middle + 1])
        low, high = (low, middle) if reached else (middle + 1, high)
    if low == len(ends):
        return np.inf
    left = goal - _weighted(rates, kind, channel, shapes.area[low])
    return ends[low - 1] + left / _weighted(rates, kind, channel, upper[low])


@routine
def _timed_choice(rates: Rates, shapes: Shapes, kind: int, channel: int, now: float, share: float) -> int:
    ends, lower, upper = shapes.envelope
    cell = _cell(ends, now)
    height = share * _weighted(rates, kind, channel, upper[cell])
    for move in rates.moves[rates.starts[channel] : rates.starts[channel + 1]]:
        shape = upper[cell, move]
        if lower[cell, move] < shape:
            shape = rate_at(shapes.programs, move, now, shapes.values[kind])
        if not shape > -1e-12:
            return FAULT
        height -= rates.factor[kind, move] * shape
        if height < 0:
            return move
    return REJECTED
