"""Running tasks in Ray's worker processes."""

import atexit
import pickle
import queue
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

import cloudpickle

from sweeps.execution.backend import BackendLost, WorkerLost
from sweeps.execution.embedded import EmbeddedRay

_GONE = "Ray has stopped"


def is_connected() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


class RayBackend:
    """Uses the Ray that the program is connected to, or else starts its own."""

    name = "ray"

    def __init__(self, workers: int, announce: Callable[[str], None], gpu_share: float = 1) -> None:
        self._workers, self._gpu_share = workers, gpu_share
        self._gpus: dict[str, float] = {}  # by node
        self._avoided: set[str] = set()
        self._on_gpus: weakref.WeakSet[Future[Any]] = weakref.WeakSet()
        self._surveyed = 0.0
        self._lock = threading.RLock()
        self._closed = False
        self._unfinished: dict[Future[Any], Any] = {}  # each with Ray's reference to its result
        self._arrivals: queue.SimpleQueue[tuple[Future[Any], Future[bytes]] | None] = queue.SimpleQueue()
        self._embedded = None if is_connected() else EmbeddedRay(workers)
        try:
            atexit.register(self.close)
            self._begin(announce)
        except BaseException:
            self.close()
            raise

    def _begin(self, announce: Callable[[str], None]) -> None:
        import ray

        self._task = ray.remote(num_cpus=1, max_retries=0)(_run_task)
        # Without max_calls=0, Ray starts a fresh process, and so compiles anew, for each GPU task.
        self._gpu_task = ray.remote(num_cpus=0, num_gpus=self._gpu_share, max_retries=0, max_calls=0)(
            _run_task
        )
        self._survey()
        threading.Thread(target=self._collect, name="sweep-results", daemon=True).start()
        if own := self._embedded:
            announce(f"Ray dashboard: {own.dashboard} (log in with the token {own.token})")
        else:
            self._workers = max(1, min(self._workers, int(ray.cluster_resources().get("CPU", 0))))
            announce("Using the Ray instance that this program is connected to")

    def slots(self) -> int:
        return self._workers

    def gpu_slots(self) -> int:
        usable = sum(count for node, count in self._gpus.items() if node not in self._avoided)
        return int(usable) * int(1 / self._gpu_share + 1e-9)

    def avoid_gpus(self, node: str) -> None:
        self._avoided = self._avoided | {node}

    def _survey(self) -> None:
        """Look at the nodes again. A task that no node can take would wait for ever, so it is given back."""
        import ray

        with self._lock:
            if not self._is_alive():
                return
            self._surveyed = time.monotonic()
            self._gpus = {
                node["NodeID"]: node["Resources"].get("GPU", 0) for node in ray.nodes() if node["Alive"]
            }
            stranded = (
                [] if self.gpu_slots() else [each for each in self._unfinished if each in self._on_gpus]
            )
            for future in stranded:
                ray.cancel(self._unfinished[future])
        for future in stranded:
            self._settle(future, False, WorkerLost("no GPU is left"))

    def share(self, value: Any) -> Any:
        import ray

        with self._lock:
            self._check_alive()
            return ray.put(value)

    def submit(
        self, label: str, function: Callable[..., Any], *arguments: Any, gpu: bool = False
    ) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            try:
                self._check_alive()
                options: dict[str, Any] = {"name": label}
                if gpu and self._avoided:
                    options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._avoided)})"}
                reference = (
                    (self._gpu_task if gpu else self._task).options(**options).remote(function, *arguments)
                )
            except Exception as error:
                future.set_exception(error)
            else:
                self._unfinished[future] = reference
                if gpu:
                    self._on_gpus.add(future)
                # Ray calls back on its network thread, which the future's own callbacks must not hold up.
                reference.future().add_done_callback(lambda reply: self._arrivals.put((future, reply)))
        return future

    def close(self) -> None:
        with self._lock:
            if self._closed:
                return
            self._closed = True
            unfinished, self._unfinished = self._unfinished, {}
        try:
            self._arrivals.put(None)
            for future in unfinished:
                future.cancel()
                future.set_running_or_notify_cancel()
        finally:
            if self._embedded:
                self._embedded.close()
            elif (ray := sys.modules["ray"]).is_initialized():
                for reference in unfinished.values():
                    ray.cancel(reference, force=True)
            atexit.unregister(self.close)

    def _is_alive(self) -> bool:
        # Without this check, Ray would answer a call by starting an instance with none of our settings.
        connected = not self._closed and sys.modules["ray"].is_initialized()
        return connected and (self._embedded is None or self._embedded.is_alive())

    def _check_alive(self) -> None:
        if not self._is_alive():
            raise BackendLost(_GONE)

    def _collect(self) -> None:
        while not self._closed:
            with suppress(queue.Empty):
                self._deliver(self._arrivals.get(timeout=0.2))
            if time.monotonic() - self._surveyed > 1:
                with suppress(Exception):  # a lost head shows in the tasks' own errors
                    self._survey()
            if not self._is_alive():
                for future in self._unfinished.copy():
                    self._settle(future, False, BackendLost(_GONE))

    def _deliver(self, arrival: tuple[Future[Any], Future[bytes]] | None) -> None:
        if arrival:
            future, reply = arrival
            try:
                succeeded, value = pickle.loads(reply.result())
            except Exception as error:
                succeeded, value = False, _translated(error)
            self._settle(future, succeeded, value)

    def _settle(self, future: Future[Any], succeeded: bool, value: Any) -> None:
        with self._lock:
            if self._unfinished.pop(future, None) is None:
                return
        with suppress(InvalidStateError):  # its owner has cancelled it
            (future.set_result if succeeded else future.set_exception)(value)


def _run_task(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Pickled by us, since arrays that Ray unpickles stay in its object store for as long as they live."""
    try:
        return cloudpickle.dumps((True, function(*arguments)))
    except BaseException as error:
        error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip())
        try:
            failure = cloudpickle.dumps((False, error))
            pickle.loads(failure)
        except Exception:
            return pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}")))
        return failure


def _translated(error: Exception) -> BaseException:
    from ray import exceptions

    if isinstance(error, exceptions.RayTaskError):  # the worker could not unpickle the task
        return error.cause
    if isinstance(error, exceptions.OutOfMemoryError):
        return WorkerLost("the worker was stopped because the machine ran out of memory")
    if isinstance(error, exceptions.WorkerCrashedError | exceptions.NodeDiedError):
        return WorkerLost("the worker's process died")
    if isinstance(error, exceptions.RayError):
        return BackendLost(f"Ray failed: {error}")
    return error
