"""Refusing work that cannot fit in memory before any of it is allocated."""

import functools
from pathlib import Path

import psutil

from epicore.inputs.errors import InputError, Key


@functools.cache
def machine_memory() -> int:
    total = int(psutil.virtual_memory().total)
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # no container, or one with no limit
        return total


def require_memory(needed: float, what: str, key: Key = ()) -> None:
    if needed > 0.8 * machine_memory():
        raise InputError(
            f"{what} would need about {needed / 1e9:,.0f} GB of memory, "
            f"and this machine has {machine_memory() / 1e9:,.0f} GB",
            key,
        )
