"""One child process, in which `auto` tries a Python model: it starts sooner than Ray, and may crash."""

import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any

import cloudpickle
import psutil

from sweeps.execution.backends.backend import WorkerLost
from sweeps.execution.backends.local import LocalBackend
from sweeps.execution.offspring import hold_new_processes, is_alive, kill_all, session_processes

_START = "import sys; sys.path[:] = sys.argv[1:]; from sweeps.execution.backends.child import serve; serve()"
_EXIT_SECONDS = 3.0


class ChildBackend(LocalBackend):
    def __init__(self) -> None:
        super().__init__(1)
        self._child: subprocess.Popen[bytes] | None = None
        self._guard = threading.Lock()
        self._ended = False

    def submit(
        self, label: str, function: Callable[..., Any], *arguments: Any, gpu: bool = False
    ) -> Future[Any]:
        return super().submit(label, self._call, function, arguments)

    def close(self) -> None:
        with self._guard:
            self._ended = True
            if self._child and not self._unfinished:
                _dismiss(self._child)
            if self._child:
                _kill_session(self._child.pid)
        super().close()
        self._bury()

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._guard:
            if self._ended:
                raise WorkerLost("the launch has ended")
            self.starting = self._child is None
            # In its own session, so that Ctrl-C reaches the driver alone.
            child = self._child = self._child or subprocess.Popen(
                [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        assert child.stdin and child.stdout
        try:
            if self.starting:
                pickle.load(child.stdout)
                self.starting = False
            _send(child.stdin, (function, arguments))
            succeeded, value = pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._bury()
            raise WorkerLost("the worker's process died") from None
        if not succeeded:
            raise value
        return value

    def _bury(self) -> None:
        with self._guard:
            child, self._child = self._child, None
        if child:
            _kill_session(child.pid)
            with suppress(OSError), child:  # leaving the block closes its pipes and waits for it
                pass


def _dismiss(child: "subprocess.Popen[bytes]") -> None:
    """An idle child in which a model has left processes may exit as any program does, and so close its pools."""
    if child.stdin and {process.pid for process in session_processes(child.pid)} - {child.pid}:
        with suppress(OSError, psutil.Error):
            _send(child.stdin, None)
            process, deadline = psutil.Process(child.pid), time.monotonic() + _EXIT_SECONDS
            while is_alive(process) and time.monotonic() < deadline:  # To wait for it would free its id.
                time.sleep(0.02)


def _kill_session(leader: int) -> None:
    """The child, and the processes that a model has started in it."""
    kill_all(session_processes(leader))


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(cloudpickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """Models run in the main thread, as on Ray. What they print goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # A fork that held the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(0, replies.fileno()))
    importlib.import_module("sweeps.execution.work")
    _send(replies, "ready")
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while call := calls.get():
        function, arguments = call
        try:
            reply = True, function(*arguments)
        except Exception as error:
            reply = False, error
        sys.stdout.flush()
        _send(replies, reply)


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the driver dies, however it dies."""
    try:
        while call := pickle.load(requests):
            calls.put(call)
        calls.put(None)
    except BaseException:
        hold_new_processes()
        _kill_session(os.getpid())
        os._exit(0)
