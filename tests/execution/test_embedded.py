"""Whole programs that start Ray, since signals, imports and the environment belong to a process."""

import http.client
import ipaddress
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.ray_sandbox import Watched, find, is_alive, listeners, wait_until
from support.studies import assert_same, launch, walkers_study, write_study

import sweeps
from epicore import simulate
from sweeps.execution.backends.backend import BackendLost
from sweeps.execution.clusters.embedded import EmbeddedRay

STUDY = walkers_study(record={"series": {"every": 10}, "events": True, "nodes": True})
PROGRAM = """
import ctypes, json, os, pathlib, signal, sys, time
from sweeps.execution.backends.ray_backend import RayBackend

def state():
    return [dict(os.environ), repr(sys.excepthook), repr(signal.getsignal(signal.SIGTERM))]

def stay_in_native_code(mark):
    mark.touch()
    while True:
        ctypes.PyDLL(None).sleep(10_000)

before = state()
try:
    for study in sys.argv[1:]:
        import sweeps.report.publish
        sweeps.report.publish._saved = lambda *_: []  # as `no_figures` does
        sweeps.run(study, out="out", backend="ray", address="local", workers=2, quiet=True)
    backend = RayBackend(1, print)
except KeyboardInterrupt:
    assert state() == before
    sys.exit(130)
worker = backend.submit("look", lambda: dict(os.environ)).result()
print(json.dumps({"before": before, "after": state(), "worker": worker}))
task = backend.submit("stay", stay_in_native_code, mark := pathlib.Path("busy"))
while not mark.exists():
    time.sleep(0.02)
print("now busy")
task.result()
"""


def start(folder, *studies, inside=(), **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return Watched(
        [*inside, sys.executable, "-uc", PROGRAM, *studies], cwd=folder, env=environment | variables
    )


@cache
def small_shared_memory():
    """The words that run a command with a /dev/shm of 64 MB, as in Docker; none where that is not permitted."""
    words = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs -o size=64m tmpfs /dev/shm && exec "$@"', "sh"]
    permitted = (
        shutil.which("unshare") and not subprocess.run([*words, "true"], capture_output=True).returncode
    )
    return words if permitted else []


def head_of(program):
    return find(program.family(), lambda each: "sweeps.execution.clusters.ray_head" in each.cmdline())


def named(program, name):
    return find(program.family(), lambda each: each.name() == name)


def folder_of(program):
    return Path(head_of(program).environ()["HOME"])


def get(program, path, authorised):
    port, token = re.findall(r"http://127.0.0.1:(\d+) .* token (\w+)", program.stdout)[-1]
    connection = http.client.HTTPConnection("127.0.0.1", int(port), timeout=60)
    try:
        connection.request("GET", path, headers={"Authorization": f"Bearer {token}"} if authorised else {})
        return connection.getresponse().status
    except ConnectionError:
        return None
    finally:
        connection.close()


@pytest.fixture(scope="module")
def restarted(tmp_path_factory):
    """A program with awkward settings, in its second Ray; and what its first, that of a whole launch, had."""
    folder = tmp_path_factory.mktemp("embedded")
    long_temp = folder / ("t" * 120)
    long_temp.mkdir()
    (closed := socket.socket()).bind(("127.0.0.1", 0))
    awkward = {
        "TMPDIR": str(long_temp),
        "RAY_AUTH_MODE": "disabled",
        "RAY_ADDRESS": f"127.0.0.1:{closed.getsockname()[1]}",
    }
    study = write_study(folder / "s.yaml", STUDY)
    simulate(
        "scis", "walkers", STUDY["params"] | {"walkers": 4}, record=STUDY["record"]
    )  # or both workers compile
    with closed, start(folder, study, inside=small_shared_memory(), **awkward) as program:
        wait_until(lambda: named(program, "raylet") or program.process.poll() is not None)
        processes = [each for each in program.family() if each.pid != program.process.pid]
        first = SimpleNamespace(processes=processes, folder=folder_of(program), out=folder / "out")
        program.await_output("now busy")
        yield program, first


@pytest.fixture
def program(restarted):
    return restarted[0]


@pytest.mark.usefixtures("no_figures")
def test_a_launch_on_its_own_ray_gives_the_local_tables_and_leaves_nothing(restarted, tmp_path):
    _, first = restarted
    results = sweeps.load(first.out)
    assert results.manifest["launches"][-1]["backend"] == "ray"
    assert_same(results, launch(STUDY, tmp_path, workers=1))
    assert len(first.processes) >= 3
    assert not any(map(is_alive, first.processes))
    assert not first.folder.exists()


def test_with_64_mb_of_shared_memory_the_objects_are_kept_on_disk(program):
    if not small_shared_memory():
        pytest.skip("a private /dev/shm needs the right to make a mount namespace")
    raylet = named(program, "raylet")
    assert shutil.disk_usage(f"/proc/{raylet.pid}/root/dev/shm").total == 64 << 20
    assert any(word.startswith(f"--plasma_directory={folder_of(program)}") for word in raylet.cmdline())


def test_the_dashboard_needs_the_announced_token(program):
    assert wait_until(lambda: get(program, "/api/v0/tasks", authorised=False)) == 401
    assert get(program, "/api/v0/tasks", authorised=True) == 200


def test_every_listener_is_on_loopback(program):
    wait_until(lambda: get(program, "/", authorised=False))
    hosts = [ipaddress.ip_address(address.ip) for address in listeners(program.family())]
    assert len(hosts) >= 5
    assert all((getattr(host, "ipv4_mapped", None) or host).is_loopback for host in hosts), hosts


def test_the_head_is_kept_from_looking_outward(program):
    variables = head_of(program).environ()
    assert (folder_of(program) / "ray_bootstrap_config.yaml").read_text() == "{}"
    assert variables["RAY_USAGE_STATS_ENABLED"] == variables["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert variables["RAY_USAGE_STATS_REPORT_URL"] == "disabled://"


def test_the_driver_and_its_workers_keep_the_users_environment(program):
    seen = json.loads(program.stdout.splitlines()[1])
    assert seen["after"] == seen["before"]
    for name in ("HOME", "TMPDIR", "PYTHONPATH", "XDG_CACHE_HOME"):
        assert seen["worker"].get(name) == seen["before"][0].get(name)
    assert seen["worker"]["NUMBA_NUM_THREADS"] == seen["worker"]["OPENBLAS_NUM_THREADS"] == "1"


def test_nothing_is_left_after_sigkill_and_nothing_said(program):
    """After the tests above, since it ends their program."""
    folder = folder_of(program)
    program.signal_group(signal.SIGKILL)
    assert program.wait() == -9
    assert program.survivors() == []
    assert not folder.exists()
    assert (len(program.stdout.splitlines()), program.stderr) == (3, "")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_a_signal_during_start_up(tmp_path, number, status):
    with start(tmp_path) as program:
        wait_until(lambda: len(program.family()) > 2 and head_of(program))
        folder = folder_of(program)
        program.signal_group(number)
        assert program.wait() == status
        assert program.survivors() == []
        assert not folder.exists()
        assert program.stderr == ""


def test_a_failed_start_names_its_cause_and_the_way_out(tmp_path, monkeypatch):
    (tmp_path / "psutil.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(BackendLost, match=r"a broken installation.*--backend local"):
        EmbeddedRay(1)
