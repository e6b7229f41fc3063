"""A private Ray that listens on loopback only, contacts nothing, and ends with this process.

Its head is a child in a session of its own (`ray_head`). So Ctrl-C reaches the driver alone, the driver's
HOME never changes under its other threads, and someone is left to tidy up after a SIGKILL.
"""

import json
import os
import secrets
import site
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from sweeps.execution.backends.backend import BackendLost
from sweeps.execution.clusters.ray_driver import connect, import_quietly, interrupt_deferred
from sweeps.execution.clusters.ray_head import ADDRESS_FILE, LOOPBACK, remove

USERS_VARIABLES = "EPISWEEP_USERS_VARIABLES"
_STARTUP_SECONDS = 120
_LONGEST_TEMP_PATH = 20  # bytes; Ray's sockets lie deep below it, and a socket's path may have about 100
_RAY_VARIABLES = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too: use loopback, and seek no outward address
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled://",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or under `uv run` Ray copies the current folder
    "RAY_worker_niceness": "0",  # or any other busy program starves the study
    "RAY_AUTH_MODE": "token",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
    "RAY_ADDRESS": None,
    "RAY_REDIS_ADDRESS": None,
    "RAY_GCS_SERVER_PORT": None,
}
_THREAD_POOLS = ("NUMBA", "OMP", "OPENBLAS", "MKL", "NUMEXPR")


class EmbeddedRay:
    """Starts Ray and connects this process to it. The dashboard answers a few seconds later."""

    def __init__(self, workers: int) -> None:
        self.token = secrets.token_hex(16)
        self._variables = {**_RAY_VARIABLES, "RAY_AUTH_TOKEN": self.token}
        port = _free_port()
        self.dashboard = f"http://{LOOPBACK}:{port}"
        self._undo = ExitStack()
        try:
            with interrupt_deferred():
                self._start_head(workers, port)
                import_quietly(self._undo, loopback=True)
            address = self._await_address()
            with interrupt_deferred():
                self._connect(address)
        except BaseException:
            self.close()
            raise

    def is_alive(self) -> bool:
        return self._head.poll() is None

    def close(self) -> None:
        with interrupt_deferred():
            self._undo.close()

    def _start_head(self, workers: int, port: int) -> None:
        self.folder = _short_temp_folder()
        self._log = self._undo.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        arguments = map(str, (self.folder, os.getpid(), workers, port))
        self._head = subprocess.Popen(
            [sys.executable, "-P", "-m", "sweeps.execution.clusters.ray_head", *arguments],
            env=_head_environment(self.folder, self._variables),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        self._undo.callback(self._remove_head)

    def _remove_head(self) -> None:
        if self.is_alive() or self.folder.exists():
            remove(self._head.pid, self.folder)
        self._head.wait()

    def _await_address(self) -> str:
        deadline = time.monotonic() + _STARTUP_SECONDS
        while self.is_alive() and time.monotonic() < deadline:
            try:
                return (self.folder / ADDRESS_FILE).read_text(encoding="utf-8")
            except FileNotFoundError:
                time.sleep(0.02)
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise _not_started(last_words or "it gave no answer")

    def _connect(self, address: str) -> None:
        try:
            connect(self._undo, address, LOOPBACK, self._variables)
        except Exception as error:
            raise _not_started(str(error)) from error


def _head_environment(folder: Path, ray_variables: Mapping[str, str | None]) -> dict[str, str]:
    # Ray asks the clouds' metadata services where it is, unless this file is in its HOME.
    (folder / "ray_bootstrap_config.yaml").write_text("{}", encoding="utf-8")
    import_path = [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[3])]
    not_for_tasks = {
        **dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "RAY_TMPDIR"), str(folder)),
        "PYTHONUSERBASE": site.getuserbase(),  # `pip install --user` is found through HOME
        "PYTHONPATH": os.pathsep.join(filter(None, import_path)),
    }
    variables = {
        **os.environ,
        **ray_variables,
        **not_for_tasks,
        **{f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS},
        "VECLIB_MAXIMUM_THREADS": "1",
        USERS_VARIABLES: json.dumps({name: os.environ.get(name) for name in not_for_tasks}),
    }
    return {name: value for name, value in variables.items() if value is not None}


def _not_started(reason: str) -> BackendLost:
    return BackendLost(f"Ray did not start ({reason}). `--backend local` runs without it.")


def _short_temp_folder() -> Path:
    usual = tempfile.gettempdir()
    too_long = os.name == "posix" and len(os.fsencode(usual)) > _LONGEST_TEMP_PATH
    try:
        return Path(tempfile.mkdtemp(prefix="sweep-", dir="/tmp" if too_long else usual))
    except OSError as error:
        raise _not_started(f"set TMPDIR to a writable folder with a short path: {error}") from error


def _free_port() -> int:
    """Not Ray's usual one, for which two launches at once would race."""
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]
