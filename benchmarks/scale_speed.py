"""The headline study once Ray is up, against its bare kernels on as many threads as it has workers."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

import sweeps.examples
from benchmarks.harness import Ratio, require_agreement
from benchmarks.launches import WORKERS, Usage, apart, launched
from epicore.engines.engine import Batch
from epicore.inputs.recipes import prepare_here
from sweeps.execution.clusters.embedded import EmbeddedRay
from sweeps.study.loading import load_study

STUDY = Path(sweeps.examples.__file__).with_name("phase_transition.yaml")


def bare() -> tuple[float, float, float]:
    """Seconds by the clock and of CPU, and the sum of the points' mean durations."""
    study = load_study(STUDY, [])
    inputs = [prepare_here(point.scenario.recipes) for point in study.points]

    def durations(position: int, replicas: range | None = None) -> np.ndarray:
        point = study.points[position]
        batch = Batch(point.key, replicas or range(point.replicas), study.record, inputs[position])
        return point.scenario.run(batch)["runs"]["duration"]

    durations(0, range(1))  # loads the kernel
    began, cpu = time.monotonic(), time.process_time()
    with ThreadPoolExecutor(WORKERS) as threads:  # backwards, so that the cheapest points fill the end
        total = sum(map(np.mean, threads.map(durations, reversed(range(len(inputs))))))
    return time.monotonic() - began, time.process_time() - cpu, float(total)


def twice() -> tuple[Usage, Usage]:
    """During the first launch the dashboard starts and the workers load their kernel, as `bare` does untimed."""
    with closing(EmbeddedRay(WORKERS)):
        return launched(STUDY), launched(STUDY)


def run() -> Iterator[Ratio]:
    seconds, cpu, total = apart(bare)
    for state, ours, least in zip(("starting", "up"), apart(twice), (0, 0.9), strict=True):
        require_agreement(
            "the sum of mean durations", ours.summary["duration_mean"].sum(), total, total * 1e-9
        )
        detail = f"{ours.seconds:.1f} s and {seconds:.1f} s"
        yield Ratio(
            f"headline study, Ray {state}, speed / bare kernels'", seconds / ours.seconds, detail, least
        )
        shares = ", ".join(f"{role} {spent:.1f}" for role, spent in ours.cpu.most_common())
        yield Ratio("the same by CPU time", cpu / ours.cpu.total(), f"kernels {cpu:.1f} s; {shares}")
