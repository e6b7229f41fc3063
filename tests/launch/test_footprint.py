"""A launch keeps within its cores, and its memory does not grow with its runs."""

import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from support.studies import launch, walkers_study

from epicore import simulate
from epicore.networks.network import Network
from sweeps import driver
from sweeps.execution import pool, scheduler
from sweeps.execution.clusters import ray_head
from sweeps.store import parts, writer

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def traced():
    tracemalloc.start()
    yield
    tracemalloc.stop()


def test_one_core_allowed_by_slurm_gives_one_worker(tmp_path, monkeypatch):
    sizes, backend = [], pool.LocalBackend
    monkeypatch.setattr(pool, "LocalBackend", lambda workers: sizes.append(workers) or backend(workers))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert len(launch(walkers_study(), tmp_path).runs) == 60
    assert sizes == [1]


@pytest.mark.parametrize("hoarding", [False, True])
def test_what_the_driver_holds_does_not_grow_with_the_runs(tmp_path, monkeypatch, request, hoarding):
    study = walkers_study(params={"horizon": 0.01}, sweep={"grid": {"walkers": [4]}})
    launch(study, tmp_path / "imports")
    monkeypatch.setattr(scheduler, "MAX_TASK_RUNS", 500)
    monkeypatch.setattr(writer, "FLUSH_BYTES", 1 << 15)
    monkeypatch.setattr(parts, "GROUP_ROWS", 500)
    held, hoard, add = [], [], writer.Writer.add

    def watched(self, bundles):
        hoard.extend(bundles if hoarding else [])
        if bundles:
            held.append(tracemalloc.get_traced_memory()[0] + pa.total_allocated_bytes())
        return add(self, bundles)

    monkeypatch.setattr(writer.Writer, "add", watched)
    build = driver.build_tables  # which tracing would make slow
    monkeypatch.setattr(driver, "build_tables", lambda *given: tracemalloc.stop() or build(*given))
    request.getfixturevalue("traced")
    launch(study | {"replicas": 30_000}, tmp_path / "many", workers=1)
    # A leak raises every third of the launch above the last; a cache that fills raises only one.
    floors = [third.min() for third in np.array_split(held, 3)]
    assert (np.diff(floors).min() > 2e5) == hoarding  # the rows of a third take about 600 kB


@pytest.mark.parametrize("hoarding", [False, True])
def test_resampled_graphs_are_let_go(monkeypatch, request, hoarding):
    network = {"type": "erdos_renyi", "nodes": 1000, "edges": 5000, "resample": True}
    params = {"network": network, "beta": 0.1, "gamma": 1, "initial": {"I": 1}, "horizon": 1}
    simulate("sir", "network", params)
    hoard, draw = [], Network.for_replica
    if hoarding:
        monkeypatch.setattr(Network, "for_replica", lambda *given: hoard.append(draw(*given)) or hoard[-1])

    def peak(replicas):
        tracemalloc.reset_peak()
        simulate("sir", "network", params, replicas=replicas)
        return tracemalloc.get_traced_memory()[1]

    request.getfixturevalue("traced")
    few, many = peak(5), peak(50)
    assert (many - few > 1e6) == hoarding  # a graph takes over 40 kB


def test_the_object_store_goes_to_the_disk_if_shared_memory_is_small(tmp_path, monkeypatch):
    """Ray refuses to fall back for a store above some size, so ours must stay below that."""
    from ray._private import services

    monkeypatch.delenv("RAY_OBJECT_STORE_ALLOW_SLOW_STORAGE", raising=False)
    monkeypatch.setattr("ray._private.utils.get_shared_memory_bytes", lambda: 64 << 20)
    monkeypatch.setattr("ray._common.utils.get_system_memory", lambda: 1 << 40)
    folder, *_ = services.determine_plasma_store_config(max(ray_head._STORE_BYTES), str(tmp_path))
    assert folder == str(tmp_path)
