"""The walkers engine against a discrete-event simulator in C++, and how its time grows."""

import json
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Ratio, Skipped, Timed, baseline, in_turn, require_agreement, timed
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.inputs.files import Files
from epicore.inputs.recipes import Arrays, prepare_here
from epicore.scenario import resolve


class Case(NamedTuple):
    graph: str
    nodes: int
    walkers: int
    horizon: float
    replicas: int


RACES = [
    Case("complete", 25, 40, 1e4, 4),
    Case("complete", 100, 120, 1e4, 2),
    Case("ring", 100, 170, 1e4, 2),
    Case("torus", 100, 130, 1e4, 2),
    Case("torus", 25, 25, 1e4, 2000),
    Case("complete", 10, 12, 1e4, 4000),
]


def prepared(case: Case, gamma: float = 1) -> Callable[[], Arrays]:
    """The runs of a case. As for the peer, building the graph is not timed."""
    params = {"network": {"type": case.graph, "nodes": case.nodes}, "walkers": case.walkers}
    params |= {"contagion": 0.5, "tau": 1, "gamma": gamma, "initial": {"I": "50%"}, "horizon": case.horizon}
    scenario = resolve(to_disease("scis"), "walkers", params, 0, Files())
    batch = Batch(1, range(case.replicas), inputs=prepare_here(scenario.recipes))
    return lambda: scenario.run(batch)["runs"]


def build_peer(folder: str) -> Path:
    source, program = baseline("walkers_heap.cpp"), Path(folder, "walkers_heap")
    if not shutil.which("g++"):
        raise Skipped("g++ is not installed")
    subprocess.run(["g++", "-O3", "-march=native", source, "-o", program], check=True)
    return program


def race(peer: Path, case: Case) -> Ratio:
    arguments = [case.graph, case.nodes, case.walkers, 1, case.horizon, 0.5, case.replicas]
    work = prepared(case)

    def rival() -> Timed[dict[str, float]]:
        report = json.loads(subprocess.check_output([str(peer), *map(str, arguments)]))
        return Timed(report["cpu_seconds"], report)

    run, other = in_turn(lambda: timed(work), rival)
    report = other.result
    ours, theirs = run.seconds / run.result["events"].sum(), other.seconds / report["events"]
    durations, events = run.result["duration"], run.result["events"]
    error = math.hypot(report["sem"], durations.std() / math.sqrt(case.replicas))
    require_agreement("the mean duration", durations.mean(), report["mean"], 4 * error)
    pace = report["events"] / (report["mean"] * case.replicas)
    require_agreement("events in a unit of time", events.sum() / durations.sum(), pace, 0.01 * pace)
    name = f"events a second, {case.graph} {case.nodes}, {case.walkers} walkers"
    return Ratio(name, theirs / ours, f"{ours * 1e9:.1f} ns against {theirs * 1e9:.1f}", least=6)


def growth(name: str, small: Case, large: Case, expected: float, gamma: float = 1) -> Ratio:
    runs = [timed(prepared(case, gamma)) for case in (small, large)]
    for run in runs:
        require_agreement("the number of runs that ended early", run.result["extinct"].sum(), 0, 0)
    first, second = (run.seconds for run in runs)
    return Ratio(name, second / first, f"{first:.3f} s, then {second:.3f}", most=2 * expected)


def run() -> Iterator[Ratio]:
    # The largest torus has no bound: its edges outgrow the processor's cache.
    for graph, nodes, expected in [("complete", 10**6, 1), ("torus", 10**4, 1), ("torus", 10**6, math.inf)]:
        small, name = Case(graph, 100, 100, 2e4, 1), f"time for {nodes // 100:,} times the nodes, {graph}"
        # Nobody recovers, or the epidemic would end at once on the larger graph.
        yield growth(name, small, small._replace(nodes=nodes), expected, gamma=0)
    small = Case("complete", 100, 150, 1e4, 1)
    yield growth("time for 10 times the horizon", small, small._replace(horizon=1e5), 10)
    yield growth(
        "time for 10 times the walkers and nodes", small, small._replace(nodes=1000, walkers=1500), 10
    )
    yield growth("time for 10 times the walkers", small, small._replace(walkers=1500), 10)
    with tempfile.TemporaryDirectory() as folder:
        peer = build_peer(folder)
        for case in RACES:
            yield race(peer, case)
