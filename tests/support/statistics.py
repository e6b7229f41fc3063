"""Checks of random samples, with tolerances in standard errors."""

import numpy as np

ERRORS = 4


def mean_and_error(sample):
    values = np.asarray(sample, float)
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def assert_mean(sample, expected, error=0.0, errors=ERRORS):
    """`error` is the standard error of `expected`, where that is itself an estimate."""
    mean, own_error = mean_and_error(sample)
    tolerance = errors * np.hypot(own_error, error) + 1e-9 * abs(expected)
    assert abs(mean - expected) <= tolerance, f"the mean is {mean:g}, not {expected:g} ± {tolerance:g}"


def assert_same_mean(sample, reference, errors=ERRORS):
    assert_mean(sample, *mean_and_error(reference), errors)


def assert_distribution(sample, cdf, level=1e-4):
    """Kolmogorov and Smirnov's test, for a continuous distribution."""
    from scipy.stats import kstest

    chance = kstest(np.asarray(sample, float), cdf).pvalue
    assert chance > level, f"a sample this far from the distribution has probability {chance:g}"
