"""The `field` scheme against two numpy versions of SIR with deaths, and its memory."""

import subprocess
import sys
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.harness import Ratio, in_turn, peak_mb, require_agreement, timed
from epicore import simulate

BETA, GAMMA, MU, STEPS, PEOPLE = 0.8, 1 / 15, 0.005, 100, 10**6
S, I, R = np.arange(3, dtype=np.uint8)  # noqa: E741

Step = Callable[[np.ndarray, np.ndarray, float, float, np.random.Generator], None]


def ours(people: int, dt: float, steps: int) -> float:
    """The mean share that is infectious."""
    params = {"beta": BETA, "gamma": GAMMA, "mu": MU, "population": people, "initial": {"I": "1%"}}
    runs = simulate("sir", "individual", params | {"dt": dt, "horizon": steps * dt})["runs"]
    return runs["infectious_time"][0] / (people * steps * dt)


def by_stage(state: np.ndarray, draws: np.ndarray, force: float, dt: float, rng: np.random.Generator) -> None:
    """The scheme as it is stated: a draw and a mask for each stage."""
    state += (state == S) & (rng.random(dtype=np.float32, out=draws) < force * dt)
    state += (state == I) & (rng.random(dtype=np.float32, out=draws) < GAMMA * dt)
    state *= rng.random(dtype=np.float32, out=draws) >= MU * dt


def composed(state: np.ndarray, draws: np.ndarray, force: float, dt: float, rng: np.random.Generator) -> None:
    """Tuned for this one disease: a single draw, with the stages multiplied out by hand."""
    death = MU * dt
    recovery, infection = GAMMA * dt * (1 - death), force * dt * (1 - death)
    rng.random(dtype=np.float32, out=draws)
    susceptible, infectious = state == S, state == I
    state += infectious & (draws < death + recovery)
    state += susceptible & (draws < death + infection)
    state += susceptible & (draws < death + infection * GAMMA * dt)
    state *= draws >= death


def peer(step: Step, dt: float) -> float:
    state, draws = np.zeros(PEOPLE, np.uint8), np.zeros(PEOPLE, np.float32)
    state[: PEOPLE // 100] = I
    rng, total = np.random.Generator(np.random.SFC64(1)), 0.0
    for _ in range(STEPS):
        share = int(np.count_nonzero(state == I)) / PEOPLE
        total += share
        step(state, draws, BETA * share, dt, rng)
    return total / STEPS


def race(step: Step, dt: float, least: float) -> Ratio:
    own, other = in_turn(
        lambda: timed(lambda: ours(PEOPLE, dt, STEPS)), lambda: timed(lambda: peer(step, dt), 1)
    )
    mine, theirs = own.seconds, other.seconds
    require_agreement("the mean infectious share", own.result, other.result, 0.015 * other.result)
    detail = (
        f"{mine / PEOPLE / STEPS * 1e9:.2f} ns a person and step against {theirs / PEOPLE / STEPS * 1e9:.2f}"
    )
    return Ratio(f"field against numpy ({step.__name__}), dt {dt:g}", theirs / mine, detail, least=least)


def peak_memory(people: int) -> Ratio:
    script = f"import benchmarks.field as field; field.ours({people}, 1, 20); print(field.peak_mb())"
    peak_mb()  # skips where it cannot be measured
    megabytes = float(subprocess.check_output([sys.executable, "-c", script]))
    return Ratio(
        f"peak memory for {people:,} people, of 500 MB", megabytes / 500, f"{megabytes:.0f} MB", most=1
    )


def run() -> Iterator[Ratio]:
    yield peak_memory(10**7)
    for dt in (1, 0.1):
        yield race(by_stage, dt, least=10)
        yield race(composed, dt, least=5)
