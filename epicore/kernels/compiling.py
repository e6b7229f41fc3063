"""Whether kernels are being compiled or loaded just now, and the time that is left once that is taken out."""

import threading
import time
from typing import Any

from numba.core import event


class _CompileClock(event.Listener):
    """The time that each thread has spent compiling, loading kernels, or waiting for another to."""

    def __init__(self) -> None:
        self.open: dict[int, list[float]] = {}
        self.spent: dict[int, float] = {}

    def on_start(self, _: Any) -> None:
        self.open.setdefault(threading.get_ident(), []).append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        thread = threading.get_ident()
        if len(starts := self.open.get(thread, [])) == 1:
            self.spent[thread] = self.spent.get(thread, 0.0) + time.perf_counter() - starts[0]
        del starts[-1:]


_CLOCK = _CompileClock()
event.register("numba:compiler_lock", _CLOCK)


def working_time(thread: int | None = None) -> float:
    """A clock that stands still while the thread compiles, so that it measures the cost of runs alone."""
    thread = thread or threading.get_ident()
    starts = _CLOCK.open.get(thread, [])[:1]
    return (starts[0] if starts else time.perf_counter()) - _CLOCK.spent.get(thread, 0.0)


def is_compiling() -> bool:
    return any(list(_CLOCK.open.values()))


class _Depth(event.Listener):
    """Compilations nest, and numba's lock keeps them to one thread at a time."""

    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth = max(self.depth - 1, 0)  # it may have begun before this module was imported


_COMPILATIONS = _Depth()
event.register("numba:compile", _COMPILATIONS)


def is_compiling_anew() -> bool:
    """And not merely loading from the cache."""
    return _COMPILATIONS.depth > 0
