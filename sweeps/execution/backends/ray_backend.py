"""Running tasks in Ray's worker processes."""

import atexit
import queue
import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, suppress
from typing import Any

from sweeps.execution.backends.backend import BackendLost, NodeLost
from sweeps.execution.backends.ray_task import entry, outcome, packed, translated
from sweeps.execution.clusters.autoscaling import Demand, Limits, read_limits
from sweeps.execution.clusters.connection import Connection
from sweeps.execution.clusters.embedded import EmbeddedRay
from sweeps.execution.clusters.ray_driver import is_connected
from sweeps.execution.clusters.ray_nodes import Nodes
from sweeps.execution.cores import usable_cores

MAX_REQUEST = 10_000  # cores; Ray lists them one by one


class RayBackend:
    """Uses the Ray that the program is connected to, or else the one at `address`, or else starts its own."""

    name = "ray"
    starting = False  # Ray does not say

    def __init__(
        self,
        workers: int | None,
        announce: Callable[[str], None],
        gpu_share: float = 1,
        address: str | None = None,
    ) -> None:
        """With no `workers`, it takes every core."""
        self._cap, self._gpu_share, self._announce = workers or sys.maxsize, gpu_share, announce
        self._avoided: set[str] = set()
        self._on_gpus: weakref.WeakSet[Future[Any]] = weakref.WeakSet()
        self._lock = threading.RLock()
        self._closed = False
        self._awaited = ""
        self._unfinished: dict[Future[Any], Any] = {}  # each with Ray's reference to its result
        self._held: deque[tuple[Future[Any], str, tuple[Any, ...]]] = deque()  # back, to keep to `workers`
        self._arrivals: queue.SimpleQueue[tuple[Future[Any], Future[bytes]] | None] = queue.SimpleQueue()
        self._undo = ExitStack()
        self._embedded: EmbeddedRay | None = None
        try:
            atexit.register(self.close)
            self._attach(workers, address)
            self._begin()
        except BaseException:
            self.close()
            raise

    def _attach(self, workers: int | None, address: str | None) -> None:
        if is_connected():
            self._announce("Using the Ray instance that this program is connected to")
        elif address:
            self._undo.callback(Connection(address).close)
            self._announce(f"Using the Ray cluster at {address}")
        else:
            own = self._embedded = EmbeddedRay(workers or usable_cores())
            self._undo.callback(own.close)
            self._announce(f"Ray dashboard: {own.dashboard} (log in with the token {own.token})")

    def _begin(self) -> None:
        import ray

        self._task = ray.remote(num_cpus=1, max_retries=0)(entry())
        # Without max_calls=0, Ray starts a fresh process, and so compiles anew, for each GPU task.
        self._gpu_task = ray.remote(num_cpus=0, num_gpus=self._gpu_share, max_retries=0, max_calls=0)(entry())
        self.limits = Limits() if self._embedded else read_limits()
        self._nodes = Nodes()
        self._undo.callback(self._nodes.close)
        if not self._embedded:  # whose one node never changes
            self._nodes.watch(self._recall_stranded)
        threading.Thread(target=self._collect, name="sweep-results", daemon=True).start()

    def slots(self) -> int:
        return min(self._cap, self._nodes.cpus)

    def gpu_slots(self) -> int:
        usable = sum(count for node, count in self._nodes.gpus.items() if node not in self._avoided)
        return int(usable) * int(1 / self._gpu_share + 1e-9)

    def avoid_gpus(self, node: str) -> None:
        self._avoided = self._avoided | {node}

    def want(self, demand: Callable[[], Demand]) -> None:
        """Have the autoscaler asked for this much, and say when the launch is waiting for it."""
        if self._embedded or self._nodes.lost:
            return
        cpus, gpus = demand()
        most = int(min(self._cap, self.limits.cpus, MAX_REQUEST))
        self._nodes.wanted = Demand(min(cpus, most), min(gpus, self.limits.gpus))
        lacks_gpu = self._nodes.wanted.gpus and not self.gpu_slots()
        awaited = "CPUs" if cpus and not self.slots() else "a GPU" if lacks_gpu else ""
        if awaited and awaited != self._awaited:
            self._announce(f"The cluster has no node with {awaited} just now; one will be used as it joins.")
        self._awaited = awaited

    def _recall_stranded(self) -> None:
        """A GPU task that no node can take would wait for ever, so it is given back."""
        with self._lock:
            if self.gpu_slots() or not self._is_alive():
                return
            stranded = [each for each in self._unfinished if each in self._on_gpus]
            for future in stranded:
                sys.modules["ray"].cancel(self._unfinished[future])
        for future in stranded:
            self._settle(future, False, NodeLost("no GPU is left"))

    def share(self, value: Any) -> Any:
        import ray

        with self._lock:
            self._check_alive()
            return ray.put(value)

    def submit(
        self, label: str, function: Callable[..., Any], *arguments: Any, gpu: bool = False
    ) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            call = packed(function, arguments)
        except Exception as error:
            future.set_exception(error)
            return future
        with self._lock:
            if gpu:
                self._on_gpus.add(future)
            if gpu or self._has_room() or not self._is_alive():
                self._send(future, label, call)
            else:
                self._held.append((future, label, call))
        return future

    def _has_room(self) -> bool:
        """Ray would run every task that we queue, on a cluster with more cores than we may use."""
        if self._nodes.cpus <= self._cap:
            return True
        return sum(future not in self._on_gpus for future in self._unfinished) < self._cap

    def _send(self, future: Future[Any], label: str, call: tuple[Any, ...]) -> None:
        options: dict[str, Any] = {"name": label}
        if (gpu := future in self._on_gpus) and self._avoided:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._avoided)})"}
        try:
            self._check_alive()
            reference = (self._gpu_task if gpu else self._task).options(**options).remote(*call)
        except Exception as error:
            with suppress(InvalidStateError):  # its owner has cancelled it
                future.set_exception(error)
        else:
            self._unfinished[future] = reference
            # Ray calls back on its network thread, which the future's own callbacks must not hold up.
            reference.future().add_done_callback(lambda reply: self._arrivals.put((future, reply)))

    def close(self) -> None:
        with self._lock:
            if self._closed:
                return
            self._closed = True
            unfinished, self._unfinished = self._unfinished, {}
            held, self._held = [future for future, *_ in self._held], deque()
        with self._undo:
            self._undo.callback(atexit.unregister, self.close)
            self._arrivals.put(None)
            for future in (*unfinished, *held):
                future.cancel()
                future.set_running_or_notify_cancel()
            if unfinished and not self._embedded and is_connected() and not self._nodes.lost:
                for reference in unfinished.values():
                    sys.modules["ray"].cancel(reference, force=True)

    def _is_alive(self) -> bool:
        # Without this check, Ray would answer a call by starting an instance with none of our settings.
        connected = not self._closed and is_connected()
        return connected and (self._embedded.is_alive() if self._embedded else not self._nodes.lost)

    def _loss(self) -> BackendLost:
        if self._nodes.lost:
            return BackendLost(f"the Ray cluster at {self._nodes.address} has lost its head or this node")
        return BackendLost("Ray has stopped")

    def _check_alive(self) -> None:
        if not self._is_alive():
            raise self._loss()

    def _collect(self) -> None:
        while not self._closed:
            with suppress(queue.Empty):
                self._deliver(self._arrivals.get(timeout=0.2))
            if not self._is_alive():
                for future in self._unfinished.copy():
                    self._settle(future, False, self._loss())
            with self._lock:
                while self._held and self._has_room():
                    self._send(*self._held.popleft())

    def _deliver(self, arrival: tuple[Future[Any], Future[bytes]] | None) -> None:
        if arrival:
            future, reply = arrival
            try:
                succeeded, value = outcome(reply.result())
            except Exception as error:
                succeeded, value = False, translated(error)
            self._settle(future, succeeded, value)

    def _settle(self, future: Future[Any], succeeded: bool, value: Any) -> None:
        with self._lock:
            if self._unfinished.pop(future, None) is None:
                return
        with suppress(InvalidStateError):  # its owner has cancelled it
            (future.set_result if succeeded else future.set_exception)(value)
