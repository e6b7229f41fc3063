"""The first release's threshold, which trusts three sigmoids. The tests of coverage must reject it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Z95 = 1.959963984540054

# The fit takes points on each side until together they are this many standard errors from one half. So it
# narrows as runs are added, and the curve's shape further out cannot bias it.
_REACH = 5
_CLEAR = 3.5  # standard errors from one half at which a single point is surely on its side
_STEPS, _ZOOMS = 16, 4
# Three shapes from Aranda-Ordaz's family: the logistic, and the Gumbel curve skewed either way. Survival that
# follows an exponentially growing lifetime is a Gumbel curve, for which the logistic alone is overconfident.
_TAIL = np.array([1, 1e-6, 1e-6]).reshape(3, 1, 1)
_MIRROR = np.array([1, 1, -1]).reshape(3, 1, 1)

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
    if (split := likeliest_split(survivors, runs)) is None:
        side = "at least" if excess.sum() > 0 else "at most"
        return Crossing(note=f"does not cross one half: {side} half of the runs survive throughout")
    risen = survivors if excess[: split + 1].sum() < 0 else runs - survivors
    first = split + 1 - _reach(-(risen - runs / 2)[split::-1], runs[split::-1])
    near = slice(first, split + 1 + _reach((risen - runs / 2)[split + 1 :], runs[split + 1 :]))
    return _fit(x[near], risen[near], runs[near], x[0], x[-1])


def likeliest_split(survivors: np.ndarray, runs: np.ndarray) -> int | None:
    """The last point before a monotone fit passes one half: there the running excess is furthest from its ends."""
    excess = survivors - runs / 2
    before, total = excess.cumsum()[:-1], excess.sum()
    split = int(np.argmax(np.abs(total - 2 * before)))
    return split if before[split] * (total - before[split]) < 0 else None


def _reach(excess: np.ndarray, runs: np.ndarray) -> int:
    enough = excess.cumsum() >= _REACH * np.sqrt(runs.cumsum()) / 2
    return int(enough.argmax()) + 1 if enough.any() else len(runs)


def _fit(x: np.ndarray, risen: np.ndarray, runs: np.ndarray, least: float, most: float) -> Crossing:
    # Where the share jumps from 0 to 1 the likelihood has no single peak. For the estimate, one imagined run
    # of each kind, spread over the points, gives it one; the interval uses only the real runs.
    imagined = np.array([0, 1 / len(x)]).reshape(2, 1, 1, 1)
    (best, centres), (heights, support) = _peaks(_profile(x, risen + imagined, runs + 2 * imagined), x)
    critical = np.average(centres, weights=np.exp(support - support.max()))
    # The chi-squared cut-off is too tight when few runs fall on the wrong side; this widening is empirical.
    contrary = np.where(x < critical, risen, runs - risen).sum()
    level = heights.max() - Z95**2 / 2 * (1 + 1 / (1 + contrary))
    # A search's range may be far wider than the points that matter, and then takes more zooms to resolve.
    zooms = _ZOOMS + int(np.log((most - least) / (x[-1] - x[0] or most - least)) / np.log(_STEPS))
    ends = np.array([[least], [most]])
    edges = _edges(_profile(x, risen, runs), best, ends, level, zooms)[:, heights >= level]
    low, high = float(edges[0].min()), float(edges[1].max())
    note = "the interval reaches past the swept range; widen it or add replicas" * bool(np.isnan(low + high))
    return Crossing(float(np.fmin(np.fmax(critical, low), high)), low, high, note)


def _profile(x: np.ndarray, risen: np.ndarray, runs: np.ndarray) -> Profile:
    """The log-likelihood of centres, whose last two axes are shape and candidate, each at its best slope."""
    hits = np.where(_MIRROR > 0, risen, runs - risen)
    misses = runs - hits

    def sigmoid(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Minus the log of the share, which is one half at position 0, and how fast that falls."""
        odds = (2**_TAIL - 1) * np.exp(-position.clip(-40, 40))
        return np.minimum(np.log1p(odds) / _TAIL, 600), odds / (1 + odds) / _TAIL

    def likelihood(centres: np.ndarray) -> np.ndarray:
        offset = _MIRROR * (x - centres[..., None]) / (x[-1] - x[0] or 1)
        slope = np.full((*centres.shape, 1), np.exp(4))
        # Bisection on a log scale: the likelihood is concave in the slope.
        for step in 0.5 ** np.arange(16) * 5:
            rarity, fall = sigmoid(slope * offset)
            score = (offset * fall * (hits - misses / np.expm1(rarity))).sum(axis=-1, keepdims=True)
            slope *= np.exp(np.copysign(step, score))
        rarity, _ = sigmoid(slope * offset)
        return (misses * np.log(-np.expm1(-rarity)) - hits * rarity).sum(axis=-1)

    return likelihood


def _peaks(profile: Profile, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest centres and their heights, by set of data and shape."""
    best, reach = np.full((2, len(_TAIL)), (x[0] + x[-1]) / 2), (x[-1] - x[0]) / 2
    for _ in range(_ZOOMS):
        grid = (best[..., None] + np.linspace(-reach, reach, _STEPS + 1)).clip(x[0], x[-1])
        heights = profile(grid)
        best, reach = np.take_along_axis(grid, heights.argmax(-1)[..., None], -1)[..., 0], 2 * reach / _STEPS
    return best, heights.max(axis=-1)


def _edges(profile: Profile, inside: np.ndarray, ends: np.ndarray, level: float, zooms: int) -> np.ndarray:
    """By end and shape, the furthest centre that is as likely as `level`; NaN if the end itself is."""
    step, steps = ends - inside, np.arange(_STEPS)
    is_open = profile((inside + step)[..., None])[..., 0] >= level
    for _ in range(zooms):
        step = step / _STEPS
        likely = profile(inside[..., None] + step[..., None] * steps) >= level
        inside = inside + step * (likely * steps).max(axis=-1)
    return np.where(is_open, np.nan, inside + step)
