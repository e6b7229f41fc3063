"""The choice of backend, which under `auto` waits until the study's cost is known."""

import time
from collections.abc import Callable
from typing import Self

from epicore.kernels.jit import is_compiling
from sweeps.execution.backend import Backend
from sweeps.execution.child import ChildBackend
from sweeps.execution.local import LocalBackend
from sweeps.execution.ray_backend import RayBackend

BACKENDS = ("auto", "ray", "local")
RAY_START_SECONDS = 5.0


class Pool:
    """`auto` begins without Ray, and moves to Ray if more is left than Ray takes to start."""

    def __init__(
        self, choice: str, workers: int, announce: Callable[[str], None], python: bool = False
    ) -> None:
        """A `python` model may crash its process, and runs one replica at a time in each."""
        self._workers, self._announce = workers, announce
        self._undecided = choice == "auto"
        if choice == "ray":
            self._open: list[Backend] = [RayBackend(workers, announce)]
        elif python:
            self._open = [ChildBackend() if choice == "auto" else LocalBackend(1)]
        else:
            self._open = [LocalBackend(workers)]
        self._worked, self._checked = 0.0, time.monotonic()

    @property
    def backend(self) -> Backend:
        return self._open[-1]

    def reconsider(self, seconds_left: float | None) -> None:
        """`seconds_left` is None while unknown. What has begun is left to finish."""
        if not self._undecided:
            return
        now = time.monotonic()
        self._worked += (
            0 if is_compiling() or getattr(self.backend, "starting", False) else now - self._checked
        )
        self._checked = now
        # The first moments measure imports more than runs.
        if (
            self._worked > 0.5
            and (self._worked if seconds_left is None else seconds_left) > RAY_START_SECONDS
        ):
            self._undecided = False
            self._open.append(RayBackend(self._workers, self._announce))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._open[0].close()
        finally:
            for backend in self._open[1:]:
                backend.close()
