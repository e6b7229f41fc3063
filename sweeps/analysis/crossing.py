"""Where a proportion crosses one half: a logistic fit near the crossing, with a profile-likelihood interval."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweeps.analysis.statistics import Z95

# The fit takes points on each side until together they are this many standard errors from one half. So it
# narrows as runs are added, and the curve's shape further out cannot bias it.
_REACH = 5
_CLEAR = 3.5
_GRID, _ZOOMS = 65, 3

Profile = Callable[[np.ndarray], np.ndarray]


class Crossing(NamedTuple):
    """NaN stands for what the data cannot tell, and `note` says why."""

    critical: float = np.nan
    low: float = np.nan
    high: float = np.nan
    note: str = ""


def find_crossing(x: np.ndarray, survivors: np.ndarray, runs: np.ndarray) -> Crossing:
    """`x` rises, and every point has runs."""
    if len(np.unique(x)) < 2:
        return Crossing(note="fewer than two values have runs that can end")
    excess = survivors - runs / 2
    clear = np.sign(excess[np.abs(excess) > _CLEAR * np.sqrt(runs) / 2])
    if np.count_nonzero(np.diff(clear)) > 1:
        return Crossing(note="crosses one half more than once; sweep a range with one crossing")
    # A monotone fit passes one half where the running excess is furthest from its two ends.
    before, total = excess.cumsum()[:-1], excess.sum()
    split = int(np.argmax(np.abs(total - 2 * before)))
    if before[split] * (total - before[split]) >= 0:
        side = "at least" if total > 0 else "at most"
        return Crossing(note=f"does not cross one half: {side} half of the runs survive throughout")
    risen = survivors if before[split] < 0 else runs - survivors
    first = split + 1 - _reach(-(risen - runs / 2)[split::-1], runs[split::-1])
    near = slice(first, split + 1 + _reach((risen - runs / 2)[split + 1 :], runs[split + 1 :]))
    return _fit(x[near], risen[near], runs[near], x[0], x[-1])


def _reach(excess: np.ndarray, runs: np.ndarray) -> int:
    enough = excess.cumsum() >= _REACH * np.sqrt(runs.cumsum()) / 2
    return int(enough.argmax()) + 1 if enough.any() else len(runs)


def _fit(x: np.ndarray, risen: np.ndarray, runs: np.ndarray, least: float, most: float) -> Crossing:
    profile = _profile(x, risen, runs)
    best, height = _peak(profile, x[0], x[-1])
    low, high = (_edge(profile, best, end, height - Z95**2 / 2) for end in (least, most))
    # Where the share jumps from 0 to 1 the likelihood has no single peak. One imagined run of each kind,
    # spread over the points, gives it one.
    critical, _ = _peak(_profile(x, risen + 1 / len(x), runs + 2 / len(x)), x[0], x[-1])
    note = "the interval reaches past the swept range; widen it or add replicas" * bool(np.isnan(low + high))
    return Crossing(float(np.fmin(np.fmax(critical, low), high)), low, high, note)


def _profile(x: np.ndarray, risen: np.ndarray, runs: np.ndarray) -> Profile:
    """The log-likelihood of logit(share) = slope * (x - centre) at each centre, for its best slope >= 0."""

    def likelihood(centres: np.ndarray) -> np.ndarray:
        offset = (x - centres[:, None]) / (x[-1] - x[0] or 1)
        distance, against = np.abs(offset), np.where(offset > 0, runs - risen, risen)
        slope = np.zeros((len(centres), 1))
        # The score is convex in the slope, so Newton's steps from 0 rise to its root and never overshoot.
        for _ in range(60):
            odds = np.exp(-slope * distance)
            stray = odds / (1 + odds)
            score = (distance * (runs * stray - against)).sum(axis=1).clip(min=0)
            step = score / ((distance**2 * runs * stray * (1 - stray)).sum(axis=1) + 1e-300)
            slope += step[:, None]
            if (step * score).max() < 1e-7:
                break
        return -(against * slope * distance + runs * np.log1p(np.exp(-slope * distance))).sum(axis=1)

    return likelihood


def _peak(profile: Profile, start: float, stop: float) -> tuple[float, float]:
    for _ in range(_ZOOMS):
        grid = np.linspace(start, stop, _GRID)
        heights = profile(grid)
        best = int(heights.argmax())
        start, stop = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return grid[best], heights[best]


def _edge(profile: Profile, inside: float, outside: float, level: float) -> float:
    """The furthest centre towards `outside` that is as likely as `level`, or NaN if `outside` itself is."""
    for _ in range(_ZOOMS):
        grid = np.linspace(inside, outside, _GRID)
        last = np.flatnonzero(profile(grid) >= level).max(initial=0)
        if last == _GRID - 1:
            return np.nan
        inside, outside = grid[last], grid[last + 1]
    return float(outside)
