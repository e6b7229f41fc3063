"""The cache of kernels on disk. It notices an edit to any file that they draw on."""

import functools
import getpass
import hashlib
import os
import re
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parent.parent
_PATIENCE = 60
"""Seconds to wait for another process's compilation, which may have been suspended."""


def cached(compiled: Any) -> Any:
    """Keep this dispatcher's machine code, if there is anywhere to write it."""
    if (root := _cache_root()) is None:
        return compiled
    users_choice, numba.config.CACHE_DIR = (
        numba.config.CACHE_DIR,
        str(root / _fingerprint(compiled.__module__)),
    )
    try:
        compiled._cache = cache = _Cache(compiled.py_func)
    finally:
        numba.config.CACHE_DIR = users_choice
    build = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, cache.turn:
            return build(signature)

    compiled.compile = compile_in_turn
    return compiled


class _Cache(FunctionCache):
    """Of the processes that lack a kernel, one compiles it and the others then load it."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.turn = ExitStack()
        self._lock_file = Path(self.cache_path, f"{function.__name__}.lock")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := self._load(sig, target_context)) is not None:
            return found
        from filelock import FileLock

        with suppress(OSError, RuntimeError):  # out of patience, or on a file system with no locks
            self.turn.enter_context(FileLock(self._lock_file, timeout=_PATIENCE))
        return self._load(sig, target_context)

    def _load(self, sig: Any, target_context: Any) -> Any:
        """Before it loads machine code, numba would import all that it can compile, and scipy.linalg with that.

        A stored kernel needs only the runtime. The compiler refreshes the context itself, if it comes to that.
        """
        target_context.refresh = functools.partial(rtsys.initialize, target_context)
        try:
            return super().load_overload(sig, target_context)
        except (
            ImportError,
            AttributeError,
        ):  # An earlier version stored it, and a type that it names has moved.
            self.flush()
            return None
        finally:
            del target_context.refresh  # nobody saw it: numba holds its compiler's lock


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
