"""The network engine's `exact` update against EoN's fast_SIR, and on ten million edges."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.harness import BASELINES, Ratio, Skipped, in_turn, require_agreement, timed
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.inputs.files import Files
from epicore.inputs.recipes import Arrays, prepare_here
from epicore.networks.graph import Graph
from epicore.scenario import resolve

SCHOOL = BASELINES.parent / "data" / "out.moreno_health"
BETA, GAMMA, RUNS, PEER_RUNS = 0.2857, 0.1428, 500, 10


def ours(network: dict[str, Any], runs: int) -> tuple[Graph, Callable[[], Arrays]]:
    params = {"network": network, "beta": BETA, "gamma": GAMMA, "initial": {"I": "5%"}, "horizon": 1e4}
    scenario = resolve(to_disease("sir"), "network", params, 0, Files())
    batch = Batch(1, range(runs), inputs=prepare_here(scenario.recipes))
    return Graph.from_arrays(batch.inputs["graph"]), lambda: scenario.run(batch)["runs"]


def peer(graph: Graph) -> Callable[[], list[Any]]:
    try:
        import EoN
        import networkx as nx
    except ImportError:
        raise Skipped("EoN is not installed") from None
    first, second, _ = graph.edges()
    theirs, rng = nx.empty_graph(graph.size), np.random.default_rng(1)
    theirs.add_edges_from(zip(first.tolist(), second.tolist(), strict=True))

    def once() -> Any:
        cases = rng.choice(graph.size, graph.size // 20, replace=False).tolist()
        return EoN.fast_SIR(theirs, BETA, GAMMA, initial_infecteds=cases)

    return lambda: [once() for _ in range(PEER_RUNS)]


def race() -> Ratio:
    if not SCHOOL.is_file():
        raise Skipped(f"there is no {SCHOOL}")
    graph, work = ours({"file": str(SCHOOL)}, RUNS)
    other, courses = peer(graph), []
    own, rival = in_turn(lambda: timed(work, 1), lambda: timed(lambda: courses.extend(other()), 1), turns=3)
    mine, theirs = own.seconds / RUNS, rival.seconds / PEER_RUNS
    outcomes = np.array([(r[-1], i.max(), t[i.argmax()], t[-1]) for t, _, i, r in courses])
    for name, sample in zip(("infections", "peak", "peak_time", "duration"), outcomes.T, strict=True):
        error = own.result[name].std() * math.sqrt(1 / RUNS + 1 / len(sample))
        require_agreement(f"the mean of {name}", own.result[name].mean(), sample.mean(), 4 * error)
    detail = f"{mine * 1e3:.3f} ms against {theirs * 1e3:.1f}"
    return Ratio("runs a second, exact SIR on a school network", theirs / mine, detail, least=100)


def scaling() -> Ratio:
    small, large = (
        timed(ours({"type": "erdos_renyi", "nodes": edges // 10, "edges": edges}, 1)[1], 2).seconds
        for edges in (10**6, 10**7)
    )
    detail = f"{large:.2f} s against {small:.3f}"
    return Ratio("time of an outbreak, ten million edges to one", large / small, detail, most=40)


def run() -> Iterator[Ratio]:
    yield race()
    yield scaling()
