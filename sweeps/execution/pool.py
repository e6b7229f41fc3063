"""The choice of backend, which under `auto` waits until the study's cost is known."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

from epicore.inputs.errors import InputError, unknown, within
from epicore.inputs.fields import bounded
from epicore.inputs.numerals import to_number, to_whole
from epicore.kernels.compiling import is_compiling
from epicore.kernels.cuda.device import INSTALL, why_no_gpu
from sweeps.execution.backends.backend import Backend
from sweeps.execution.backends.child import ChildBackend
from sweeps.execution.backends.local import LocalBackend
from sweeps.execution.backends.ray_backend import RayBackend
from sweeps.execution.backends.ray_metrics import Metrics
from sweeps.execution.clusters.autoscaling import Demand
from sweeps.execution.clusters.connection import chosen_address
from sweeps.execution.clusters.ray_driver import is_connected
from sweeps.execution.cores import usable_cores
from sweeps.execution.gpus import DEVICES, Gpus
from sweeps.study.python_models.processes import end_joblib_workers

BACKENDS = ("auto", "ray", "local")
RAY_START_SECONDS = 5.0


@dataclass(frozen=True)
class Options:
    backend: str = "local"
    workers: int = 1
    device: str = "cpu"
    gpu_share: float = 1
    address: str | None = None
    capped: bool = True
    """Whether `workers` was asked for, and so holds on a cluster too."""

    @classmethod
    def checked(
        cls,
        backend: str,
        workers: int | None,
        device: str = "cpu",
        gpu_share: float = 1,
        address: str | None = None,
    ) -> Self:
        for kind, name, valid in (("backend", backend, BACKENDS), ("device", device, DEVICES)):
            if name not in valid:
                raise InputError(unknown(kind, name, valid))
        with within("workers"):
            count = usable_cores() if workers is None else bounded(to_whole, 1, 4096)(workers)
        with within("gpu_share"):
            share = bounded(to_number, 0.01, 1)(gpu_share)
        if backend == "local" and address is not None:
            raise InputError("--backend local runs on this machine and --address on a cluster; give only one")
        address = None if backend == "local" else chosen_address(address)
        on_cluster = backend != "local" and (address is not None or is_connected())
        if device == "gpu" and not on_cluster and (cause := why_no_gpu()):
            raise InputError(f"--device gpu needs a GPU, and {cause}")
        return cls("ray" if on_cluster else backend, count, device, share, address, workers is not None)


class Pool:
    """`auto` begins without Ray, and moves to it if more is left than Ray takes to start."""

    def __init__(
        self, options: Options, announce: Callable[[str], None] = print, python: bool = False
    ) -> None:
        """A `python` model may crash its process, and runs one replica at a time in each."""
        self._options, self._announce = options, announce
        self._hosts_model = python and options.backend == "local"
        self._undecided = options.backend == "auto"
        self._open: list[Backend] = []
        self._ray: RayBackend | None = None
        if options.backend == "ray":
            self._start_ray()
        elif python:
            self._open.append(ChildBackend() if self._undecided else LocalBackend(1))
        else:
            self._open.append(LocalBackend(options.workers))
        self.gpus = Gpus(options.device, self._settled_backend, announce)
        self._worked, self._checked = 0.0, time.monotonic()

    def _start_ray(self) -> None:
        options = self._options
        workers = options.workers if options.capped else None
        backend = RayBackend(workers, self._announce, options.gpu_share, options.address)
        if options.device == "gpu" and not backend.gpu_slots() and not backend.limits.gpus:
            backend.close()
            raise InputError(
                "--device gpu needs a GPU, and no node of Ray has one or is known to its autoscaler; "
                f"such a node also needs CuPy ({INSTALL})"
            )
        self._open.append(backend)
        self._ray, self._metrics = backend, Metrics()

    def publish(self, study: str, done: int, failed: int, demand: Callable[[], Demand], last: bool) -> None:
        """Tell Ray's dashboard how far the study has got, and its autoscaler what is left."""
        if self._ray and (last or self._metrics.due) and is_connected():
            self._metrics.record(study, done, failed)
            self._ray.want(demand)

    def _settled_backend(self) -> Backend | None:
        """A study too short for Ray is too short for a GPU, unless one is asked for."""
        return None if self._undecided and self._options.device == "auto" else self.backend

    @property
    def backend(self) -> Backend:
        return self._open[-1]

    def reconsider(self, seconds_left: float | None) -> None:
        """`seconds_left` is None while unknown. What has begun is left to finish."""
        if not self._undecided:
            return
        now = time.monotonic()
        if not (is_compiling() or self.backend.starting):
            self._worked += now - self._checked
        self._checked = now
        # The first moments measure imports more than runs.
        if (
            self._worked > 0.5
            and (self._worked if seconds_left is None else seconds_left) > RAY_START_SECONDS
        ):
            self._undecided = False
            self._start_ray()

    def aside(self, job: Callable[[], Any]) -> None:
        """Run a job whose result nobody needs, in a process where it does not hold this one's GIL."""
        if self._options.workers > 1:
            self._open.insert(0, ChildBackend())
            self._open[0].submit("aside", job)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with ExitStack() as closing:
            if self._hosts_model:
                closing.callback(end_joblib_workers, kill=True)
            for backend in reversed(self._open):
                closing.callback(backend.close)
