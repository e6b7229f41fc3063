"""When an outbreak has ended: nobody is infected, and nobody can be before the horizon.

With nobody infected there is no contact, so what matters is who may yet become infected without it.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from epicore.diseases.expressions import TIME, Tree, curves, evaluate, names
from epicore.diseases.kinetics import Kinetics, Values
from epicore.engines.thinning.intervals import Interval, enclose
from epicore.kernels.jit import frozen, helper

NEVER = np.iinfo(np.int64).max
_PASSES = 8
"""Each pass bounds a rate over a shorter window, which may show it to be zero for longer."""


def safe_times(kinetics: Kinetics, horizon: float) -> np.ndarray:
    """By kind of person and compartment, the time from which someone there cannot become infected without contact.

    It is infinite for the infected, and for those who can until the horizon. One row may stand for all kinds.
    """
    if not kinetics.import_varies:
        return np.where(kinetics.smouldering, np.inf, 0)[None]
    kinds = max(map(len, kinetics.values.values()), default=1)
    safe = np.tile(np.where(kinetics.infected, horizon, 0.0), (kinds, 1))
    changed = set(np.flatnonzero(kinetics.infected).tolist())
    while changed:
        target = changed.pop()
        for move in kinetics.importing:
            if move.target == target:
                last = _zero_from(move.rate, kinetics.values, safe[:, target])
                if (last > safe[:, move.source]).any():
                    safe[:, move.source] = np.maximum(safe[:, move.source], last)
                    changed.add(move.source)
    return np.where(safe < horizon, safe, np.inf)


def safe_steps(
    times: np.ndarray, dt: float, reading: Callable[[np.ndarray, float], np.ndarray]
) -> np.ndarray:
    """`safe_times` as numbers of steps. `reading` gives the time at which each step, from 0, reads its rates."""
    finite = np.where(times < np.inf, times, 0)
    surely = np.maximum(finite // dt - 2, 0).astype(np.int64)
    steps = surely + sum(reading(surely + later, dt) < finite for later in range(4))
    return frozen(np.where(times < np.inf, steps, NEVER), np.int64)


@helper
def has_ended(counts: np.ndarray, safe_from: np.ndarray, now: float) -> bool:
    """With so many in each compartment. `safe_from` and `now` are both times, or both steps."""
    unsafe = 0
    for compartment in range(len(counts)):
        unsafe += counts[compartment] * (safe_from[compartment] > now)
    return unsafe == 0


def _zero_from(rate: Tree, values: Values, before: np.ndarray) -> np.ndarray:
    """For each kind, the earliest time from which the rate is provably zero until `before`."""
    if TIME not in names(rate):
        return before * (evaluate(rate, values) > 0)
    used = tuple(sorted(set(names(rate)) - {TIME}))
    rows, kind = np.unique(
        np.stack([before, *(values[name] for name in used)], 1), axis=0, return_inverse=True
    )
    return _bisected(rate, used, rows.tobytes())[kind.ravel()]


@functools.lru_cache(maxsize=64)
def _bisected(rate: Tree, used: tuple[str, ...], rows: bytes) -> np.ndarray:
    before, *columns = np.frombuffer(rows).reshape(-1, 1 + len(used)).T.copy()
    ranges = {name: (column, column) for name, column in zip(used, columns, strict=True)}
    for _ in range(_PASSES):
        # Positive floats are ordered as their bits are, so halving these ends at neighbours.
        low, high = np.full(len(before), -1), before.view(np.int64)
        while (open_ := high - low > 1).any():
            middle = np.where(open_, low + (high - low) // 2, high)
            zero = _is_zero(rate, ranges, middle.view(float), np.nextafter(before, 0)) | ~open_
            low, high = np.where(zero, low, middle), np.where(zero, middle, high)
        if np.array_equal(high.view(float), before):
            break
        before = high.view(float)
    return before


def _is_zero(rate: Tree, named: dict[str, Interval], start: np.ndarray, end: np.ndarray) -> np.ndarray:
    ranges: dict[Any, Interval] = {**named, TIME: (start, end)}
    for curve in curves(rate):
        during = (np.append(curve.knots[1:], np.inf) > start[:, None]) & (curve.knots <= end[:, None])
        ranges[curve] = (
            np.where(during, curve.levels, np.inf).min(1),
            np.where(during, curve.levels, -np.inf).max(1),
        )
    return np.asarray(enclose(rate, ranges)[1] <= 0)
