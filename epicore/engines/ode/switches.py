"""The times at which a rate jumps or bends, so that an integrator can stop there."""

from collections.abc import Iterable, Iterator

import numpy as np

from epicore.diseases.expressions import CURVE, TIME, Tree, apply, curves, evaluate
from epicore.engines.ode.smoothness import NEGLIGIBLE, bounds_of, resolution, too_fast
from epicore.inputs.errors import InputError

COMPARISONS = ("<", "<=", "==")
MOST_SWITCHES = 100_000
_SPLIT = 32
_MOST_OPEN = 4 * MOST_SWITCHES


def switches(rates: Iterable[Tree], horizon: float) -> np.ndarray:
    """In order, from 0 to the horizon. Between two of them every rate is smooth."""
    rates = list(rates)
    knots = [time for rate in rates for curve in curves(rate) for time in curve.knots.tolist()]
    gauges = {gauge for rate in rates for gauge in _gauges(rate)}
    with np.errstate(all="ignore"):
        return distinct([*knots, *(time for gauge in gauges for time in _zeros(gauge, horizon))], horizon)


def distinct(times: Iterable[float], horizon: float) -> np.ndarray:
    """0, those of the times that can be told apart, and the horizon."""
    found = np.sort([0.0, *times])
    gap = resolution(found[1:], horizon)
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
    """Expressions that are zero at a switch."""
    if isinstance(tree, tuple):
        if tree[0] in (*COMPARISONS, "min", "max"):
            yield ("-", *tree[1:])
        elif tree[0] == "abs":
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
    start, end, zeros = np.zeros(1), np.full(1, float(horizon)), list[float]()
    while len(start):
        edges = np.linspace(start, end, int(np.clip(2**15 // len(start), 2, _SPLIT)) + 1, axis=1)
        start, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        kept, found = _may_switch(gauge, start, end), end - start <= resolution(end, horizon) / 4
        zeros += end[kept & found][_changes_sign(gauge, start[kept & found], end[kept & found])].tolist()
        start, end = start[kept & ~found], end[kept & ~found]
    if len(zeros) > MOST_SWITCHES:
        raise _too_many()
    return zeros


def _may_switch(gauge: Tree, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    bounds = bounds_of(gauge, start, end)
    open_ = np.broadcast_to(
        ~((bounds.low > 0) | (bounds.high < 0) | (bounds.low == bounds.high)), start.shape
    )
    if np.count_nonzero(start[open_][1:] > end[open_][:-1]) > MOST_SWITCHES:
        raise _too_many()
    if np.count_nonzero(open_) <= _MOST_OPEN:
        return open_
    if (open_ & (bounds.hidden > NEGLIGIBLE * bounds.width)).any():
        raise _too_many()
    return _changes_sign(gauge, start, end)  # It is smooth, but stays too near zero for the bounds to tell.


def _too_many() -> InputError:
    return too_fast(f"stop at each switch, and at no more than {MOST_SWITCHES:,}")


def _changes_sign(gauge: Tree, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    before, after = (np.sign(np.nan_to_num(evaluate(gauge, {TIME: at}))) for at in (start, end))
    return before != after
