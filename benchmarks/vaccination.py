"""Infections under `percolation` against `pagerank`, by fresh runs on four networks, and its time to choose.

With GASIR=1 in the environment, `gasir` is run too wherever it is projected to finish within ten minutes.
"""

import math
import os
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import BASELINES, Ratio, Skipped, Timed, timed
from epicore import simulate

NETWORKS = {
    "highschool": ("out.moreno_highschool_highschool", 20_000),
    "innovation": ("out.moreno_innovation_innovation", 10_000),
    "oz": ("out.moreno_oz_oz", 10_000),
    "health": ("out.moreno_health", 1000),
}
"""Each with its number of runs."""
DOSES = ("20%", "30%", "40%")
PARAMS = {"beta": 0.2857, "gamma": 0.1428, "update": "sync", "horizon": 60, "initial": {"I": "5%"}}
CORES = 2
GASIR_PATIENCE = 600


def infections(network: dict[str, Any], replicas: int, **vaccination: Any) -> Timed[Any]:
    params = PARAMS | {"network": network, "vaccination": vaccination}
    return timed(lambda: simulate("sir", "network", params, replicas=replicas)["runs"].infections, rounds=1)


def against(name: str, ours: Timed[Any], pagerank: Timed[Any], least: float) -> Ratio:
    """The runs are independent, so the interval is that of the delta method."""
    samples = ours.result, pagerank.result
    share = samples[0].mean() / samples[1].mean()
    margin = 1.96 * share * math.hypot(*(runs.sem() / runs.mean() for runs in samples))
    means = " against ".join(f"{runs.mean():.1f} ± {1.96 * runs.sem():.1f}" for runs in samples)
    detail = f"{means}: {100 * (1 - share):.1f} ± {100 * margin:.1f}% fewer; {ours.seconds:.1f} s of CPU"
    return Ratio(name, 1 / share, detail, least=least)


def gasir_seconds(network: dict[str, Any], doses: str) -> float:
    """Projected from 4 of its 201 populations. The faster of two tries leaves out compilation."""
    brief = timed(lambda: infections(network, 1, strategy="gasir", doses=doses, generations=3), rounds=2)
    return 50 * brief.seconds / CORES


def run() -> Iterator[Ratio]:
    shares = []
    infections({"type": "ring", "nodes": 20}, 1, strategy="percolation", doses=1)  # compiles
    for name, (file, replicas) in NETWORKS.items():
        if not (path := BASELINES.parent / "data" / file).is_file():
            raise Skipped(f"there is no {path}")
        network = {"file": str(path)}
        for doses in DOSES:
            pagerank = infections(network, replicas, strategy="pagerank", doses=doses)
            ours = infections(network, replicas, strategy="percolation", doses=doses)
            yield (ratio := against(f"{name}, {doses}: pagerank / percolation", ours, pagerank, 1))
            shares.append(1 / ratio.value)
            if os.environ.get("GASIR") == "1" and gasir_seconds(network, doses) <= GASIR_PATIENCE:
                gasir = infections(network, replicas, strategy="gasir", doses=doses)
                yield against(f"{name}, {doses}: pagerank / gasir", gasir, pagerank, 0)
    share = sum(shares) / len(shares)
    yield Ratio("on average: pagerank / percolation", 1 / share, f"{1 - share:.1%} fewer", least=1 / 0.75)
    large = {"type": "barabasi_albert", "nodes": 100_000, "attach": 4}
    ours, pagerank = (
        infections(large, 30, strategy=name, doses="20%") for name in ("percolation", "pagerank")
    )
    yield against("100,000 nodes, 20%: pagerank / percolation", ours, pagerank, 1)
