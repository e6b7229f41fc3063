"""Running tasks on threads of this process. Kernels release the GIL, so they run side by side."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from epicore.kernels.cuda.device import why_no_gpu
from epicore.kernels.halting import new_flag, obeying
from sweeps.execution.backends.backend import BackendLost

_PATIENCE = 1.0  # seconds; a user's Python model never looks at the flag
_THREAD_NAME = "sweep-worker-"


def has_busy_threads() -> bool:
    """Once every local backend is closed, whether a run has failed to stop."""
    return any(thread.name.startswith(_THREAD_NAME) for thread in threading.enumerate())


class LocalBackend:
    """Unlike a `ThreadPoolExecutor`, it never keeps the interpreter from exiting."""

    name = "local"
    starting = False

    def __init__(self, workers: int) -> None:
        self._flag = new_flag()
        self._lock = threading.Lock()
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._unfinished: set[Future[Any]] = set()
        self._gpu: LocalBackend | None = None
        self._avoided = False
        self._threads = [
            threading.Thread(target=self._serve, name=f"{_THREAD_NAME}{number}", daemon=True)
            for number in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    def slots(self) -> int:
        return len(self._threads)

    def gpu_slots(self) -> int:
        """One process drives one device."""
        return int(not self._avoided and why_no_gpu() is None)

    def avoid_gpus(self, node: str) -> None:
        self._avoided = True

    def _gpu_lane(self) -> "LocalBackend":
        with self._lock:
            if not self._gpu:
                self._gpu = self if self._flag[0] else LocalBackend(1)
            return self._gpu

    def share(self, value: Any) -> Any:
        return value

    def submit(
        self, label: str, function: Callable[..., Any], *arguments: Any, gpu: bool = False
    ) -> Future[Any]:
        if gpu:
            return self._gpu_lane().submit(label, function, *arguments)
        future: Future[Any] = Future()
        with self._lock:
            if self._flag[0]:
                future.set_exception(BackendLost("the local backend is closed"))
            else:
                self._unfinished.add(future)
                future.add_done_callback(self._unfinished.discard)
                self._tasks.put((future, partial(function, *arguments)))
        return future

    def close(self) -> None:
        with self._lock:
            if self._flag[0]:
                return
            self._flag[0] = 1
        if self._gpu:
            self._gpu.close()
        for future in self._unfinished.copy():
            future.cancel()
        for _ in self._threads:
            self._tasks.put(None)
        deadline = time.monotonic() + _PATIENCE
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _serve(self) -> None:
        with obeying(self._flag):
            while task := self._tasks.get():
                self._run(*task)
                del task  # an idle thread must not keep its last result alive

    def _run(self, future: Future[Any], call: Callable[[], Any]) -> None:
        if self._flag[0]:
            future.cancel()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except BaseException as error:
                future.set_exception(error)
