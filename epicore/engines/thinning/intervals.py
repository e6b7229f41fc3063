"""Interval arithmetic (Moore, 1966): the least and the most that an expression can be, up to rounding."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epicore.diseases.expressions import CURVE, Tree

Interval = tuple[Any, Any]
"""Lower and upper ends, as arrays that broadcast."""
Judge = Callable[[Interval, Interval], Interval]
"""Whether one interval is surely, and whether it is possibly, below another."""


def less(left: Interval, right: Interval) -> Interval:
    return np.less(left[1], right[0]), np.less(left[0], right[1])


def enclose(tree: Tree, ranges: Mapping[Any, Interval], judge: Judge = less) -> Interval:
    """Every choice between branches (a comparison, min, max or abs) is put to `judge`.

    `ranges` are those of the names and of the curves.
    """
    if not isinstance(tree, tuple):
        return ranges[tree] if isinstance(tree, str) else (np.float64(tree), np.float64(tree))
    if tree[0] == CURVE:
        return ranges[tree[1]]
    operands = [enclose(operand, ranges, judge) for operand in tree[1:]]
    with np.errstate(all="ignore"):
        low, high = (
            _CHOICES[tree[0]](judge, *operands) if tree[0] in _CHOICES else _SMOOTH[tree[0]](*operands)
        )
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN becomes "anything"


def _hull(a: Any, b: Any, c: Any, d: Any) -> Interval:
    return np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d))


def _either(condition: Any, first: Interval, second: Interval) -> Interval:
    return np.where(condition, first[0], second[0]), np.where(condition, first[1], second[1])


def _product(left: Interval, right: Interval) -> Interval:
    return _hull(*(np.where((x == 0) | (y == 0), 0.0, x * y) for x in left for y in right))


def _quotient(left: Interval, right: Interval) -> Interval:
    low, high = right
    corners = _hull(*(x / y for x in left for y in (low + 0.0, np.where(high == 0, -0.0, high))))
    return _either((low < 0) & (high > 0), (-np.inf, np.inf), corners)


def _power(base: Interval, exponent: Interval) -> Interval:
    """On either side of zero the extremes are at corners. Only a whole power takes a negative base."""
    whole = (exponent[0] == exponent[1]) & (exponent[0] % 1 == 0)
    positive = _hull(*(np.power(np.abs(np.maximum(x, 0)), y) for x in base for y in exponent))
    negative = _hull(*(np.power(-np.abs(np.minimum(x, 0)), y) for x in base for y in exponent))
    signed = _either(base[1] < 0, negative, _hull(*negative, *positive))
    # An exponent that varies may still be whole throughout, as a comparison is.
    size = np.maximum(positive[1], _hull(*(np.power(np.abs(x), y) for x in base for y in exponent))[1])
    size = np.where((base[1] >= 0) & (exponent[0] < 0), np.inf, size)
    fractional = _either(exponent[0] == exponent[1], positive, (-size, size))
    return _either(base[0] >= 0, positive, _either(whole, signed, fractional))


def _wave(function: Any, crest: float, angle: Interval) -> Interval:
    def passes(phase: float) -> Any:
        return np.floor((angle[1] - phase) / (2 * np.pi)) >= np.ceil((angle[0] - phase) / (2 * np.pi))

    first, last = function(angle[0]), function(angle[1])
    return (
        np.where(passes(crest + np.pi), -1.0, np.minimum(first, last)),
        np.where(passes(crest), 1.0, np.maximum(first, last)),
    )


def _truth(verdict: Interval) -> Interval:
    return verdict[0] * 1.0, verdict[1] * 1.0


def _at_most(judge: Judge, left: Interval, right: Interval) -> Interval:
    surely, possibly = judge(right, left)
    return _truth((~possibly, ~surely))


def _branch(verdict: Interval, if_true: Interval, if_false: Interval, extreme: Any) -> Interval:
    undecided = extreme(if_true[0], if_false[0]), extreme(if_true[1], if_false[1])
    return _either(verdict[0], if_true, _either(verdict[1], undecided, if_false))


def _magnitude(judge: Judge, x: Interval) -> Interval:
    low, high = _branch(judge(x, (0.0, 0.0)), (-x[1], -x[0]), x, np.maximum)
    return np.maximum(low, 0), high


_SMOOTH: dict[str, Callable[..., Interval]] = {
    "+": lambda x, y: (x[0] + y[0], x[1] + y[1]),
    "-": lambda x, y: (x[0] - y[1], x[1] - y[0]),
    "*": _product,
    "/": _quotient,
    "**": _power,
    "exp": lambda x: (np.exp(x[0]), np.exp(x[1])),
    "log": lambda x: (np.log(x[0]), np.log(x[1])),
    "sqrt": lambda x: (np.sqrt(np.maximum(x[0], 0)), np.sqrt(x[1])),
    "sin": lambda x: _wave(np.sin, np.pi / 2, x),
    "cos": lambda x: _wave(np.cos, 0.0, x),
}
_CHOICES: dict[str, Callable[..., Interval]] = {
    "<": lambda judge, x, y: _truth(judge(x, y)),
    "<=": _at_most,
    "==": lambda judge, x, y: _product(_at_most(judge, x, y), _at_most(judge, y, x)),
    "min": lambda judge, x, y: _branch(judge(x, y), x, y, np.minimum),
    "max": lambda judge, x, y: _branch(judge(x, y), y, x, np.maximum),
    "abs": _magnitude,
}
