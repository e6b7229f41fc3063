"""The schemes `pairs`, `timers` and `contacts` on `sirc`, written to be read. Each step changes `people`."""

import math
import random

import numpy as np

DT, STEPS, START = 0.5, 8, "S" * 8 + "I" * 5 + "R" * 3 + "C" * 4
SIGMA, MU = 0.3, 0.3
PASSAGES = {"S": ("R", 0.1), "I": ("R", 0.7), "R": ("C", 0.8), "C": ("S", 0.4)}
PARAMS = {
    "gamma": 0.7,
    "delta": 0.8,
    "alpha": 0.4,
    "vaccination_rate": 0.1,
    "sigma": SIGMA,
    "mu": MU,
    "population": len(START),
    "initial": {name: START.count(name) for name in "IRC"},
    "dt": DT,
    "horizon": DT * STEPS,
}
ENDEMIC = {
    "beta": 3.5,
    "gamma": 1 / 3,
    "mu": 1 / 60,
    "initial": {"I": "1%"},
    "population": 1000,
    "horizon": 300,
}
"""The `sir` whose residuals Alvarenga published."""


def exposed(state, rng):
    if state == "C":
        return "I" if rng.random() < SIGMA else "R"
    return "I" if state == "S" else state


def passed(state, rng):
    target, rate = PASSAGES[state]
    return target if rng.random() < rate * DT else state


def rounded(mean, rng):
    return math.floor(mean) + (rng.random() < mean % 1)


def pairs(people, beta, rng, timers, wrong):
    """Wrong: death comes before the other transitions."""
    scale = max(1, beta)
    for _ in range(rounded(len(people) * DT / 2 * scale, rng)):
        pair = rng.randrange(len(people)), rng.randrange(len(people))
        for one, other in (pair, pair[::-1]):
            if people[one] == "I" and rng.random() < beta / scale:
                people[other] = exposed(people[other], rng)
    for person, state in enumerate(people):
        dies = rng.random() < MU * DT
        if wrong:
            people[person] = passed("S" if dies else state, rng)
        else:
            people[person] = "S" if dies else passed(state, rng)


def timers(people, beta, rng, timers, wrong):
    """Wrong: those infected in this step already transmit."""
    met = people if wrong else list(people)
    for person, state in enumerate(people):
        life, stay = timers.get(person) or (rng.expovariate(MU), rng.expovariate(PASSAGES[state][1]))
        life, stay = life - DT, stay - DT
        if life <= 0:
            people[person], life = "S", rng.expovariate(MU)
        elif stay <= 0:
            people[person] = PASSAGES[state][0]
        elif rng.choice(met) == "I" and rng.random() < beta * DT:
            people[person] = exposed(state, rng)
        if people[person] != state or stay <= 0:
            stay = rng.expovariate(PASSAGES[people[person]][1])
        timers[person] = life, stay


def contacts(people, beta, rng, timers, wrong):
    """Wrong: recovery comes before the contacts."""
    for person, state in enumerate(people):
        if rng.random() < MU * DT:
            people[person] = "S"
            continue
        after = passed(state, rng)
        if (after if wrong else state) == "I":
            for _ in range(rounded(beta * DT, rng)):
                other = rng.randrange(len(people))
                people[other] = exposed(people[other], rng)
        people[person] = after


def naive_counts(step, beta, runs, wrong=False):
    """By run, time and compartment; `beta` is a function of time."""
    rng, counts = random.Random(1), np.zeros((runs, STEPS + 1, 4))
    for run in range(runs):
        people, clocks = rng.sample(START, len(START)), {}
        for number in range(STEPS + 1):
            counts[run, number] = [people.count(name) for name in "SIRC"]
            step(people, beta(number * DT), rng, clocks, wrong)
    return counts


def counts_of(tables, names):
    """A series by run, time and compartment."""
    return tables["series"][list(names)].to_numpy(float).reshape(len(tables["runs"]), -1, len(names))
