"""The binomial engine against epydemix, and how its time depends on the population."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Skipped, require_agreement, timed
from epicore import simulate

PEOPLE, DAYS, RUNS, PEER_RUNS = 10**6, 300, 2000, 30
BETA, GAMMA = 0.3, 0.1


def ours(people: int, days: int = DAYS) -> Any:
    params = {"beta": BETA, "gamma": GAMMA, "population": people, "initial": {"I": "0.01%"}, "horizon": days}
    # The peer returns every day's state, so we do too.
    return simulate("sir", "binomial", params, replicas=RUNS, record={"series": {"every": 1}})["runs"]


def theirs() -> dict[str, np.ndarray]:
    try:
        from epydemix import EpiModel
    except ImportError:
        raise Skipped("epydemix is not installed") from None
    model = EpiModel(compartments=["S", "I", "R"], default_population_size=PEOPLE)
    model.add_transition(source="S", target="I", params=(BETA, "I"), kind="mediated")
    model.add_transition(source="I", target="R", params=GAMMA, kind="spontaneous")
    cases = PEOPLE // 10**4
    start = {"S": np.array([PEOPLE - cases]), "I": np.array([cases]), "R": np.array([0])}
    first = np.datetime64("2020-01-01")
    dates = str(first), str(first + np.timedelta64(DAYS - 1, "D"))
    series = model.run_simulations(*dates, start, PEER_RUNS, rng=np.random.default_rng(1))
    stacked = series.get_stacked_compartments()
    return {"final_R": stacked["R_total"][:, -1], "peak": stacked["I_total"].max(axis=1)}


def run() -> Iterator[Ratio]:
    # Within 60 days no outbreak ends, so both sizes draw in every step.
    small, large = timed(lambda: ours(PEOPLE, 60)), timed(lambda: ours(10**15, 60))
    detail = f"{small.seconds:.3f} s, then {large.seconds:.3f}"
    yield Ratio("time for a billion times the people", large.seconds / small.seconds, detail, most=1.5)
    own, peer = timed(lambda: ours(PEOPLE)), timed(theirs, 2)
    for name, values in peer.result.items():
        error = own.result[name].std() * math.sqrt(1 / RUNS + 1 / PEER_RUNS)
        require_agreement(f"the mean {name}", own.result[name].mean(), values.mean(), 4 * error)
    each, other = own.seconds / RUNS, peer.seconds / PEER_RUNS
    detail = f"{each * 1e6:.0f} µs against {other * 1e6:.0f}"
    yield Ratio(f"runs a second, SIR for {DAYS} days", other / each, detail, least=100)
