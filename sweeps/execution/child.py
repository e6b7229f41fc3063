"""One child process, in which `auto` tries a Python model: it starts sooner than Ray, and may crash."""

import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any

import cloudpickle

from sweeps.execution.backend import WorkerLost
from sweeps.execution.local import LocalBackend

_START = "import sys; sys.path[:] = sys.argv[1:]; from sweeps.execution.child import serve; serve()"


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
            if self._child:
                self._child.kill()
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
            child.kill()
            with suppress(OSError), child:  # leaving the block closes its pipes and waits for it
                pass


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(cloudpickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """Models run in the main thread, as on Ray. What they print goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    importlib.import_module("sweeps.execution.work")
    _send(replies, "ready")
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            reply = True, function(*arguments)
        except Exception as error:
            reply = False, error
        sys.stdout.flush()
        _send(replies, reply)


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the driver dies, however it dies."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)
