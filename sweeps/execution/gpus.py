"""The GPUs of a launch: how many tasks they may take, which are worth sending, and what to do if one fails."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from epicore.kernels.cuda.device import GpuFailure, on_gpu
from sweeps.execution.backends.backend import Backend, NodeLost, WorkerLost

DEVICES = ("auto", "cpu", "gpu")
SMALL_SECONDS = 1.0
"""Work that one core does within this is not worth a GPU's start."""
MAX_DEATHS = 3


class Gpus:
    def __init__(
        self, device: str, backend: Callable[[], Backend | None], warn: Callable[[str], None]
    ) -> None:
        """`backend` gives None while it is too early to look for GPUs."""
        self._device, self._backend, self._warn = device, backend, warn
        self._running: set[Future[Any]] = set()
        self._dropped: set[str | None] = set()
        self._deaths = 0
        self._lock = threading.Lock()
        self.speedups: dict[str, float] = {}
        """By engine, the seconds of one core that a second of a GPU has lately been worth."""

    @property
    def only(self) -> bool:
        """Whether what a GPU can run is kept from the CPUs, as it is until the last GPU has failed."""
        return self._device == "gpu" and not (self._dropped and not self.slots())

    @property
    def welcome(self) -> bool:
        """Whether more GPUs are worth asking for. After one has failed, the next probably would."""
        return self._device != "cpu" and not self._dropped

    def slots(self) -> int:
        backend = self._backend()
        usable = backend and self._device != "cpu" and None not in self._dropped
        return backend.gpu_slots() if backend and usable else 0

    def wants(self, cpu_seconds: float) -> bool:
        """Whether to send this much work now. It is weighed first, since looking for a GPU takes time."""
        return (self._device == "gpu" or cpu_seconds >= SMALL_SECONDS) and len(self._running) < self.slots()

    def submit(self, label: str, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        backend = self._backend()
        assert backend
        future = backend.submit(f"{label}:gpu", _checked_call, function, *arguments, gpu=True)
        self._running.add(future)
        future.add_done_callback(self._running.discard)
        return future

    def failed(self, future: Future[Any]) -> bool:
        """Whether a finished task's work must be done again. A GPU at fault is dropped, with one warning."""
        error, backend = future.exception(), self._backend()
        with self._lock:
            self._deaths += isinstance(error, WorkerLost) and not isinstance(error, NodeLost)
            if isinstance(error, GpuFailure) or (error and self._deaths >= MAX_DEATHS):
                if (node := getattr(error, "node", None)) not in self._dropped and backend:
                    self._dropped.add(node)
                    if node:
                        backend.avoid_gpus(node)
                    where = f" on node {node[:8]}" if node else ""
                    self._warn(f"Warning: the GPU{where} is dropped, and its work goes elsewhere: {error}")
            elif not error:
                self._deaths = 0
        return isinstance(error, GpuFailure | WorkerLost)


def _checked_call(function: Callable[..., Any], *arguments: Any) -> Any:
    """A process's first results count only once its device has agreed with its CPU."""
    from epicore.selftest.comparing import require_agreement

    try:
        require_agreement()
        with on_gpu():
            return function(*arguments)
    except GpuFailure as error:
        if (
            (ray := sys.modules.get("ray"))
            and ray.is_initialized()
            and ray.get_runtime_context().get_task_id()
        ):
            error.node = ray.get_runtime_context().get_node_id()
        raise
