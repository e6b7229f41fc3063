import os
import subprocess
import sys
import threading
import time
from concurrent.futures import wait

import numpy as np
import psutil
import pytest
from support.python_models import write_careless
from support.ray_sandbox import find, is_alive, wait_until
from support.studies import assert_same, last_launch, launch

from epicore.inputs.errors import InputError
from epicore.kernels.halting import Halted, check_halt
from sweeps.execution.backends.backend import BackendLost, WorkerLost
from sweeps.execution.backends.local import LocalBackend
from sweeps.execution.backends.ray_backend import RayBackend

PATIENCE = 120


@pytest.fixture(scope="module")
def on_ray():
    """Without its dashboard, which no task needs and which takes a third of Ray's start."""
    backend = RayBackend(2, lambda _: None)
    head = psutil.Process(backend._embedded._head.pid)
    wait_until(
        lambda: find(head.children(), lambda each: "dashboard.py" in "".join(each.cmdline()[:2]))
    ).kill()
    yield backend
    backend.close()


@pytest.fixture(params=["local", "ray"])
def backend(request):
    """On Ray, a guest of the running instance, so that a test may close it."""
    if request.param == "ray":
        request.getfixturevalue("on_ray")
    backend = RayBackend(2, lambda _: None) if request.param == "ray" else LocalBackend(2)
    assert backend.name == request.param
    yield backend
    backend.close()


@pytest.mark.usefixtures("on_ray", "no_figures")
def test_a_careless_python_model_gives_the_local_table_on_two_workers(tmp_path):
    local = launch(write_careless(tmp_path), tmp_path / "local")
    (tmp_path / "lazy.py").unlink()  # the folder has its own copies
    on_workers = launch(tmp_path / "local/study.yaml", tmp_path / "ray", backend="ray", workers=2)
    assert_same(on_workers, local)
    assert on_workers.runs.numpys.nunique() == on_workers.runs.pythons.nunique() == 16


@pytest.mark.usefixtures("on_ray", "no_figures")
def test_a_search_begun_locally_goes_on_to_the_same_table_on_ray(tmp_path):
    def study(most):
        return {
            "model": lambda params, rng: {"extinct": rng.normal(20, 3) > params["x"]},
            "replicas": {"min": 10, "max": most, "metric": "extinct", "tolerance": 0.2},
            "sweep": {"search": {"along": "x", "between": [2, 40]}},
        }

    launch(study(10), tmp_path / "out")
    resumed = launch(study(25), tmp_path / "out", backend="ray")
    assert_same(resumed, launch(study(25), tmp_path / "clean"))
    assert resumed.manifest["launches"][-1]["backend"] == "ray"
    assert min(last_launch(resumed)[:2]) >= 20


def test_results_and_shared_values(backend):
    shared = backend.share(np.arange(200_000))
    futures = [backend.submit("pick", lambda values, i: values[i], shared, i) for i in range(20)]
    assert [future.result(PATIENCE) for future in futures] == list(range(20))


def test_every_slot_runs_at_once(backend, tmp_path):
    def meet(name):
        (tmp_path / name).touch()
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        return name

    assert backend.slots() == 2
    assert [future.result(PATIENCE) for future in [backend.submit("meet", meet, n) for n in "ab"]] == [*"ab"]


@pytest.mark.parametrize("error", [InputError("too large", ("params", "n")), SystemExit(3), KeyError("k")])
def test_a_future_raises_the_functions_own_exception(backend, error):
    def fail():
        raise error

    raised = backend.submit("fail", fail).exception(PATIENCE)
    assert (type(raised), str(raised)) == (type(error), str(error))


def test_a_callback_may_submit(backend):
    later = []
    first = backend.submit("first", time.sleep, 0.05)
    first.add_done_callback(lambda _: later.append(backend.submit("second", abs, -2)))
    assert wait_until(lambda: later)[0].result(PATIENCE) == 2


def test_closing_ends_all_work(backend, tmp_path):
    def spin():
        (tmp_path / f"{os.getpid()}-{threading.get_ident()}").touch()
        while True:
            check_halt()
            time.sleep(0.01)

    futures = [backend.submit("spin", spin) for _ in range(4)]
    wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
    pids = {int(mark.name.split("-")[0]) for mark in tmp_path.iterdir()} - {os.getpid()}
    workers = [psutil.Process(pid) for pid in pids]
    backend.close()
    wait_until(lambda: all(future.done() for future in futures) and not any(map(is_alive, workers)))
    assert all(future.cancelled() or isinstance(future.exception(), Halted) for future in futures)
    assert futures[-1].cancelled()
    assert isinstance(backend.submit("late", int).exception(0), BackendLost)


def test_a_local_task_does_not_keep_the_interpreter_alive():
    program = (
        "import time; from sweeps.execution.backends.local import LocalBackend\n"
        "import sweeps.execution.backends.ray_backend, sys\n"
        "task = LocalBackend(1).submit('nap', time.sleep, 1e4)\n"
        "while not task.running(): pass\n"
        "sys.exit('ray' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], timeout=PATIENCE).returncode == 0


def test_a_lost_worker_is_reported_quietly_and_not_retried(on_ray, tmp_path, capfd):
    def crash():
        (tmp_path / str(os.getpid())).touch()
        os._exit(1)

    assert isinstance(on_ray.submit("crash", crash).exception(PATIENCE), WorkerLost)
    assert on_ray.submit("next", abs, -1).result(PATIENCE) == 1
    assert len(list(tmp_path.iterdir())) == 1
    assert capfd.readouterr() == ("", "")


def test_what_cannot_be_pickled_fails_only_its_task(on_ray):
    def fail():
        raise ValueError("holds a lock", threading.Lock())

    assert "holds a lock" in str(on_ray.submit("error", fail).exception(PATIENCE))
    assert isinstance(on_ray.submit("result", lambda: threading.Lock()).exception(PATIENCE), TypeError)
    assert isinstance(on_ray.submit("argument", str, threading.Lock()).exception(PATIENCE), TypeError)


def test_results_are_copied_out_of_the_object_store(on_ray):
    assert on_ray.submit("large", np.ones, 500_000).result(PATIENCE).flags.writeable


def test_tasks_carry_their_label(on_ray):
    import ray

    named = on_ray.submit("study: walkers", lambda: ray.get_runtime_context().get_task_name())
    assert named.result(PATIENCE) == "study: walkers"


def test_a_running_instance_is_used_and_left_running(on_ray):
    guest = RayBackend(64, lambda _: None)
    assert guest.slots() == 2
    guest.close()
    assert on_ray.submit("after", abs, -1).result(PATIENCE) == 1


def test_losing_ray_fails_every_task(on_ray):
    """Last in this file, since it ends the shared instance."""
    futures = [on_ray.submit("nap", time.sleep, 1e4) for _ in range(3)]
    family = psutil.Process().children(recursive=True)
    next(process for process in family if process.name() == "gcs_server").kill()
    assert not wait(futures, PATIENCE).not_done
    assert all(isinstance(future.exception(), BackendLost | WorkerLost) for future in futures)
    wait_until(lambda: isinstance(on_ray.submit("late", int).exception(PATIENCE), BackendLost))
    with pytest.raises(BackendLost):
        on_ray.share(1)
