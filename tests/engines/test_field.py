"""The `field` scheme against a person-by-person reference, an exact chain and the equations."""

import itertools
import math
import threading
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.field import field, kinetics_of
from support.statistics import assert_mean

from epicore import InputError
from epicore.engines.individual import chances, field_paths
from epicore.engines.individual import field as scheme
from epicore.inputs import memory
from epicore.kernels.halting import Halted, new_flag, obeying

TANGLED = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "transitions": [
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": {"R": 0.75, "S": 0.25}, "rate": 0.4, "counts": "recoveries"},
        {"from": ["S", "I", "R"], "to": "S", "rate": 0.2, "kind": "death", "counts": "deaths"},
    ],
}
STAGES = ("contact", "other", "death")


def tangled_step(state, force, order=STAGES):
    """The ways through one step: (state, infections, recoveries, deaths) and probability."""
    ways = [((state, 0, 0, 0), 1.0)]
    for name in order:
        following = []
        for (here, *tally), chance in ways:
            exits = {
                "contact": [(1, force)] * (here == 0),
                "other": [(2, 0.4 * 0.75), (0, 0.4 * 0.25)] * (here == 1),
                "death": [(0, 0.2)],
            }[name]
            counted = [count + (name == other) for count, other in zip(tally, STAGES, strict=True)]
            following += [((target, *counted), chance * share) for target, share in exits]
            following.append(((here, *tally), chance * (1 - sum(share for _, share in exits))))
        ways = following
    return ways


def exact_means(order, steps=5):
    """Of duration, infections, recoveries and deaths, for three people of whom one is infectious."""
    law, means = {(0, 0, 1): 1.0}, np.array([0.0, 1, 0, 0])
    for _ in range(steps):
        following = Counter()
        for people, weight in law.items():
            ways = [tangled_step(state, 0.9 * people.count(1) / 3, order) for state in people]
            for joint in itertools.product(*ways) if 1 in people else ():
                results, shares = zip(*joint, strict=True)
                states, *tallies = zip(*results, strict=True)
                following[tuple(sorted(states))] += weight * math.prod(shares)
                means += weight * math.prod(shares) * np.array([1, *map(sum, tallies)])
        law = following
    return means


@pytest.mark.parametrize("order", list(itertools.permutations(STAGES)), ids="-".join)
def test_only_the_right_order_of_stages_fits_the_exact_chain(order):
    runs, _ = field(kinetics_of(TANGLED, beta=0.9), [2, 1, 0], 1, 5, range(60_000))

    def compare():
        samples = [runs.duration, runs.infections, *runs.counters.T]
        for sample, expected in zip(samples, exact_means(order), strict=True):
            assert_mean(sample, expected)

    if order == STAGES:
        compare()
    else:
        with pytest.raises(AssertionError):
            compare()


def plain_philox(key, *counter):
    (a, b, c, d), low, high = counter, key % 2**32, key >> 32
    for _ in range(10):
        (top0, bottom0), (top1, bottom1) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = top1 ^ b ^ low, bottom1, top0 ^ d ^ high, bottom0
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a | b << 32 | c << 64 | d << 96


def naive_series(start, beta, steps, key, replica):
    """Everyone's whole draw, one person at a time."""
    people, series = np.repeat(range(3), start).tolist(), [start]
    for step in range(steps):
        force = beta(step) * people.count(1) / len(people)
        moving = [[way for way in tangled_step(state, force) if any(way[0][1:])] for state in range(3)]
        ways = [sorted(found, key=lambda way: (not way[0][3], -sum(way[0][1:]))) for found in moving]
        for person, state in enumerate(people):
            sixteen, place = divmod(person, 16)
            leading = plain_philox(key, replica, 2**31, step, sixteen) >> 8 * place & 255
            rest = plain_philox(key, replica, 2**31 + 1 + place, step, sixteen) % 2**54
            left = (leading << 54 | rest) / 2**62
            for (target, *_), chance in ways[state]:
                if (left := left - chance) < 0:
                    people[person] = target
                    break
        series.append([people.count(state) for state in range(3)])
    return series


@pytest.mark.parametrize(("start", "steps"), [([0, 1, 0], 4), ([40, 24, 0], 8), ([5000, 3000, 301], 3)])
def test_counts_equal_those_of_a_naive_reference(start, steps):
    kinetics, key = kinetics_of(TANGLED, beta="1 - t / 10"), 2**63 + 12345
    _, counts = field(kinetics, start, 1, steps, range(5, 6), range(steps + 1), key)
    assert counts[0].tolist() == naive_series(start, lambda t: 1 - t / 10, steps, key, 5)


def sirc_flow(_, shares, beta, gamma, mu, alpha=0, delta=0, sigma=0):
    s, i, r, c = shares
    return [
        mu * (1 - s) - beta * s * i + alpha * c,
        beta * i * (s + sigma * c) - (gamma + mu) * i,
        (1 - sigma) * beta * c * i + gamma * i - (delta + mu) * r,
        delta * r - (beta * i + alpha + mu) * c,
    ]


@pytest.mark.parametrize(
    ("model", "params", "horizon", "dt"),
    [
        ("sir", {"beta": 0.8, "gamma": 1 / 15, "mu": 0.005}, 50, 1),
        (
            "sirc",
            {"beta": 150, "gamma": 365 / 6, "mu": 1 / 75, "alpha": 0.5, "delta": 1, "sigma": 0.078},
            0.25,
            0.005,
        ),
    ],
)
def test_distance_from_the_equations_falls(model, params, horizon, dt):
    times, size = np.linspace(0, horizon, 26), len(model)
    solved = solve_ivp(
        sirc_flow, (0, horizon), [0.99, 0.01, 0, 0], t_eval=times, args=params.values(), rtol=1e-8
    )

    def distance(people, step):
        start = [people * 99 // 100, people // 100, 0, 0][:size]
        _, counts = field(kinetics_of(model, **params), start, step, horizon, range(4), times)
        assert (counts.sum(2) == people).all()
        return np.sqrt(np.mean((counts / people - solved.y.T[:, :size]) ** 2))

    best = distance(100_000, dt / 40)
    assert best < 0.004
    assert 1.5 * best < distance(100_000, dt / 5) < distance(100_000, dt) / 2
    assert 1.5 * best < distance(3000, dt / 40) < distance(200, dt / 40) / 2


@pytest.mark.parametrize("chance", [2e-6, 1 / 256, 0.0041, 0.999])
def test_probabilities_finer_than_a_byte_are_unbiased(chance):
    runs, _ = field(
        kinetics_of("sir", beta=0, gamma=chance), [0, 10**6, 0], 1, 1, range(300 if chance < 1e-3 else 30)
    )
    assert_mean(runs.final[:, 2], 1e6 * chance)
    with pytest.raises(AssertionError):
        assert_mean(runs.final[:, 2], 1e6 * (chance + min(chance, 2e-4)))


def test_certain_and_impossible_moves():
    runs, _ = field(kinetics_of("sir", beta=0, gamma=10), [500, 10**5, 0], 0.1, 1)
    assert (runs.duration[0], runs.extinct[0], runs.final[0].tolist()) == (0.1, True, [500, 0, 10**5])
    runs, counts = field(kinetics_of("sir", beta=0, gamma=0), [5, 2, 0], 1, 2.5, times=[0, 2.5])
    assert (runs.duration[0], runs.extinct[0], runs.infectious_time[0]) == (2.5, False, 5)
    assert counts[0].tolist() == [[5, 2, 0]] * 2


def test_outcomes_stop_with_the_outbreak_and_the_series_goes_on():
    runs, counts = field(kinetics_of(TANGLED, beta=0.9), [20, 5, 0], 0.5, 60, range(30), np.arange(121) / 2)
    infectious = counts[..., 1]
    assert (runs.duration == (infectious == 0).argmax(1) / 2).all()
    assert (runs.final == counts[range(30), (runs.duration * 2).astype(int)]).all()
    assert (runs.peak == infectious.max(1)).all()
    assert (runs.peak_time == infectious.argmax(1) / 2).all()
    assert (runs.infectious_time == infectious.sum(1) / 2).all()
    assert runs.final[:, 2].sum() > counts[:, -1, 2].sum()


def test_rows_depend_on_neither_batches_nor_spans_nor_recording(monkeypatch):
    kinetics = kinetics_of(TANGLED, beta="0.8 + 0.2 * cos(t)")
    whole, _ = field(kinetics, [90, 10, 0], 1, 20, range(12))
    monkeypatch.setattr(chances, "_CELLS", 20)
    monkeypatch.setattr(scheme, "_BYTES_AT_ONCE", 400)
    part, _ = field(kinetics, [90, 10, 0], 1, 20, range(5, 12), [0, 7.5, 20])
    for column, again in zip(whole, part, strict=True):
        assert (column[5:] == again).all()


def test_a_long_run_can_be_halted():
    flag = new_flag()
    threading.Timer(0.05, flag.fill, [1]).start()
    with obeying(flag), pytest.raises(Halted):
        field(kinetics_of("sis", beta=0.9, gamma=0.1), [10**6, 1000], 1, 1e9)


@pytest.mark.parametrize(("beta", "advice"), [(3.5, "dt: 0.2 "), ("1 + 11 * (t > 5)", "dt: 0.05 ")])
def test_too_long_a_step_is_refused(beta, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        field(kinetics_of("sir", beta=beta, gamma=0.1), [9, 1, 0], 1, 10)
    assert refusal.value.key == ("dt",)


def test_what_would_not_fit_is_refused(monkeypatch):
    kinetics = kinetics_of(TANGLED, beta=0.9)
    monkeypatch.setattr(memory, "machine_memory", lambda: 10**6)
    with pytest.raises(InputError, match="memory"):
        field(kinetics, [10**6, 1, 0], 1, 1)
    monkeypatch.setattr(field_paths, "MAX_PATHS", 5)
    with pytest.raises(InputError, match="binomial"):
        field(kinetics, [10, 1, 0], 1, 1)
