"""Cells of time so short that an integrator, looking at a rate once in each, misses none of its changes.

An expression can hide a pulse only where one of its functions is far from linear within a cell, as `exp` is
when its argument moves by more than 2. Interval arithmetic bounds how much of that reaches the whole rate.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.expressions import CURVE, TIME, Tree
from epicore.engines.thinning.intervals import enclose
from epicore.inputs.errors import InputError

MOST_CELLS = 400_000
RESOLUTION = 1e-14
"""Times that differ by less than this share are one."""
NEGLIGIBLE = 1e-9
"""A change may go unseen if it is this share of the rate, or moves this share of the people."""
_REACH = 2.0
"""How far an angle, an exponent or a logarithm may move within a cell."""


class Bounds(NamedTuple):
    """Of an expression, by cell."""

    low: Any
    high: Any
    hidden: Any
    """The largest change that one look in the cell could miss."""

    @property
    def largest(self) -> Any:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def smallest(self) -> Any:
        return np.abs(np.clip(0, self.low, self.high))

    @property
    def width(self) -> Any:
        return np.where(self.low == self.high, 0, self.high - self.low)

    @property
    def log_width(self) -> Any:
        return np.where(self.low == self.high, 0, np.log(self.largest / self.smallest))


def smooth_cells(rate: Tree, edges: np.ndarray) -> np.ndarray:
    """The edges, between which the rate must not jump, and as many more as its smooth changes need."""
    start, end, found = edges[:-1], edges[1:], [edges]
    while len(start):
        with np.errstate(all="ignore"):
            bounds = bounds_of(rate, start, end)
            seen = bounds.hidden <= NEGLIGIBLE * np.maximum(bounds.smallest, 1 / (end - start))
        split = ~seen & (end - start > 2 * resolution(end, edges[-1]))
        start, end, middle = start[split], end[split], (start[split] + end[split]) / 2
        found.append(middle)
        if sum(map(len, found)) - len(edges) > MOST_CELLS:
            raise too_fast(f"would need over {MOST_CELLS:,} stops before the horizon to follow it")
        start, end = np.append(start, middle), np.append(middle, end)
    return np.unique(np.concatenate(found))


def resolution(time: Any, horizon: float) -> Any:
    """The shortest interval that counts at this time. A far horizon must not blur the early days."""
    return RESOLUTION * np.maximum(time, min(horizon, 1))


def too_fast(limit: str) -> InputError:
    return InputError(
        f"gives a rate that varies too fast for the equations, which {limit}; "
        "slow it, put its mean in its place, or shorten the horizon"
    )


def bounds_of(tree: Tree, start: np.ndarray, end: np.ndarray) -> Bounds:
    if not isinstance(tree, tuple):
        return Bounds(start, end, 0.0) if tree == TIME else Bounds(np.float64(tree), np.float64(tree), 0.0)
    if tree[0] == CURVE:
        level = tree[1].at((start + end) / 2)
        return Bounds(level, level, 0.0)
    operands = {str(place): bounds_of(operand, start, end) for place, operand in enumerate(tree[1:])}
    ranges = {name: operand[:2] for name, operand in operands.items()}
    result = Bounds(*enclose((tree[0], *operands), ranges), 0.0)
    if tree[0] not in _SLOPES:  # A comparison changes only at a switch.
        return result
    reach, *slopes = _SLOPES[tree[0]](result, *operands.values())
    passed_on = sum(
        np.where(operand.hidden > 0, slope * operand.hidden, 0)
        for slope, operand in zip(slopes, operands.values(), strict=True)
    )
    return result._replace(hidden=np.where(reach <= _REACH, np.fmin(passed_on, result.width), result.width))


def _power(result: Bounds, base: Bounds, exponent: Bounds) -> tuple[Any, ...]:
    if np.ndim(exponent.low) == 0 and exponent.low in (
        0,
        1,
        2,
        3,
        4,
    ):  # The integrator's own steps are such curves.
        return 0, exponent.low * base.largest ** max(exponent.low - 1, 0), 0
    log_base = np.maximum(np.abs(np.log(base.smallest)), np.abs(np.log(base.largest)))
    reach = np.maximum(result.log_width, base.log_width)
    return reach, result.largest * exponent.largest / base.smallest, result.largest * log_base


_SLOPES: dict[str, Callable[..., tuple[Any, ...]]] = {
    **dict.fromkeys(("+", "-", "min", "max"), lambda result, x, y: (0, 1, 1)),
    "abs": lambda result, x: (0, 1),
    "*": lambda result, x, y: (0, y.largest, x.largest),
    "/": lambda result, x, y: (y.log_width, 1 / y.smallest, result.largest / y.smallest),
    "**": _power,
    "exp": lambda result, x: (x.width, result.largest),
    "log": lambda result, x: (x.log_width, 1 / x.smallest),
    "sqrt": lambda result, x: (x.log_width, 0.5 / result.smallest),
    **dict.fromkeys(("sin", "cos"), lambda result, x: (x.width, 1)),
}
"""For each operation, how far from linear it is in the cell, and then its steepest slope in each operand."""
