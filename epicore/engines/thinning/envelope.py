"""Bounds on a disease's rates, constant over cells of time.

Paired scenarios must draw alike until their rates part, so no bound may depend on what happens after the next
switch (a curve's knot, or a comparison, min, max or abs changing sides). A cell that a switch cuts short is
therefore split and bounded as though it ran its full length on the present side.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, Tree, curves, names
from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.thinning.intervals import Interval, enclose, less
from epicore.inputs.errors import InputError
from epicore.kernels.jit import frozen

_SLACK = 0.02
"""A cell is tight if its bounds differ by no more than this share."""
_FINEST = 2.0**-12
"""Below this share of the horizon, a cell is split only if each person could waste a proposal in it."""
_MAX_SPLITS, _MAX_DEPTH, _MAX_RATE = 2**15, 60, 1e200


class Envelope(NamedTuple):
    ends: np.ndarray
    """A cell runs from the end of the one before up to its own. The last ends at the horizon."""
    lower: np.ndarray
    """By cell and move. It equals `upper` where the rate is constant."""
    upper: np.ndarray


def to_envelope(kinetics: Kinetics, horizon: float) -> Envelope:
    """Where parameters vary by person, the bounds hold for everyone."""
    rates = [move.rate for move in kinetics.moves]
    if all(isinstance(rate, float) and 0 <= rate <= _MAX_RATE for rate in rates):  # the usual case: one cell
        return Envelope(frozen([horizon], float), frozen([rates], float), frozen([rates], float))
    ranges = tuple((name, (people.min(), people.max())) for name, people in kinetics.values.items())
    envelope = _envelope(kinetics.moves, ranges, horizon)
    if not ranges:  # a rate that is negative throughout a cell is never proposed, so no kernel would notice
        kinetics.rates(np.nextafter(envelope.ends[(envelope.lower < 0).any(axis=1)], 0))
    return envelope


@functools.lru_cache(maxsize=16)
def _envelope(moves: tuple[Move, ...], named: tuple[tuple[str, Interval], ...], horizon: float) -> Envelope:
    ranges, rates = dict(named), [move.rate for move in moves]
    switches = [_switches(rate, ranges, horizon) for rate in set(rates) if TIME in names(rate)]
    knots = [curve.knots[curve.knots < horizon] for rate in rates for curve in curves(rate)]
    edges = np.unique(np.concatenate([[0.0, horizon], *switches, *knots]))
    span = 2.0 ** math.ceil(math.log2(min(horizon, 2.0**1023)))
    start, end = edges[:-1], edges[1:]
    reach, cells = np.maximum(span, end), []
    timed = np.array([TIME in names(rate) for rate in rates], bool)
    for depth in range(_MAX_DEPTH + 1):
        lower, upper = _bounds(rates, ranges, start, end, reach)
        middle = (start + reach) / 2
        split = (
            _loose(lower[:, timed], upper[:, timed], reach - start, span)
            & (start < middle)
            & (middle < reach)
        )
        split &= depth < _MAX_DEPTH and (split & (middle < end)).sum() <= _MAX_SPLITS >> max(0, depth - 20)
        cells.append((end[~split], lower[~split], upper[~split]))
        if not split.any():
            break
        second = split & (middle < end)
        start = np.append(start[split], middle[second])
        end = np.append(np.minimum(middle, end)[split], end[second])
        reach = np.append(middle[split], reach[second])
    ends, lower, upper = map(np.concatenate, zip(*cells, strict=True))
    order = ends.argsort()
    envelope = Envelope(*(frozen(part[order], float) for part in (ends, lower, np.maximum(upper, 0))))
    _require_bounded(moves, envelope)
    return envelope


def _bounds(
    rates: list[Tree], ranges: Mapping[str, Interval], start: np.ndarray, end: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Lower and upper, by cell and rate: up to `reach`, on the sides that are taken before `end`."""

    def judge(left: Interval, right: Interval) -> Interval:
        surely, possibly = (np.broadcast_to(verdict, (2, len(start)))[0] for verdict in less(left, right))
        return surely, possibly

    levels = {curve: (curve.at(start),) * 2 for rate in rates for curve in curves(rate)}
    times = np.stack([start, start]), np.nextafter(np.stack([end, reach]), 0)
    during: dict[Any, Interval] = {**ranges, **levels, TIME: times}
    table = np.empty((2, 2, len(start), len(rates)))
    for position, rate in enumerate(rates):
        table[0, ..., position], table[1, ..., position] = enclose(rate, during, judge)
    return table[:, 1]


def _loose(lower: np.ndarray, upper: np.ndarray, width: np.ndarray, span: float) -> np.ndarray:
    with np.errstate(all="ignore"):
        wasteful = ~((upper - np.maximum(lower, 0)) * width[:, None] <= 1)
        loose = (lower < (1 - _SLACK) * upper) & (wasteful | (width > _FINEST * span)[:, None])
    return (loose | (upper > _MAX_RATE)).any(axis=1)


def _switches(rate: Tree, ranges: Mapping[str, Interval], horizon: float) -> np.ndarray:
    """The first instant after each switch. Any that are too many to find cost speed, never exactness."""
    undecided = []
    levels = {curve: (curve.levels.min(), curve.levels.max()) for curve in curves(rate)}

    def judge(left: Interval, right: Interval) -> Interval:
        surely, possibly = less(left, right)
        undecided.append(surely != possibly)
        return surely, possibly

    # Positive floats are ordered as their bits are, so halving these ends at neighbours within 64 rounds.
    low, high = np.array([[0.0], [horizon]]).view(np.int64)
    while 0 < len(low) <= _MAX_SPLITS:
        undecided[:] = [np.zeros(len(low), bool)]
        enclose(rate, {**ranges, **levels, TIME: (low.view(float), high.view(float))}, judge)
        kept = functools.reduce(np.logical_or, undecided)
        low, high = low[kept], high[kept]
        if not (wide := high - low > 1).any():
            return high.view(float)
        middle = low + (high - low + 1) // 2
        low, high = np.append(low, middle[wide]), np.append(middle, high[wide])
    return np.zeros(0)


def _require_bounded(moves: tuple[Move, ...], envelope: Envelope) -> None:
    for cell, move in np.argwhere(envelope.upper > _MAX_RATE)[:1]:
        problem = f"gives a rate with no upper bound below {_MAX_RATE:g} near t = {envelope.ends[cell]:g}"
        raise InputError(f"{problem}; cap it with min(..., limit)", moves[move].key)
