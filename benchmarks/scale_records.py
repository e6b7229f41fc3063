"""Memory at ten times the runs: the driver's with recorded series, and a worker's with a new graph a run."""

from collections.abc import Iterator

from benchmarks.harness import Ratio
from benchmarks.launches import apart, launched, tiny_study


def run() -> Iterator[Ratio]:
    record = {"series": {"every": 0.1}}
    small, large = (apart(launched, tiny_study(runs, 2, record=record)) for runs in (20_000, 200_000))
    detail = f"{large.driver_mb:.0f} MB and {small.driver_mb:.0f} MB"
    yield Ratio(
        "driver's memory, 200,000 series / 20,000", large.driver_mb / small.driver_mb, detail, most=1.3
    )

    network = {"type": "erdos_renyi", "nodes": 1000, "edges": 4000, "resample": True}
    params = {"network": network, "gamma": 1, "initial": {"I": 1}, "horizon": 1}
    small, large = (
        apart(launched, tiny_study(runs, 2, engine="network", params=params)) for runs in (500, 5000)
    )
    detail = f"{large.worker_mb:.0f} MB and {small.worker_mb:.0f} MB"
    yield Ratio("worker's memory, 5,000 graphs / 500", large.worker_mb / small.worker_mb, detail, most=1.3)
