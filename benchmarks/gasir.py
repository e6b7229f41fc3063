"""A fitness run of `gasir` on the published network, against the same run through graph-tool."""

import json
import math
import subprocess
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import BASELINES, Ratio, Skipped, Timed, in_turn, require_agreement, timed
from epicore.diseases.catalogue import to_disease
from epicore.engines.network.outbreak import to_outbreak
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.interventions.vaccination.gasir.arena import to_arena
from epicore.networks.graph import Graph
from epicore.scenario import resolve

GROUPS, CHROMOSOMES, PEER_CHROMOSOMES, RUNS, DOSES, CASES = 20, 2000, 20, 10, 10, 3
RATES = {"beta": 0.2857, "gamma": 0.1428}
SCHOOL = BASELINES.parent / "data" / "out.moreno_highschool_highschool"
# graph-tool is not on the package index, so it runs in the system's Python.
PEER = """
import json, sys, time
import numpy as np, graph_tool.all as gt
job, costs = json.load(sys.stdin), []
gt.openmp_set_num_threads(1)
gt.seed_rng(1)
graph = gt.Graph(directed=False)
graph.add_vertex(job["size"])
graph.add_edge_list(job["edges"])
start = graph.new_vp("int32_t")
def infections(cases, genes):
    start.a = 0
    start.a[genes], start.a[cases] = 2, 1
    state = gt.SIRState(graph, beta=job["beta"], gamma=job["gamma"], s=start)
    state.iterate_async(niter=job["size"])
    return int(np.count_nonzero(state.get_state().a)) - len(genes)
before = time.process_time()
for cases, chromosomes in job["groups"]:
    costs += [max(infections(cases, genes) for _ in range(job["runs"])) for genes in chromosomes]
print(json.dumps([time.process_time() - before, costs]))
"""


def _theirs(graph: Graph, groups: list[tuple[np.ndarray, np.ndarray]]) -> Timed[np.ndarray]:
    job = RATES | {"size": graph.size, "runs": RUNS}
    lists = {
        "edges": np.column_stack(graph.edges()[:2]).tolist(),
        "groups": [(cases.tolist(), genes[:PEER_CHROMOSOMES].tolist()) for cases, genes in groups],
    }
    try:
        output = subprocess.check_output(
            ["/usr/bin/python3", "-c", PEER], input=json.dumps(job | lists), text=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise Skipped("/usr/bin/python3 cannot run graph-tool") from error
    seconds, costs = json.loads(output)
    return Timed(seconds / len(costs) / RUNS, np.array(costs))


def run() -> Iterator[Ratio]:
    if not SCHOOL.is_file():
        raise Skipped(f"there is no {SCHOOL}")
    params = RATES | {"network": {"file": SCHOOL}, "horizon": 1, "initial": {"I": 1}}
    disease, rng, groups, work = to_disease("sir"), np.random.default_rng(1), [], []
    graph = Graph.from_arrays(prepare_here(resolve(disease, "network", params, 0, Files()).recipes)["graph"])
    for _ in range(GROUPS):
        cases, others = np.split(rng.permutation(graph.size), [CASES])
        chromosomes = rng.permuted(np.tile(others, (CHROMOSOMES, 1)), axis=1)[:, :DOSES].astype(np.uint32)
        initial = {"initial": {"I": {"nodes": graph.roster.names(cases).tolist()}}}
        outbreak = to_outbreak(resolve(disease, "network", params | initial, 0, Files()), graph)
        groups.append((cases, chromosomes))
        work.append((to_arena(outbreak, "async", "infections", 1, RUNS), chromosomes))

    def ours() -> list[np.ndarray]:
        return [arena.costs(genes, key, 0) * arena.unit for key, (arena, genes) in enumerate(work)]

    own, peer = in_turn(lambda: timed(ours), lambda: _theirs(graph, groups))
    other, costs = peer.seconds, peer.result
    error = math.sqrt(np.var(own.result, axis=1).mean() / len(costs))
    require_agreement("the mean cost", float(np.mean(own.result)), costs.mean(), 4 * error)
    each = own.seconds / (GROUPS * CHROMOSOMES * RUNS)
    detail = f"{each * 1e6:.2f} µs against {other * 1e6:.0f}"
    yield Ratio("fitness runs a second, against graph-tool", other / each, detail, least=400)
