"""A stand-in for CuPy and its device, which runs the unchanged CUDA text on the host.

Put the folder above this one on PYTHONPATH. These environment variables are read when they matter:

STAND_IN_THREADS=1           real threads; otherwise a block's threads take turns
STAND_IN_SANITIZER=address   or `thread`, which implies real threads; see `support.cuda.environment`
STAND_IN_MEMORY=BYTES        the size of the device's memory
STAND_IN_FAIL=N              the device fails at every launch after the process's first N
STAND_IN_ALTER='OLD=>NEW'    replace text in the source before it is built
"""

import os
import weakref
from types import SimpleNamespace

import numpy as np

from .kernels import RawModule, launches

__all__ = ["RawModule", "asarray", "cuda", "get_default_memory_pool", "launches", "usage", "zeros"]
__version__ = "stand-in"
usage = []
"""The bytes in use after each allocation."""
_arrays = weakref.WeakSet()


class OutOfMemoryError(MemoryError):
    pass


class _Array:
    def __init__(self, values):
        if values.nbytes > _memory()[0]:
            raise OutOfMemoryError(f"Out of memory allocating {values.nbytes:,} bytes")
        self.values, self.size = values, values.size
        self.data = SimpleNamespace(ptr=values.ctypes.data if values.size else 0)
        _arrays.add(self)
        usage.append(_used())

    def get(self):
        return self.values.copy()


def asarray(array):
    if array.dtype.kind not in "biuf":
        raise ValueError(f"Unsupported dtype {array.dtype}")
    return _Array(array.copy(order="K"))


def zeros(shape, dtype):
    return asarray(np.zeros(shape, dtype))


def _used():
    return sum(array.values.nbytes for array in list(_arrays))


def _memory():
    total = int(os.environ.get("STAND_IN_MEMORY", 2**30))
    return total - _used(), total


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)


class _Device:
    def __init__(self, number):
        self.id = number

    def __enter__(self):
        return self

    def __exit__(self, *_):
        return None


cuda = SimpleNamespace(
    Device=_Device,
    runtime=SimpleNamespace(
        driverGetVersion=lambda: 13000,
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda _: {"name": b"Stand-in", "totalGlobalMem": _memory()[1]},
        memGetInfo=_memory,
        deviceSynchronize=lambda: None,
    ),
)
