"""The exponential and binomial samplers against scipy's distributions."""

import numpy as np
import pytest
from scipy import stats

from epicore.kernels.binomials import binomial
from epicore.kernels.jit import kernel
from epicore.kernels.machine import four_words
from epicore.kernels.streams import seed
from epicore.kernels.ziggurat import exponential


@kernel
def fill(exponentials, binomials, trials, chance):
    stream = seed(four_words(), 7, 0, 0, 0)
    for place in range(len(exponentials)):
        exponentials[place] = exponential(stream)
    for place in range(len(binomials)):
        binomials[place] = binomial(stream, trials, chance)


def binomials(trials, chance, size=300_000):
    fill(np.zeros(0), sample := np.zeros(size, np.int64), trials, chance)
    return sample


def fits(sample, edges, cdf):
    """Pearson's test; a bin includes its upper edge."""
    seen = np.bincount(np.searchsorted(edges, sample), minlength=len(edges) + 1)
    expected = np.diff([0, *cdf(edges), 1]) * len(sample)
    return stats.chisquare(seen, expected).pvalue > 1e-4


def test_exponentials_from_the_top_layer_to_the_tail():
    fill(sample := np.zeros(2_000_000), np.zeros(0, np.int64), 0, 0.0)
    edges = np.append(np.arange(0.02, 6, 0.02), np.arange(6, 12, 0.5))
    assert sample.min() > 0
    assert fits(sample, edges, stats.expon.cdf)
    assert not fits(sample, edges, stats.expon(scale=1.01).cdf)


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(5, 0.3), (19, 0.5), (20, 0.5), (100, 0.11), (100, 0.95), (1000, 0.7), (10**15, 3e-15), (10**15, 2e-14)],
)
def test_binomials(trials, chance):
    sample, exact = binomials(trials, chance), stats.binom(trials, chance)
    edges = np.arange(*np.quantile(sample, [2e-4, 1 - 2e-4]).astype(int))
    assert fits(sample, edges, lambda k: np.cumsum(exact.pmf(np.arange(k[-1] + 1)))[k])
    assert not fits(sample, edges, stats.binom(trials, chance * 0.98).cdf)


def test_the_largest_binomials_are_normal():
    scores = (binomials(10**15, 0.3) - 3e14) / np.sqrt(2.1e14)
    assert fits(scores, np.linspace(-3.5, 3.5, 50), stats.norm.cdf)
    assert not fits(scores, np.linspace(-3.5, 3.5, 50), stats.norm(scale=1.02).cdf)


def test_certain_binomials():
    assert [binomials(*case, size=1)[0] for case in [(0, 0.5), (9, 0.0), (9, 1.0)]] == [0, 0, 9]
