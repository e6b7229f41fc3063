"""A private Ray that listens on loopback only, contacts nothing, and ends with this process.

Its head is a child in a session of its own (`ray_head`). So Ctrl-C reaches the driver alone, the driver's
HOME never changes under its other threads, and someone is left to tidy up after a SIGKILL.
"""

import faulthandler
import json
import logging
import os
import secrets
import signal
import site
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from sweeps.execution.backend import BackendLost
from sweeps.execution.ray_head import ADDRESS_FILE, LOOPBACK, remove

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
_RAYS_OWN = ("RAY_", "PYTHONBREAKPOINT")  # other variables may be changed by other threads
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
            with _interrupt_deferred():
                self._start_head(workers, port)
                self._import_ray()
            address = self._await_address()
            with _interrupt_deferred():
                self._connect(address)
        except BaseException:
            self.close()
            raise

    def is_alive(self) -> bool:
        return self._head.poll() is None

    def close(self) -> None:
        with _interrupt_deferred():
            self._undo.close()

    def _start_head(self, workers: int, port: int) -> None:
        self.folder = _short_temp_folder()
        self._log = self._undo.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        arguments = map(str, (self.folder, os.getpid(), workers, port))
        self._head = subprocess.Popen(
            [sys.executable, "-P", "-m", "sweeps.execution.ray_head", *arguments],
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

    def _import_ray(self) -> None:
        with _process_state_kept():
            from ray._private import ray_constants, worker
        for module, switch in (
            # Ray reads these two from the environment on import, which may have been long ago.
            (ray_constants, "ENABLE_RAY_CLUSTER"),
            (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV"),
            (worker, "_worker_logs_enabled"),  # or it prints a page about each lost worker
        ):
            self._undo.callback(setattr, module, switch, getattr(module, switch))
            setattr(module, switch, False)
        logger = logging.getLogger("ray")
        self._undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)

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
        import ray

        self._undo.callback(_reload_credentials)
        self._undo.callback(_process_state_kept()(ray.shutdown))
        with _process_state_kept():
            # Ray ends a process that loses its connection once this pid is dead; we want to report the loss.
            set_variables({**self._variables, "RAY_RAYLET_PID": str(os.getpid())})
            _reload_credentials()
            try:
                ray.init(
                    address,
                    _node_ip_address=LOOPBACK,
                    logging_level=logging.CRITICAL,
                    log_to_driver=False,
                )
            except Exception as error:
                raise _not_started(str(error)) from error


def set_variables(values: Mapping[str, str | None]) -> None:
    """Change the environment; `None` unsets a variable."""
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _head_environment(folder: Path, ray_variables: Mapping[str, str | None]) -> dict[str, str]:
    # Ray asks the clouds' metadata services where it is, unless this file is in its HOME.
    (folder / "ray_bootstrap_config.yaml").write_text("{}", encoding="utf-8")
    import_path = [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])]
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


def _reload_credentials() -> None:
    """Ray reads its mode of authentication and its token from the environment only once."""
    from ray._raylet import AuthenticationTokenLoader, Config

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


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


@contextmanager
def _process_state_kept() -> Iterator[None]:
    """Take back the hooks and environment variables that Ray sets for itself."""
    environment = dict(os.environ)
    excepthook, dumps_faults = sys.excepthook, faulthandler.is_enabled()
    with _signal_kept(signal.SIGTERM):
        try:
            yield
        finally:
            sys.excepthook = excepthook
            changed = {name for name, _ in environment.items() ^ os.environ.items()}
            set_variables({name: environment.get(name) for name in changed if name.startswith(_RAYS_OWN)})
            if not dumps_faults:
                faulthandler.disable()


@contextmanager
def _signal_kept(number: int) -> Iterator[bool]:
    """Put the signal's handler back afterwards. Tells whether this thread may change it."""
    handler = signal.getsignal(number)
    ours = handler is not None and threading.current_thread() is threading.main_thread()
    try:
        yield ours
    finally:
        if ours:
            signal.signal(number, handler)


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back for a moment: Ray cannot recover from half an import or half a connection."""
    received: list[Any] = []
    try:
        with _signal_kept(signal.SIGINT) as ours:
            if ours:
                signal.signal(signal.SIGINT, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(signal.SIGINT)
