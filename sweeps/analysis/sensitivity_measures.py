"""Sobol indices and partial rank correlations. Each is a row of estimates, one of lows and one of highs."""

import numpy as np

from sweeps.analysis.intervals import Z95, sample_interval

RESAMPLES = 1000
_PARTS = 20  # that the jackknife of a correlation leaves out in turn
_MOST_WEIGHTS = 2_000_000  # held at once by the bootstrap


def sobol_indices(outputs: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """First-order (Saltelli's estimator) and total (Jansen's) indices.

    An interval spans the percentile bootstrap's and the jackknife's, since the first is too narrow for few base
    samples of a skewed outcome.

    `outputs` has a row for each base sample: f(A), f(B), then f(A with one key from B) for each key.
    """
    centred = outputs - outputs[:, :2].mean()
    centred /= np.abs(centred).max()  # squares neither overflow nor vanish
    base, change = centred[:, :2], centred[:, 2:] - centred[:, :1]
    # The indices are functions of these terms' means, so a resample is one weighted sum.
    terms = np.column_stack([base.mean(1), (base**2).mean(1), change, base[:, 1:] * change, change**2 / 2])
    estimates = _indices(terms.mean(0, keepdims=True))[0]
    bounds = np.nanquantile(_indices(_resampled_means(terms, seed)), [0.025, 0.975], axis=0)
    without = _indices((terms.sum(0) - terms) / (len(terms) - 1))
    low, high = _jackknife(estimates, without)
    found = np.vstack([estimates, np.minimum(bounds[0], low), np.maximum(bounds[1], high)])
    first, total = np.split(found, 2, axis=1)
    return first, total


def _indices(means: np.ndarray) -> np.ndarray:
    mean, square = means[:, :1], means[:, 1:2]
    change, product, jump = np.split(means[:, 2:], 3, axis=1)
    variance = square - mean**2
    varies = variance > 1e-12 * square  # a resample may hold one value only
    return np.hstack([product - mean * change, jump]) / np.where(varies, variance, np.nan)


def _jackknife(estimates: np.ndarray, without: np.ndarray) -> np.ndarray:
    """Lows and highs from Tukey's pseudo-values. Each row of `without` has the estimates less a part of the data."""
    with np.errstate(all="ignore"):
        pseudo = estimates + (len(without) - 1) * (estimates - without)
        return np.array([sample_interval(column) for column in pseudo.T]).T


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

    The interval spans Fisher's, with Bonett and Wright's variance for ranks, on the `distinct` rows, and the
    jackknife's. The first alone is far too narrow where the keys explain nearly all of the output.
    """
    correlations = _correlations(inputs, outputs)
    margin = Z95 * np.sqrt((1 + correlations**2 / 2) / (distinct - inputs.shape[1] - 2))
    parts = (
        np.random.default_rng(0).permutation(len(outputs)) % _PARTS
    )  # a Sobol sequence's rows have periods
    without = [_correlations(inputs[parts != part], outputs[parts != part]) for part in np.unique(parts)]
    with np.errstate(divide="ignore"):
        centre, centres = np.arctanh(correlations), np.arctanh(without)
    low, high = _jackknife(centre, centres)
    return np.vstack([correlations, np.tanh([np.fmin(centre - margin, low), np.fmax(centre + margin, high)])])


def _correlations(inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    from scipy import stats

    ranks = stats.rankdata(np.column_stack([inputs, outputs]), axis=0)
    ranks -= ranks.mean(0)
    return np.array([_partial(ranks, key) for key in range(inputs.shape[1])])


def _partial(ranks: np.ndarray, key: int) -> float:
    pair, others = ranks[:, [key, -1]], np.delete(ranks, [key, -1], axis=1)
    rest = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
    sizes = np.linalg.norm(rest, axis=0)
    if (sizes <= 1e-9 * np.linalg.norm(pair, axis=0)).any():
        return np.nan
    return float(np.clip(rest[:, 0] @ rest[:, 1] / sizes.prod(), -1, 1))
