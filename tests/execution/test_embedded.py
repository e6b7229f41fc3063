"""Whole programs that start Ray, since signals, imports and the environment belong to a process."""

import http.client
import ipaddress
import json
import os
import re
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.ray_sandbox import Watched, is_alive, listeners, wait_until

from sweeps.execution.backend import BackendLost
from sweeps.execution.embedded import EmbeddedRay

PROGRAM = """
import ctypes, json, os, pathlib, signal, sys, time
from sweeps.execution.ray_backend import RayBackend

def state():
    return [dict(os.environ), repr(sys.excepthook), repr(signal.getsignal(signal.SIGTERM))]

def stay_in_native_code(mark):
    mark.touch()
    while True:
        ctypes.PyDLL(None).sleep(10_000)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell hides Ctrl-C from its background jobs
before = state()
for turn in range(int(sys.argv[1])):
    backend = None
    try:
        backend = RayBackend(1, print)
        worker = backend.submit("look", lambda: dict(os.environ)).result()
        print(json.dumps({"before": before, "after": state(), "worker": worker}))
        mark = pathlib.Path(f"busy-{turn}")
        task = backend.submit("stay", stay_in_native_code, mark)
        while not mark.exists():
            time.sleep(0.02)
        print("busy in turn", turn)
        task.result()
    except KeyboardInterrupt:
        if backend:
            backend.close()
        assert state() == before
sys.exit(130)
"""


def launch(folder, turns=1, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return Watched([sys.executable, "-uc", PROGRAM, turns], cwd=folder, env=environment | variables)


def head_of(program):
    return next((each for each in program.family() if "sweeps.execution.ray_head" in each.cmdline()), None)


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
    """A program with awkward settings, in its second Ray; and what its first had when Ctrl-C ended it."""
    folder = tmp_path_factory.mktemp("embedded")
    long_temp = folder / ("t" * 120)
    long_temp.mkdir()
    awkward = {"TMPDIR": str(long_temp), "RAY_AUTH_MODE": "disabled", "RAY_ADDRESS": "127.0.0.1:1"}
    with launch(folder, turns=2, **awkward) as program:
        program.await_output("busy in turn 0")
        processes = [each for each in program.family() if each.pid != program.process.pid]
        first = SimpleNamespace(
            processes=processes, folder=folder_of(program), listeners=listeners(processes)
        )
        program.signal_group(signal.SIGINT)
        program.await_output("busy in turn 1")
        yield program, first


@pytest.fixture
def program(restarted):
    return restarted[0]


def test_ctrl_c_leaves_nothing(restarted):
    _, first = restarted
    assert len(first.processes) >= 4
    assert not any(map(is_alive, first.processes))
    assert not first.folder.exists()


def test_the_dashboard_needs_the_announced_token(program):
    assert wait_until(lambda: get(program, "/api/v0/tasks", authorised=False)) == 401
    assert get(program, "/api/v0/tasks", authorised=True) == 200


def test_every_listener_is_on_loopback(restarted):
    program, first = restarted
    wait_until(lambda: get(program, "/", authorised=False))
    hosts = [ipaddress.ip_address(address.ip) for address in first.listeners | listeners(program.family())]
    assert len(hosts) >= 5
    assert all((getattr(host, "ipv4_mapped", None) or host).is_loopback for host in hosts), hosts


def test_the_head_is_kept_from_looking_outward(program):
    variables = head_of(program).environ()
    assert (folder_of(program) / "ray_bootstrap_config.yaml").read_text() == "{}"
    assert variables["RAY_USAGE_STATS_ENABLED"] == variables["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert variables["RAY_USAGE_STATS_REPORT_URL"] == "disabled://"


@pytest.mark.parametrize("turn", [0, 1])
def test_the_driver_and_its_workers_keep_the_users_environment(program, turn):
    seen = json.loads(program.stdout.splitlines()[3 * turn + 1])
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
    assert (len(program.stdout.splitlines()), program.stderr) == (6, "")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_a_signal_during_start_up(tmp_path, number, status):
    with launch(tmp_path) as program:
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
