"""The times at which a rate jumps or bends, so that an integrator can stop there."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from epicore.diseases.expressions import CURVE, OPERATIONS, TIME, Tree, apply, curves, evaluate

COMPARISONS = ("<", "<=", "==")
SPLIT = 32
MOST_CELLS = 100_000
RESOLUTION = 1e-14
"""As a share of the horizon. Switches closer than this are one."""

Range = tuple[np.ndarray, np.ndarray]


def switches(rates: Iterable[Tree], horizon: float) -> np.ndarray:
    """In order, from 0 to the horizon. Between two of them every rate is smooth."""
    rates = list(rates)
    knots = [time for rate in rates for curve in curves(rate) for time in curve.knots.tolist()]
    gauges = {gauge for rate in rates for gauge in _gauges(rate)}
    with np.errstate(all="ignore"):
        found = np.sort([0.0, *knots, *(time for gauge in gauges for time in _zeros(gauge, horizon))])
    gap = RESOLUTION * horizon
    inner = found[1:][(np.diff(found) > gap) & (found[1:] < horizon - gap)]
    return np.concatenate([[0.0], inner, [horizon]])


def settled(tree: Tree, time: float) -> Tree:
    """With each comparison and curve fixed at what it gives at this time."""
    if not isinstance(tree, tuple):
        return tree
    if tree[0] in COMPARISONS or tree[0] == CURVE:
        return float(evaluate(tree, {TIME: time}))
    return apply(tree[0], *(settled(operand, time) for operand in tree[1:]))


def _gauges(tree: Tree) -> Iterator[Tree]:
    """Expressions that are zero at a switch. A power counts, as it marks the middle of a bell-shaped pulse."""
    if isinstance(tree, tuple):
        if tree[0] in (*COMPARISONS, "min", "max"):
            yield ("-", *tree[1:])
        elif tree[0] in ("abs", "**") or (tree[0] == "*" and tree[1] == tree[2]):
            yield tree[1]
        for operand in tree[1:]:
            yield from _gauges(operand)


def _zeros(gauge: Tree, horizon: float) -> list[float]:
    """Split time into ever smaller cells, dropping those in which the gauge provably keeps its sign."""
    match gauge:
        case float():
            return []
        case ("-", "t", float(time)) | ("-", float(time), "t"):
            return [time] if 0 < time < horizon else []
    start, end = np.zeros(1), np.full(1, float(horizon))
    while len(start) and (end - start).max() > RESOLUTION * horizon / SPLIT:
        edges = np.linspace(start, end, SPLIT + 1, axis=1)
        start, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        low, high = _range(gauge, start, end)
        open_ = ~((low > 0) | (high < 0) | (low == high))
        if np.count_nonzero(open_) > MOST_CELLS:  # it stays too near zero for the bounds to tell
            open_ = _changes_sign(gauge, start, end)
        start, end = start[open_], end[open_]
    return end[_changes_sign(gauge, start, end)].tolist()


def _changes_sign(gauge: Tree, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    before, after = (np.sign(np.nan_to_num(evaluate(gauge, {TIME: at}))) for at in (start, end))
    return before != after


def _range(tree: Tree, start: np.ndarray, end: np.ndarray) -> Range:
    """Bounds on an expression in each cell, by interval arithmetic; NaN where there are none."""
    if not isinstance(tree, tuple):
        return (start, end) if tree == TIME else (np.full_like(start, tree),) * 2
    name, function = tree[0], OPERATIONS[tree[0]]
    (low, high), *rest = (_range(operand, start, end) for operand in tree[1:])
    if name in ("sin", "cos"):
        return _wave(low - (name == "sin") * math.pi / 2, high - (name == "sin") * math.pi / 2)
    # All others are monotonic on each side of zero, so extremes lie at the ends or at zero.
    corners = [(value,) for value in (low, high, np.clip(0, low, high))]
    if rest:
        corners = [(*corner, value) for corner in corners for value in rest[0]]  # type: ignore[misc]
    values = np.array([function(*corner) for corner in corners], float)
    least, most = values.min(axis=0), values.max(axis=0)
    if name == "==":
        most = 1.0 * ((low <= rest[0][1]) & (rest[0][0] <= high))
    if name == "/" or name == "**":
        pole = (rest[0][0] <= 0) & (rest[0][1] >= 0) if name == "/" else np.isinf(most)
        least, most = np.where(pole, -np.inf, least), np.where(pole, np.inf, most)
    return least, most


def _wave(low: np.ndarray, high: np.ndarray) -> Range:
    """Of the cosine, widened by what rounding may have cost its argument."""

    def passes(phase: float) -> np.ndarray:
        return np.floor((high - phase) / math.tau) >= np.ceil((low - phase) / math.tau)

    ends, slack = np.cos([low, high]), 4e-16 * (2 + np.abs(high))
    least, most = ends.min(axis=0) - slack, ends.max(axis=0) + slack
    return np.where(passes(math.pi), -1, least), np.where(passes(0), 1, most)
