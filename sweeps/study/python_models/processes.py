"""Letting a model start processes, as it could if its own modules were on Python's path."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.reduction import ForkingPickler
from typing import Any, Self

_shipped: list[Callable[[], list[Any]]] = []
"""While a model is active, a function that lists the functions and classes which were sent with it."""


class PathEntry(str):
    """An entry of `sys.path` that calls a function in each new Python process.

    `multiprocessing` and joblib pickle `sys.path` for such a process, which reads it before it imports anything.
    """

    prepare: Callable[[], None]

    @classmethod
    def calling(cls, prepare: Callable[[], None], folder: str) -> Self:
        entry = cls(folder)
        entry.prepare = prepare
        return entry

    def __reduce__(self) -> tuple[Any, ...]:
        return _prepared, (self.prepare, str(self))

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def _prepared(prepare: Callable[[], None], folder: str) -> PathEntry:
    prepare()
    return PathEntry.calling(prepare, folder)


@contextmanager
def handed_down(entry: PathEntry, shipped: Callable[[], list[Any]]) -> Iterator[None]:
    """Processes that start meanwhile can import the model's modules, and be sent its functions."""
    sys.path.append(entry)
    _shipped.append(shipped)
    ForkingPickler.reducer_override = _by_position  # type: ignore[method-assign]
    try:
        yield
    finally:
        _shipped.pop()
        if not _shipped:
            del ForkingPickler.reducer_override
        sys.path[:] = [each for each in sys.path if each is not entry]


def _by_position(pickler: Any, value: Any) -> Any:
    """A function that was sent by value cannot be found by its name, but every process has the same list."""
    if _shipped and callable(value):
        for position, other in enumerate(_shipped[-1]()):
            if other is value:
                return _at_position, (position,)
    return NotImplemented


def _at_position(position: int) -> Any:
    return _shipped[-1]()[position]


def end_joblib_workers(kill: bool = False) -> None:
    """joblib keeps its processes for the next call, and they keep the modules of the model that started them."""
    pool = getattr(sys.modules.get("joblib.externals.loky.reusable_executor"), "_executor", None)
    if pool is not None:
        pool.shutdown(kill_workers=kill)


def _hold_termination() -> None:
    if _shipped:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])


def _allow_termination() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])


def _terminate_plainly() -> None:
    """A pool ends its processes with SIGTERM, which must not run the handler of the launch or of Ray's worker."""
    if _shipped:
        with suppress(ValueError):  # only the main interpreter may
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _allow_termination()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_hold_termination, after_in_parent=_allow_termination, after_in_child=_terminate_plainly
    )
