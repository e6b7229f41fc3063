"""Where a proportion crosses one half, with a profile-likelihood interval over a wide family of curves."""

from typing import NamedTuple

import numpy as np

from sweeps.analysis.pairing import design_effect
from sweeps.analysis.sigmoids import log_likelihoods

# A point's evidence is its squared distance from one half, in standard errors. No family of curves is exact, so
# no point counts for more than this, and beyond the nearest points a side stops once it has this much in all.
# The fit then closes in on the crossing as runs are added, and a small error of shape cannot sway it.
_MOST_EVIDENCE = 30
_NEAREST = 4
_MARGIN = 2.512
"""Of log-likelihood: that of a 97.5% interval, which leaves room for curves outside the family."""
_CLEAR = 3.5  # standard errors from one half at which a single point is surely on its side
_MOST_POINTS = 32
_CANDIDATES = 32
_MOST_ZOOMS = 12
_OPEN = "the interval reaches past the swept range; widen it or add replicas"


class Crossing(NamedTuple):
    """NaN stands for what the data cannot tell, and `note` says why."""

    critical: float = np.nan
    low: float = np.nan
    high: float = np.nan
    note: str = ""


def find_crossing(
    x: np.ndarray, survivors: np.ndarray, runs: np.ndarray, by_replica: np.ndarray | None = None
) -> Crossing:
    """`x` rises, and every point has runs. Points that share random streams need their outcomes `by_replica`."""
    if len(np.unique(x)) < 2:
        return Crossing(note="fewer than two values have runs that can end")
    sides = clear_sides(survivors, runs)
    if np.count_nonzero(np.diff(sides[sides != 0])) > 1:
        return Crossing(note="crosses one half more than once; sweep a range with one crossing")
    excess = survivors - runs / 2
    if (split := likeliest_split(survivors, runs)) is None:
        side = "at least" if excess.sum() > 0 else "at most"
        doubt = "" if sides[0] and sides[-1] else ", but more replicas may show a crossing"
        return Crossing(note=f"does not cross one half: {side} half of the runs survive throughout{doubt}")
    risen = survivors if excess[: split + 1].sum() < 0 else runs - survivors
    weights = _weights(risen, runs, split)
    if by_replica is not None:
        for _ in range(4):  # runs that count for less bring in more points, which changes the effect
            effect = design_effect(by_replica, weights)
            weights = _weights(risen / effect, runs / effect, split) / effect
    near = weights > 0
    if np.ptp(x[near]) == 0:
        return Crossing(note="points of the same value lie on both sides of one half")
    return _fit(*_pooled(x[near], (weights * risen)[near], (weights * runs)[near]), x[0], x[-1])


def clear_sides(survivors: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """For each point 1 or -1 if it is surely above or below one half, and otherwise 0."""
    excess = survivors - runs / 2
    return np.sign(excess) * (np.abs(excess) > _CLEAR * np.sqrt(runs) / 2)


def likeliest_split(survivors: np.ndarray, runs: np.ndarray) -> int | None:
    """The last point before a monotone fit passes one half: there the running excess is furthest from its ends."""
    excess = survivors - runs / 2
    before, total = excess.cumsum()[:-1], excess.sum()
    split = int(np.argmax(np.abs(total - 2 * before)))
    return split if before[split] * (total - before[split]) < 0 else None


def _weights(risen: np.ndarray, runs: np.ndarray, split: int) -> np.ndarray:
    """The share of each point's runs that the fit counts."""
    from scipy.optimize import isotonic_regression

    evidence = 4 * runs * (isotonic_regression(risen / runs, weights=runs).x - 0.5) ** 2 + 1e-12
    counted = np.minimum(evidence, _MOST_EVIDENCE)
    nearer = np.append(counted[split::-1].cumsum()[::-1], counted[split + 1 :].cumsum()) - counted
    neighbours = np.abs(np.arange(len(runs)) - split - 0.5) < _NEAREST
    return np.where(neighbours, counted, (_MOST_EVIDENCE - nearer).clip(0, counted)) / evidence


def _pooled(x: np.ndarray, risen: np.ndarray, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Neighbours on a very fine grid are merged, which bounds the cost of a fit."""
    if len(x) <= _MOST_POINTS:
        return x, risen, runs
    starts = np.linspace(0, len(x), _MOST_POINTS, endpoint=False).astype(int)
    moments, risen, runs = np.add.reduceat([x * runs, risen, runs], starts, axis=1)
    return moments / runs, risen, runs


def _fit(x: np.ndarray, risen: np.ndarray, runs: np.ndarray, least: float, most: float) -> Crossing:
    """The candidates start at the points and between them, and close in until the interval fills their range."""
    knots = np.unique([least, *x, most])
    candidates = np.union1d(knots, (knots[1:] + knots[:-1]) / 2)
    for zoom in range(_MOST_ZOOMS):
        centres, heights = candidates, log_likelihoods(candidates, x, risen, runs)
        likely = centres[heights.max(axis=1) >= heights.max() - _MARGIN]
        low = float(centres[centres < likely[0]].max(initial=centres[0]))
        high = float(centres[centres > likely[-1]].min(initial=centres[-1]))
        if zoom and high - low > 0.75 * np.ptp(centres):
            break
        candidates = np.union1d(np.linspace(low, high, _CANDIDATES), x[(low < x) & (x < high)])
    critical = min(max(_median(centres, np.exp(heights - heights.max()).sum(axis=1)), low), high)
    low, high = np.nan if likely[0] == least else low, np.nan if likely[-1] == most else high
    return Crossing(critical, low, high, _OPEN * bool(np.isnan(low + high)))


def _median(centres: np.ndarray, density: np.ndarray) -> float:
    mass = np.append(0, (np.diff(centres) * (density[1:] + density[:-1])).cumsum())
    return float(np.interp(mass[-1] / 2, mass, centres))
