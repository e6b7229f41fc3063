"""Compilation of kernels, with a cache on disk that notices an edit to any file they draw on."""

import functools
import getpass
import hashlib
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from epicore.kernels.linking import ForLinking, once_for_all_constants

_PACKAGE = Path(__file__).parent.parent
# With no reference counting a kernel cannot allocate, and passing it an array costs nothing.
# fastmath stays off: the CUDA twins must round as these do.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": ForLinking}


def helper(function: Callable[..., Any]) -> Any:
    """Compile a small function into the kernels that call it."""
    return once_for_all_constants(numba.njit(function, forceinline=True, **_INNER))


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that kernels call, and that is too large or too rare to inline."""
    return once_for_all_constants(numba.njit(function, **_INNER))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    root = _cache_root()
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__)) if root else users_choice
    try:
        compiled = numba.njit(function, cache=root is not None, **_OPTIONS)
        if root:
            compiled._cache = _QuickCache(function)
        return compiled
    finally:
        numba.config.CACHE_DIR = users_choice


class _QuickCache(FunctionCache):
    """Before it loads machine code, numba imports all that it could compile, and scipy.linalg with that.

    A stored kernel needs only the runtime. The compiler refreshes the context itself, if it comes to that.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh = functools.partial(rtsys.initialize, target_context)
        try:
            return super().load_overload(sig, target_context)
        finally:
            del target_context.refresh  # nobody saw it: numba holds its compiler's lock


def frozen(values: Any, dtype: Any) -> np.ndarray:
    """A read-only array. Ray's shared arrays are read-only, and a writable twin would compile anew."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


@functools.cache
def _cache_root() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for candidate in (lambda: os.environ.get("NUMBA_CACHE_DIR") or home, _private_temp):
        try:
            root = Path(candidate(), "episweep")
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except (OSError, KeyError):
            continue
        return root
    return None


def _private_temp() -> Path:
    folder = Path(tempfile.gettempdir(), f"cache-{getpass.getuser()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid():
        raise PermissionError(folder)  # cached code is executed, so it must be the user's own
    return folder


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of the module and of all that it imports from this package; numba's own check sees one file."""
    seen, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += re.findall(r"^from (epicore\.[\w.]+) import", _source(name), re.MULTILINE)
    return hashlib.sha256("".join(map(_source, sorted(seen))).encode()).hexdigest()[:16]


@functools.cache
def _source(module: str) -> str:
    path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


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
