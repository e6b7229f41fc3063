"""The network engine's steps: `sync` against graph-tool."""

import json
import math
import subprocess
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import BASELINES, Ratio, Skipped, Timed, in_turn, require_agreement, timed
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.network.outbreak import Outbreak, to_outbreak
from epicore.engines.network.running import run_outbreak
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.networks.graph import Graph
from epicore.scenario import resolve

RUNS, PEER_RUNS = 3000, 300
RATES = {"beta": 0.2857, "gamma": 0.1428}
HEALTH = BASELINES.parent / "data" / "out.moreno_health"
# graph-tool is not on the package index, so it runs in the system's Python.
PEER = """
import json, sys, time
import numpy as np, graph_tool.all as gt
job, rng, rows, seconds = json.load(sys.stdin), np.random.default_rng(1), [], 0
gt.openmp_set_num_threads(1)
gt.seed_rng(1)
graph = gt.Graph(directed=False)
graph.add_vertex(job["size"])
graph.add_edge_list(job["edges"])
free = np.setdiff1d(np.arange(job["size"]), job["immune"])
for _ in range(job["runs"]):
    start = graph.new_vp("int32_t")
    start.a[job["immune"]], start.a[rng.choice(free, job["cases"], replace=False)] = 2, 1
    state = gt.SIRState(graph, beta=job["beta"], gamma=job["gamma"], s=start)
    before = time.process_time()
    state.iterate_sync(niter=60)
    seconds += time.process_time() - before
    rows.append(np.bincount(state.get_state().a, minlength=3)[:2].tolist())
print(json.dumps([seconds / job["runs"], rows]))
"""


def _outbreak(params: dict[str, Any], immune: float = 0) -> Outbreak:
    scenario = resolve(to_disease("sir"), "network", RATES | {"update": "sync"} | params, 0, Files())
    graph = Graph.from_arrays(prepare_here(scenario.recipes)["graph"])
    return to_outbreak(
        scenario, graph, np.random.default_rng(1).permutation(graph.size)[: int(immune * graph.size)]
    )


def _theirs(outbreak: Outbreak) -> Timed[np.ndarray]:
    job = RATES | {"size": outbreak.graph.size, "runs": PEER_RUNS, "cases": int(outbreak.cases.drawn.sum())}
    lists = {
        "edges": np.column_stack(outbreak.graph.edges()[:2]).tolist(),
        "immune": outbreak.immune[0].tolist(),
    }
    command = ["/usr/bin/python3", "-c", PEER]
    try:
        done = subprocess.run(
            command, input=json.dumps(job | lists), capture_output=True, text=True, check=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise Skipped("/usr/bin/python3 cannot run graph-tool") from error
    seconds, rows = json.loads(done.stdout)
    return Timed(seconds, np.array(rows))


def run() -> Iterator[Ratio]:
    if not HEALTH.is_file():
        raise Skipped(f"there is no {HEALTH}")
    outbreak = _outbreak({"network": {"file": HEALTH}, "initial": {"I": "5%"}, "horizon": 60}, 0.3)
    own, peer = in_turn(
        lambda: timed(lambda: run_outbreak(outbreak, "sync", Batch(1, range(RUNS)))["runs"], 2),
        lambda: _theirs(outbreak),
    )
    other, finals = peer.seconds, peer.result
    for name, values in zip(("final_S", "final_I"), finals.T, strict=True):
        error = own.result[name].std() * math.sqrt(1 / RUNS + 1 / PEER_RUNS)
        require_agreement(f"the mean {name}", own.result[name].mean(), values.mean(), 4 * error)
    each = own.seconds / RUNS
    detail = f"{each * 1e6:.0f} µs against {other * 1e6:.0f}"
    yield Ratio("sync runs a second, against graph-tool", other / each, detail, least=12)
