"""Whether this process is compiling a kernel anew, and not merely loading one from the cache."""

from typing import Any

from numba.core import event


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
    return _COMPILATIONS.depth > 0
