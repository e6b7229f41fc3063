"""Launches on a cluster whose workers and nodes come and go."""

import signal
import time

import pytest
from support.gated import RUNS, Gated
from support.ray_sandbox import Watched, wait_until
from support.studies import SWEEP, assert_same, last_launch, launch

from sweeps.execution import scheduler
from sweeps.execution.backends.backend import NodeLost
from sweeps.execution.backends.ray_backend import RayBackend

pytestmark = pytest.mark.usefixtures("no_figures", "credentials")
MODEL = """
import os, time

def simulate(params, rng):
    if params["kind"] == 3:
        os._exit(1)
    if params["kind"] == 7:
        time.sleep(1000)
    return {"luck": rng.random()}
"""


def test_every_fault_in_turn_leaves_the_table_of_a_local_run(cluster, tmp_path):
    gated = Gated(tmp_path)
    cluster.kill_nodes()
    with Watched([*SWEEP, "launch", gated.study, "--out", gated.out, "--address", cluster.address]) as driver:
        driver.await_output("no node with CPUs")
        assert wait_until(cluster.requested) == {"CPU": 1}
        gated.allow(10)
        first = cluster.add_node()
        gated.held()[0].kill()
        gated.held()
        cluster.add_node()
        gated.held(2)
        cluster.kill_node(first)
        gated.allow(RUNS // 2)
        gated.parts()
        assert driver.process.poll() is None, driver.stderr
        driver.signal_group(signal.SIGKILL)
    part = gated.parts()[0]
    part.write_bytes(part.read_bytes()[:-20])
    gated.allow(10 * RUNS)
    results = launch(gated.study, gated.out, backend="auto", address=cluster.address)
    assert_same(results, gated.clean)
    assert (len(results.runs), results.manifest["launches"][-1]["backend"]) == (RUNS, "ray")
    assert cluster.requested() == {}


def test_a_run_that_crashes_and_one_that_hangs_fail_alone(cluster, tmp_path, monkeypatch):
    cluster.ensure_node()
    monkeypatch.setattr(scheduler, "ATTEMPTS", 1)  # each costs a new worker
    monkeypatch.setenv("RAY_ADDRESS", cluster.address)
    (tmp_path / "risky.py").write_text(MODEL)
    study = {
        "model": f"{tmp_path}/risky.py:simulate",
        "timeout": 0.5,
        "sweep": {"grid": {"kind": list(range(10))}},
    }
    results = launch(study, tmp_path / "out", backend="auto")
    errors = results.tables["failures"].set_index("kind")["error"]
    assert {kind: error.partition(":")[0] for kind, error in errors.items()} == {
        3: "WorkerLost",
        7: "TimeoutError",
    }
    assert last_launch(results) == (8, 0, 2)


def test_workers_is_a_cap_and_a_lost_node_is_told_from_a_crash(cluster, tmp_path):
    def stay(mark):
        from threadpoolctl import threadpool_info

        mark.write_text(str({pool["num_threads"] for pool in threadpool_info()}))
        time.sleep(1000)

    cluster.kill_nodes()
    node = cluster.add_node(cpus=2, OMP_NUM_THREADS="2", OPENBLAS_NUM_THREADS="2")
    backend, marks = RayBackend(1, print, address=cluster.address), [tmp_path / "0", tmp_path / "1"]
    try:
        first, second = (backend.submit("stay", stay, mark) for mark in marks)
        assert wait_until(lambda: marks[0].exists() and marks[0].read_text()) == "{1}"
        assert backend.slots() == 1
        cluster.kill_node(node)
        assert isinstance(first.exception(60), NodeLost)
        wait_until(lambda: backend.slots() == 0)
        assert not second.done()  # it was never on the node
    finally:
        backend.close()
    assert second.cancelled()
