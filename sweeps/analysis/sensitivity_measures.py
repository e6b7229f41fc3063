"""Sobol indices and partial rank correlations. Each is a row of estimates, one of lows and one of highs."""

import numpy as np

from sweeps.analysis.significance import midranks
from sweeps.analysis.statistics import Z95

RESAMPLES = 1000
_MOST_WEIGHTS = 2_000_000  # held at once by the bootstrap


def sobol_indices(outputs: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """First-order (Saltelli's estimator) and total (Jansen's) indices, with percentile bootstrap intervals.

    `outputs` has a row for each base sample: f(A), f(B), then f(A with one key from B) for each key.
    """
    centred = outputs - outputs[:, :2].mean()
    centred /= np.abs(centred).max()  # squares neither overflow nor vanish
    base, change = centred[:, :2], centred[:, 2:] - centred[:, :1]
    # The indices are functions of these terms' means, so a resample is one weighted sum.
    terms = np.column_stack([base.mean(1), (base**2).mean(1), change, base[:, 1:] * change, change**2 / 2])
    estimates = _indices(terms.mean(0, keepdims=True))[0]
    bounds = np.nanquantile(_indices(_resampled_means(terms, seed)), [0.025, 0.975], axis=0)
    first, total = np.split(np.vstack([estimates, bounds]), 2, axis=1)
    return first, total


def _indices(means: np.ndarray) -> np.ndarray:
    mean, square = means[:, :1], means[:, 1:2]
    change, product, jump = np.split(means[:, 2:], 3, axis=1)
    variance = square - mean**2
    varies = variance > 1e-12 * square  # a resample may hold one value only
    return np.hstack([product - mean * change, jump]) / np.where(varies, variance, np.nan)


def _resampled_means(terms: np.ndarray, seed: int) -> np.ndarray:
    rng, size = np.random.default_rng([seed, 1]), len(terms)  # apart from the stream that drew the design
    step, means = max(1, _MOST_WEIGHTS // size), []
    for done in range(0, RESAMPLES, step):
        count = min(step, RESAMPLES - done)
        drawn = rng.integers(size, size=(count, size)) + size * np.arange(count)[:, None]
        weights = np.bincount(drawn.ravel(), minlength=count * size).reshape(count, size)
        # Not a matrix product, whose last bits depend on the number of threads.
        means.append(np.einsum("rs,st->rt", weights / size, terms))
    return np.vstack(means)


def partial_rank_correlations(inputs: np.ndarray, outputs: np.ndarray, distinct: int) -> np.ndarray:
    """NaN for a key if the other keys' ranks leave nothing of it, or of the output, to explain.

    The interval is Fisher's, with Bonett and Wright's variance for ranks, on the `distinct` rows.
    """
    ranks = np.column_stack([midranks(column)[0] for column in (*inputs.T, outputs)])
    ranks -= ranks.mean(0)
    keys = inputs.shape[1]
    correlations = np.array([_partial(ranks, key) for key in range(keys)])
    margin = Z95 * np.sqrt((1 + correlations**2 / 2) / (distinct - keys - 2))
    with np.errstate(divide="ignore"):
        centre = np.arctanh(correlations)
    return np.vstack([correlations, np.tanh(centre - margin), np.tanh(centre + margin)])


def _partial(ranks: np.ndarray, key: int) -> float:
    pair, others = ranks[:, [key, -1]], np.delete(ranks, [key, -1], axis=1)
    rest = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
    sizes = np.linalg.norm(rest, axis=0)
    if (sizes <= 1e-9 * np.linalg.norm(pair, axis=0)).any():
        return np.nan
    return float(np.clip(rest[:, 0] @ rest[:, 1] / sizes.prod(), -1, 1))
