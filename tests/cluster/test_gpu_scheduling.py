"""Scheduling on a loopback cluster with logical GPUs, whose GPU nodes alone have the stand-in for CuPy."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.cuda import environment, standing_in
from support.ray_sandbox import wait_until
from support.studies import assert_same, launch, reference, sweep, walkers_study, write_study

import sweeps
from epicore.kernels.cuda.device import why_no_gpu
from sweeps.execution import gpu_batches, gpus, scheduler
from sweeps.execution.backends.ray_backend import RayBackend
from sweeps.execution.clusters import autoscaling

pytestmark = [
    pytest.mark.usefixtures("no_figures"),
    pytest.mark.skipif(not shutil.which("g++"), reason="the stand-in for a GPU needs g++"),
]
STUDY = walkers_study(replicas=300)
GASIR = {
    "model": "sir",
    "engine": "network",
    "params": {
        "network": {"type": "karate_club"},
        "beta": 0.3,
        "gamma": 0.1,
        "update": "sync",
        "horizon": 9,
        "initial": {"I": {"nodes": [3]}},
        "vaccination": {"strategy": "gasir", "doses": 3, "population": 20, "generations": 5},
    },
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return reference(STUDY, tmp_path_factory, device="cpu")


@pytest.fixture(scope="module")
def cluster(cluster):
    """With this program connected to it."""
    cluster.ensure_node()
    with cluster.joined():
        yield cluster


@pytest.fixture
def sent(monkeypatch):
    """The label and the future of each task that goes to a GPU."""
    tasks, submit = [], gpus.Gpus.submit

    def noting(self, label, *rest):
        tasks.append((label, submit(self, label, *rest)))
        return tasks[-1][1]

    monkeypatch.setattr(gpus.Gpus, "submit", noting)
    return tasks


@pytest.fixture
def large(monkeypatch):
    """Makes a small study count as large, in many tasks."""
    monkeypatch.setattr(gpus, "SMALL_SECONDS", 0)
    monkeypatch.setattr(gpu_batches, "EMPTIEST", 0)
    monkeypatch.setattr(gpu_batches, "MAX_RUNS", 130)
    monkeypatch.setattr(scheduler, "MAX_TASK_RUNS", 20)


def runs_on_gpus(sent):
    return sum(future.result().costs[0].runs for _, future in sent if not future.exception())


def test_asking_for_a_gpu_that_is_not_there_is_refused_at_once(tmp_path):
    if not why_no_gpu():
        pytest.skip("this machine has a GPU")
    command = sweep(
        "launch", write_study(tmp_path / "s.yaml", STUDY), "--device", "gpu", "--out", tmp_path / "out"
    )
    assert (command.exit_code, "pip install" in command.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_the_local_backend_uses_a_gpu_and_an_option_that_it_lacks_goes_to_the_cpu(clean, tmp_path, sent):
    with standing_in():
        assert_same(launch(STUDY, tmp_path / "gpu", device="gpu"), clean)
        assert runs_on_gpus(sent) == 900
        sent.clear()
        logged = launch(STUDY | {"replicas": 2, "record": {"events": True}}, tmp_path / "log", device="gpu")
        assert_same(launch(STUDY, tmp_path / "small"), clean)  # too small for a GPU
    assert (len(logged.runs), sent) == (6, [])


def test_a_cluster_with_no_gpu_refuses_device_gpu(cluster, tmp_path):
    with pytest.raises(sweeps.InputError, match="no node of Ray has one"):
        launch(STUDY, tmp_path, backend="ray", device="gpu")


def test_device_gpu_asks_for_a_node_that_the_autoscaler_can_start(
    cluster, clean, tmp_path, sent, monkeypatch
):
    monkeypatch.setattr(autoscaling, "CONFIG", config := tmp_path / "config.yaml")
    config.write_text("available_node_types: {gpu: {max_workers: 1, resources: {CPU: 4, GPU: 1}}}")

    def autoscale():
        wait_until(lambda: cluster.requested().get("GPU") == 1)
        cluster.gpu_node = cluster.add_node(cpus=0, gpus=1, **environment())

    with ThreadPoolExecutor() as aside:
        aside.submit(autoscale)
        assert_same(launch(STUDY, tmp_path / "out", backend="auto", device="gpu"), clean)
    assert (runs_on_gpus(sent), cluster.requested()) == (900, {})


def test_gpu_tasks_go_to_gpu_nodes_in_shares_and_reuse_their_process(cluster):
    def where():
        return (
            sys.modules["ray"].get_runtime_context().get_node_id(),
            os.environ["CUDA_VISIBLE_DEVICES"],
            os.getpid(),
        )

    backend = RayBackend(1, print, gpu_share=0.5)
    try:
        places = {backend.submit("where", where, gpu=True).result(120) for _ in range(5)}
        assert backend.gpu_slots() == 2
    finally:
        backend.close()
    assert {place[:2] for place in places} == {(cluster.gpu_node, "0")}
    assert len(places) <= 2


@pytest.mark.usefixtures("large")
def test_cpu_and_gpu_batches_make_the_cpus_table(cluster, clean, tmp_path, sent):
    assert_same(launch(STUDY, tmp_path, backend="ray"), clean)
    assert 0 < runs_on_gpus(sent) < 900


def test_a_gas_fitness_goes_to_the_gpu(cluster, tmp_path, sent):
    on_gpu = launch(GASIR, tmp_path / "gpu", backend="ray", device="gpu")
    assert [label for label, future in sent if "choice" in label and not future.exception()]
    assert_same(on_gpu, launch(GASIR, tmp_path / "cpu", device="cpu"))


def test_a_gpu_that_fails_is_dropped_with_one_warning(cluster, clean, tmp_path, sent, capsys):
    cluster.kill_node(cluster.gpu_node)
    cluster.add_node(cpus=0, gpus=2, **environment(fail=0))
    assert_same(launch(STUDY, tmp_path, backend="ray", device="gpu", quiet=False), clean)
    assert capsys.readouterr().err.count("is dropped") == 1
    assert sent
    assert runs_on_gpus(sent) == 0
