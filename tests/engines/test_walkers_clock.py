"""The clock that gives times to ticks is a Poisson process."""

import numba
import numpy as np
import pytest
from scipy import stats
from support.statistics import assert_distribution, assert_mean

from epicore.engines.walkers.clock import ticks_by, times_of
from epicore.kernels.jit import frozen

KEY = np.uint64(11)


def times(replicas, ticks):
    replicas, ticks = np.broadcast_arrays(replicas, ticks)
    found = np.zeros(len(ticks))
    times_of(KEY, frozen(replicas, np.int64), frozen(ticks, np.int64), found)
    return found


@numba.njit
def count_ticks(key, time, counts):
    for replica in range(len(counts)):
        counts[replica] = ticks_by(key, replica, time, True)


@pytest.mark.parametrize("tick", [1, 2, 5, 6, 100, 10**6, 10**12])
def test_a_ticks_time_is_a_gamma_variate(tick):
    assert_distribution(times(np.arange(5000), tick), stats.gamma(tick).cdf)


def test_a_clock_one_tick_out_is_rejected():
    with pytest.raises(AssertionError):
        assert_distribution(times(np.arange(5000), 6), stats.gamma(7).cdf)


@pytest.mark.parametrize("first", [0, 10**9])
def test_waits_are_independent_and_exponential(first):
    waits = np.diff(times(3, first + np.arange(20_000)))
    assert_distribution(waits, "expon")
    assert_mean(waits[1:] * waits[:-1], 1)


@pytest.mark.parametrize("time", [0.3, 7.0, 1e5])
def test_counts_are_poisson_and_agree_with_the_times(time):
    counts, replicas = np.zeros(5000, np.int64), np.arange(5000)
    count_ticks(KEY, time, counts)
    assert_mean(counts, time)
    assert_mean((counts - time) ** 2, time)
    assert (times(replicas, counts) <= time).all()
    assert (times(replicas, counts + 1) > time).all()
