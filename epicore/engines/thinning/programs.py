"""Rate expressions as instructions for a small stack machine, so that a new disease needs no compilation."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import CURVE, TIME, Tree
from epicore.kernels.jit import frozen, helper, routine

_BINARY = ("+", "-", "*", "/", "**", "<", "<=", "==", "min", "max")
_UNARY = ("exp", "log", "sqrt", "sin", "cos", "abs")
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, LESS, AT_MOST, EQUAL, MIN, MAX = range(10)
EXP, LOG, SQRT, SIN, COS, ABS, LOOK_UP, NUMBER, NOW, PARAMETER = range(10, 20)


class Programs(NamedTuple):
    starts: np.ndarray
    """Where each rate's instructions begin, and where the last one's end."""
    codes: np.ndarray
    operands: np.ndarray
    curves: np.ndarray
    """One after another: how many knots, the knots, and the levels."""
    stack: np.ndarray
    """Scratch space, so two threads cannot share one of these."""


def to_programs(rates: Sequence[Tree], parameters: Sequence[str] = ()) -> Programs:
    """`parameters` are those that vary by person, in the order in which `rate_at` will get their values."""
    curves: list[float] = []
    programs = [list(_postfix(rate, parameters, curves)) for rate in rates]
    lengths = [0, *map(len, programs)]
    codes, operands = np.reshape([step for program in programs for step in program], (-1, 2)).T
    starts = frozen(np.cumsum(lengths), np.int64)
    numbers = frozen(operands, float), frozen(curves, float)
    return Programs(starts, frozen(codes, np.int64), *numbers, np.zeros(max(lengths)))


def _postfix(tree: Tree, parameters: Sequence[str], curves: list[float]) -> Iterator[tuple[int, float]]:
    if isinstance(tree, tuple) and tree[0] == CURVE:
        yield from ((NOW, 0), (LOOK_UP, len(curves)))
        curves += [len(tree[1].knots), *tree[1].knots, *tree[1].levels]
    elif isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from _postfix(operand, parameters, curves)
        yield (_BINARY + _UNARY).index(tree[0]), 0
    elif isinstance(tree, str):
        yield (NOW, 0) if tree == TIME else (PARAMETER, parameters.index(tree))
    else:
        yield NUMBER, tree


@routine
def rate_at(programs: Programs, which: int, time: float, values: np.ndarray) -> float:
    stack, top = programs.stack, -1
    for step in range(programs.starts[which], programs.starts[which + 1]):
        code, operand = programs.codes[step], programs.operands[step]
        if code >= NUMBER:
            top += 1
            stack[top] = operand if code == NUMBER else time if code == NOW else values[int(operand)]
        elif code == LOOK_UP:
            stack[top] = _level(programs.curves, int(operand), stack[top])
        elif code >= EXP:
            stack[top] = _unary(code, stack[top])
        else:
            top -= 1
            stack[top] = _binary(code, stack[top], stack[top + 1])
    return stack[0]


@helper
def _level(curves: np.ndarray, place: int, time: float) -> float:
    count = int(curves[place])
    low, high = place + 1, place + 1 + count
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if curves[middle] <= time else (low, middle)
    return curves[low + count]


@helper
def _unary(code: int, x: float) -> float:
    if code <= LOG:
        return math.exp(x) if code == EXP else math.log(x)
    if code in (SIN, COS):
        return math.sin(x) if code == SIN else math.cos(x)
    return math.sqrt(x) if code == SQRT else abs(x)


@helper
def _binary(code: int, x: float, y: float) -> float:
    if code <= SUBTRACT:
        return x + y if code == ADD else x - y
    if code <= DIVIDE:
        return x * y if code == MULTIPLY else x / y
    if code == POWER:
        return x**y
    if code >= MIN:
        return np.minimum(x, y) if code == MIN else np.maximum(x, y)
    return 1.0 if (x < y if code == LESS else x <= y if code == AT_MOST else x == y) else 0.0
