"""What a launch says when it cannot use the cluster that it was given."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import pytest
from support.gated import Gated
from support.ray_sandbox import wait_until
from support.studies import launch, sweep, walkers_study, write_study

import sweeps
from sweeps.execution.backends.ray_task import entry, outcome
from sweeps.execution.clusters.ray_driver import is_connected
from sweeps.execution.pool import Options

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def command(tmp_path):
    study = write_study(tmp_path / "s.yaml", walkers_study())
    return lambda *words: sweep("launch", study, "--out", tmp_path / "out", *words)


@pytest.mark.parametrize(
    "address", ["", "head", "127.0.0.1:port", "127.0.0.1:70000", "ray://127.0.0.1:10001"]
)
def test_a_malformed_address_is_bad_input(command, address):
    ended = command("--address", address)
    assert (ended.exit_code, "HOST:PORT" in ended.stderr) == (2, True)


def test_the_local_backend_refuses_an_address_and_ignores_the_variable(command, monkeypatch):
    ended = command("--backend", "local", "--address", "auto")
    assert (ended.exit_code, "give only one" in ended.stderr) == (2, True)
    monkeypatch.setenv("RAY_ADDRESS", "auto")
    assert Options.checked("local", None).address is None
    assert Options.checked("auto", None).address == "auto"
    assert Options.checked("auto", None, address="local").backend == "auto"


def test_an_unreachable_cluster(command):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ended = command("--address", f"127.0.0.1:{closed.getsockname()[1]}")
    assert (ended.exit_code, "cannot reach a Ray cluster" in ended.stderr) == (1, True)


@pytest.mark.usefixtures("credentials")
@pytest.mark.parametrize("token", ["wrong", None])
def test_a_wrong_or_missing_token(cluster, command, monkeypatch, tmp_path, token):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("RAY_AUTH_TOKEN")
    if token:
        monkeypatch.setenv("RAY_AUTH_TOKEN", token)
    ended = command("--address", cluster.address)
    assert (ended.exit_code, "RAY_AUTH_TOKEN" in ended.stderr, is_connected()) == (1, True, False)


@pytest.mark.usefixtures("credentials")
def test_a_late_node_with_another_version_ends_the_launch_and_its_request(cluster, tmp_path, monkeypatch):
    (other := tmp_path / "other" / "episweep-0.0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: episweep\nVersion: 0.0.1\n")
    gated = Gated(tmp_path)
    cluster.kill_nodes()
    monkeypatch.setenv("RAY_TMPDIR", str(cluster.folder))  # where `auto` finds the address

    def join_late():
        wait_until(cluster.requested)
        return cluster.add_node(PYTHONPATH=str(other.parent))

    with ThreadPoolExecutor() as aside:
        node = aside.submit(join_late)
        with pytest.raises(sweeps.LaunchError, match=r"has episweep 0\.0\.1, and the driver has episweep"):
            launch(gated.study, gated.out, backend="auto", address="auto")
    cluster.kill_node(node.result())
    assert (cluster.requested(), is_connected()) == ({}, False)


def test_a_worker_without_the_package_can_say_so(tmp_path):
    (tmp_path / "cloudpickle").symlink_to(Path(cloudpickle.__file__).parent)
    program = "import pickle, sys; sys.stdout.buffer.write(pickle.load(sys.stdin.buffer)(b''))"
    reply = subprocess.check_output(
        [sys.executable, "-ES", "-c", program], input=cloudpickle.dumps(entry()), cwd=tmp_path
    )
    assert "has no episweep" in str(outcome(reply)[1])
