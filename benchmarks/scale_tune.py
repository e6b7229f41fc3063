"""Short trials of one Python function a second, against Ray Tune on the same kind of Ray. Needs `ray[tune]`."""

import importlib.util
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Skipped, require_agreement
from benchmarks.launches import WORKERS, apart, launched, outbreak
from sweeps.execution.clusters.embedded import EmbeddedRay

PARAMS = {"chance": 0.04}
RUNS, TRIALS = 100_000, 60


def tuned() -> tuple[float, float]:
    """Trials a second, and their mean. Tune reuses its actors, and its clock starts at the first result."""
    with closing(EmbeddedRay(WORKERS)), tempfile.TemporaryDirectory() as folder:
        from ray import tune

        simulate, params = outbreak.simulate, PARAMS

        def trial(config: dict[str, Any]) -> dict[str, Any]:
            return simulate(params, np.random.default_rng(config["replica"])) | {"ended": time.time()}

        results = tune.Tuner(
            trial,
            param_space={"replica": tune.grid_search(range(TRIALS))},
            tune_config=tune.TuneConfig(reuse_actors=True),
            run_config=tune.RunConfig(storage_path=folder, verbose=0),
        ).fit()
        table = results.get_dataframe()
    return (len(table) - 1) / np.ptp(table["ended"]), table["size"].mean()


def run() -> Iterator[Ratio]:
    if not importlib.util.find_spec("fsspec"):
        raise Skipped("ray[tune] is not installed")
    study = {"name": "short", "model": f"{outbreak.__file__}:simulate", "params": PARAMS, "replicas": RUNS}
    ours = apart(launched, study)
    rate, mean = apart(tuned)
    size = ours.summary.iloc[0]
    require_agreement("the mean size", size["size_mean"], mean, 4 * size["size_sd"] / TRIALS**0.5)
    ours_rate = ours.runs / ours.seconds
    detail = f"{ours_rate:,.0f} and {rate:.1f} a second"
    yield Ratio("short trials, throughput / Ray Tune's", ours_rate / rate, detail, least=100)
