"""The gillespie engine against rebop, whose direct method is written in Rust."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Skipped, in_turn, require_agreement, timed
from epicore import simulate

PEOPLE, CASES, HORIZON = 10**6, 100, 400
BETA, SIGMA, GAMMA = 0.3, 0.5, 0.1


def peer(stages: str, runs: int) -> Callable[[], np.ndarray]:
    """How many have recovered by the end of each run."""
    try:
        import rebop
    except ImportError:
        raise Skipped("rebop is not installed") from None
    model = rebop.Gillespie()
    model.add_reaction(BETA / PEOPLE, ["S", "I"], [stages[1], "I"])
    if "E" in stages:
        model.add_reaction(SIGMA, ["E"], ["I"])
    model.add_reaction(GAMMA, ["I"], ["R"])
    start = {"S": PEOPLE - CASES, "I": CASES}
    return lambda: np.array([model.run(start, HORIZON, 1, rng=run)["R"].values[-1] for run in range(runs)])


def race(stages: str, runs: int) -> Ratio:
    params: dict[str, Any] = {"beta": BETA, "gamma": GAMMA} | ({"sigma": SIGMA} if "E" in stages else {})
    params |= {"population": PEOPLE, "initial": {"I": CASES}, "horizon": HORIZON}
    rival = peer(stages, runs)
    run, other = in_turn(
        lambda: timed(lambda: simulate(stages.lower(), "gillespie", params, replicas=runs)["runs"], 1),
        lambda: timed(rival, 1),
    )
    events = CASES + (other.result - CASES) * (len(stages) - 1)
    ours, theirs = run.seconds / run.result["events"].sum(), other.seconds / events.sum()
    # One run's final size has a standard deviation of about 400.
    tolerance = 4 * 400 * math.sqrt(2 / runs)
    require_agreement("the final size", run.result["final_R"].mean(), other.result.mean(), tolerance)
    require_agreement("the number of events", run.result["events"].mean(), events.mean(), 3 * tolerance)
    detail = f"{ours * 1e9:.1f} ns against {theirs * 1e9:.1f}"
    return Ratio(f"events a second, {stages}, {runs} at a time", theirs / ours, detail, least=1.3)


def run() -> Iterator[Ratio]:
    for runs in (8, 1):
        yield race("SIR", runs)
        yield race("SEIR", runs)
