"""95% intervals of means and of shares. What the runs cannot tell is NaN."""

import numpy as np
from numpy.typing import ArrayLike

Z95 = 1.959963984540054
ENOUGH_RUNS = 300
"""So many runs show an outcome that has a chance of 1%, nineteen times in twenty."""


def t95(freedom: ArrayLike) -> np.ndarray:
    """The 97.5% quantile of Student's t."""
    from scipy import stats

    distinct, which = np.unique(freedom, return_inverse=True)
    return stats.t.ppf(0.975, distinct)[which]


def reaches(freedom: ArrayLike, skewness: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """How many standard errors an interval reaches below and above an estimate that has this skewness.

    A sample that has drawn too little of a long tail has both a low mean and a low variance, so Student's
    interval misses on the side of the tail. Here the variance rises with the mean that is tried, as in Wilson's
    interval of a share. It rises twice as fast as the sample suggests, since a sample understates skewness too.
    The other side stays Student's.
    """
    t = t95(freedom)
    lean = t * np.nan_to_num(skewness, posinf=0, neginf=0)
    stretch = np.abs(lean) + np.hypot(lean, 1)
    return t * np.where(lean < 0, stretch, 1), t * np.where(lean > 0, stretch, 1)


def mean_interval(
    mean: np.ndarray, squares: np.ndarray, cubes: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From the sums of squared and of cubed deviations. A few runs that all agree give no interval."""
    with np.errstate(all="ignore"):
        error = np.where(shows_spread(squares, size), np.sqrt(squares / (size - 1) / size), np.nan)
        below, above = reaches(np.maximum(size - 1, 1), cubes / squares**1.5)
        return mean - below * error, mean + above * error


def shows_spread(squares: ArrayLike, size: ArrayLike) -> np.ndarray:
    """Whether runs differ, or are so many that their agreement can be believed."""
    return np.greater(squares, 0) | np.greater_equal(size, ENOUGH_RUNS)


def deviation_sums(values: np.ndarray) -> tuple[float, float]:
    """The sums of squared and of cubed deviations from the mean. Rounding gives a constant no spread."""
    deviations = values - values.mean().clip(values.min(), values.max())
    return float((deviations**2).sum()), float((deviations**3).sum())


def sample_interval(values: np.ndarray) -> tuple[float, float]:
    """That of the mean of one sample."""
    squares, cubes = np.array(deviation_sums(values))
    low, high = mean_interval(values.mean(), squares, cubes, np.array(len(values)))
    return float(low), float(high)


def share_interval(share: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's (1927) interval of a proportion, which holds at 0 and 1."""
    size = np.maximum(size, 1)
    return _least_share(share, size), 1 - _least_share(1 - share, size)


def _least_share(share: np.ndarray, size: np.ndarray) -> np.ndarray:
    """After very few successes Wilson's bound is too high, and the exact one-sided bound takes its place."""
    from scipy import stats

    pull = Z95**2 / size
    wilson = (share + pull / 2 - np.sqrt(pull * share * (1 - share) + pull**2 / 4)) / (1 + pull)
    exact = stats.beta.ppf(0.05, share * size, (1 - share) * size + 1)
    return np.where(share == 0, 0, np.minimum(wilson, exact))
