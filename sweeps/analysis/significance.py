"""The p-values of `compare`. What is undefined is NaN.

They are those of scipy.stats, against which they are tested. Importing it takes a quarter of a small launch.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy import polyval

MOST_FOR_SHAPIRO = 5000
"""Beyond this, the test's p-value is not calibrated."""


def midranks(values: np.ndarray) -> tuple[np.ndarray, float]:
    """Ranks from 1, equal values sharing theirs; and the sum of t³ - t over each t that are tied."""
    _, which, tied = np.unique(values, return_inverse=True, return_counts=True)
    return (tied.cumsum() - (tied - 1) / 2)[which], float((tied**3.0 - tied).sum())


def rank_p(first: np.ndarray, second: np.ndarray, paired: bool) -> float:
    """Two-sided: Wilcoxon's signed ranks, or Mann and Whitney's U."""
    if not len(first) or not len(second):
        return math.nan
    if paired:
        differences = (first - second)[first != second]
        return _wilcoxon_p(differences) if len(differences) > 1 else 1.0
    return _mann_whitney_p(first, second) if np.ptp(np.append(first, second)) else 1.0


def _wilcoxon_p(differences: np.ndarray) -> float:
    size, (ranks, ties) = len(differences), midranks(np.abs(differences))
    mean = size * (size + 1) / 4
    gap = abs(ranks[differences > 0].sum() - mean)
    if size > (13 if ties else 50):
        return 2 * _normal_tail(gap / math.sqrt(mean * (2 * size + 1) / 6 - ties / 48))
    # How many choices of signs give each sum up to the lesser one, counted in halves of a rank.
    ways = np.zeros(round(2 * (mean - gap)) + 1)
    ways[0] = 1
    for halves in (2 * ranks).astype(int):
        ways[halves:] = ways[halves:] + ways[:-halves]
    return min(1.0, 2 * float(ways.sum()) / 2**size)


def _mann_whitney_p(first: np.ndarray, second: np.ndarray) -> float:
    (few, many), (ranks, ties) = sorted((len(first), len(second))), midranks(np.append(first, second))
    size, mean = few + many, few * many / 2
    gap = abs(ranks[: len(first)].sum() - len(first) * (size + 1) / 2)
    if ties or few > 8:
        variance = mean / 6 * (size + 1 - ties / (size * (size - 1)))
        return min(1.0, 2 * _normal_tail((gap - 0.5) / math.sqrt(variance)))
    # The orders that give each U are the coefficients of the product of (1 - q^(many + i)) / (1 - q^i).
    ways = np.zeros(round(mean - gap) + 1)
    ways[0] = 1
    for i in range(1, few + 1):
        ways[many + i :] = ways[many + i :] - ways[: -(many + i)]
        for start in range(i):
            ways[start::i] = ways[start::i].cumsum()
    return min(1.0, 2 * float(ways.sum()) / math.comb(size, few))


def kruskal_p(samples: Sequence[np.ndarray]) -> float:
    """Kruskal and Wallis's test that all samples come from one distribution."""
    samples = [sample for sample in samples if len(sample)]
    if len(samples) < 2:
        return math.nan
    ranks, sizes = midranks(np.concatenate(samples))[0], np.array([len(sample) for sample in samples])
    centred = ranks - (len(ranks) + 1) / 2
    between = (np.add.reduceat(centred, sizes.cumsum() - sizes) ** 2 / sizes).sum()
    return _chi_squared_tail(between / centred.var(ddof=1), len(samples) - 1) if between else 1.0


def shapiro_p(values: np.ndarray) -> float:
    """Shapiro and Wilk's test of normality, by Royston's (1995) approximations."""
    values = np.sort(values[:MOST_FOR_SHAPIRO])
    if (size := len(values)) < 3 or not np.ptp(values):
        return math.nan
    w = np.corrcoef(_shapiro_weights(size), (values - values[0]) / np.ptp(values))[0, 1] ** 2
    if size == 3:
        return max(0.0, 1 - 6 / math.pi * math.acos(math.sqrt(w)))
    score = math.log(max(1 - w, 1e-300))
    if size < 12:
        score = -math.log(0.459 * size - 2.273 - score)
        mean = polyval([-0.0006714, 0.025054, -0.39978, 0.544], size)
        log_sd = polyval([-0.0020322, 0.062767, -0.77857, 1.3822], size)
    else:
        mean = polyval([0.0038915, -0.083751, -0.31082, -1.5861], math.log(size))
        log_sd = polyval([0.0030302, -0.082676, -0.4803], math.log(size))
    return _normal_tail(float(score - mean) / math.exp(log_sd))


def _shapiro_weights(size: int) -> np.ndarray:
    """Normal scores of unit length, with the outermost corrected."""
    scores = np.array(list(map(NormalDist().inv_cdf, (np.arange(size) + 0.625) / (size + 0.25))))
    if size == 3:
        return scores
    corrections = [
        polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], size**-0.5),
        polyval([-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0], size**-0.5),
    ]
    ends = 2 if size > 5 else 1
    outer, inner = scores[-ends:] / np.linalg.norm(scores) + corrections[-ends:], scores[ends:-ends]
    return np.concatenate([-outer[::-1], inner * math.sqrt((1 - 2 * outer @ outer) / (inner @ inner)), outer])


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) adjusted p-values. Tests that could not be made do not count."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _chi_squared_tail(value: float, freedom: int) -> float:
    """A finite sum, since the degrees of freedom are whole."""
    half, powers = value / 2, np.arange(freedom / 2 - 1, -0.25, -1)
    terms = (math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(1.0, sum(terms) + freedom % 2 * math.erfc(math.sqrt(half)))
