"""Stopping work from another thread, even in the middle of a kernel."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np


class Halted(BaseException):
    """The work was told to stop, and what it had computed is incomplete."""


def new_flag() -> np.ndarray:
    return np.zeros(1, np.uint8)


_NEVER = new_flag()
_FLAG: ContextVar[np.ndarray] = ContextVar("halt", default=_NEVER)


@contextmanager
def obeying(flag: np.ndarray) -> Iterator[None]:
    """Work done in this thread stops soon after anyone sets `flag[0]`."""
    token = _FLAG.set(flag)
    try:
        yield
    finally:
        _FLAG.reset(token)


@contextmanager
def haltable() -> Iterator[np.ndarray]:
    """The flag for a kernel to watch. If it was raised, the kernel's output is never used."""
    yield _FLAG.get()
    check_halt()


def check_halt() -> None:
    if _FLAG.get()[0]:
        raise Halted
