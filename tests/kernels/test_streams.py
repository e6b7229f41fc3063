"""The random generators against their published vectors, and the variates made from them."""

import numba
import numpy as np
import pytest
from scipy import stats
from support.statistics import assert_distribution

from epicore.kernels.machine import four_words
from epicore.kernels.streams import below, draw, philox, seed, thresholds, uniform
from epicore.kernels.variates import gamma, normal


@numba.njit
def philox_words(key, counter):
    return philox(key, counter[0], counter[1], counter[2], counter[3])


@numba.njit
def state_and_draws(key, replica, purpose, branch, words):
    stream = seed(four_words(), key, replica, purpose, branch)
    for position in range(len(words)):
        words[position] = stream[position] if position < 4 else draw(stream)


@numba.njit
def variates(shape, rows):
    stream = seed(four_words(), 5, 0, 0, 0)
    for row in range(len(rows)):
        rows[row, 0], rows[row, 1] = uniform(stream), normal(stream)
        rows[row, 2], rows[row, 3] = gamma(stream, shape), below(stream, 7)


def words(key=1, replica=0, purpose=0, branch=0):
    found = np.zeros(1004, np.uint64)
    state_and_draws(np.uint64(key), replica, purpose, branch, found)
    return found[:4], found[4:]


@pytest.mark.parametrize(
    ("key", "word", "expected"),
    [
        (0, 0, "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        (2**64 - 1, 2**32 - 1, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
    ],
)
def test_philox_gives_its_known_answers(key, word, expected):
    assert " ".join(f"{item:08x}" for item in philox_words(np.uint64(key), (word,) * 4)) == expected


def test_draws_are_those_of_numpys_sfc64():
    state, draws = words()
    reference = np.random.SFC64()
    reference.state = reference.state | {"state": {"state": state}}
    assert (draws == reference.random_raw(len(draws))).all()


def test_every_part_of_a_streams_name_matters():
    changes = [
        {},
        {"key": 2},
        {"key": 1 + 2**63},
        {"replica": 1},
        {"purpose": 1},
        {"branch": 1},
        {"branch": 2**32},
    ]
    draws = np.concatenate([words(**change)[1] for change in changes])
    assert len(set(draws.tolist())) == len(draws)


@pytest.mark.parametrize("shape", [1.0, 2.5, 1e9])
def test_variates_have_their_distributions(shape):
    rows = np.zeros((20_000, 4))
    variates(shape, rows)
    assert_distribution(rows[:, 0], "uniform")
    assert_distribution(rows[:, 1], "norm")
    assert_distribution(rows[:, 2], stats.gamma(shape).cdf)
    assert_distribution(rows[:, 3] + rows[:, 0], stats.uniform(0, 7).cdf)


def test_thresholds_span_the_words():
    assert thresholds([0, 2.0**-60, 0.5, 1]).tolist() == [0, 16, 2**63, 2**64 - 1]
