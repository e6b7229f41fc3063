"""Whether work in this thread goes to the GPU, and whether there is one. Importing this needs no CuPy."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

INSTALL = "pip install '.[gpu]' for CUDA 13, or '.[gpu-cuda12]', in a clone of episweep"
_ON_GPU: ContextVar[bool] = ContextVar("on_gpu", default=False)


class GpuFailure(Exception):
    """The device, and not the run, is at fault. `node` is where, on a cluster."""

    node: str | None = None


@contextmanager
def on_gpu(wanted: bool = True) -> Iterator[None]:
    token = _ON_GPU.set(wanted)
    try:
        yield
    finally:
        _ON_GPU.reset(token)


def using_gpu() -> bool:
    return _ON_GPU.get()


@functools.cache
def why_no_gpu() -> str | None:
    """None if this process can see a device. The driver is asked first, as CuPy's own errors mislead."""
    try:
        import cupy
    except ImportError:
        return f"CuPy is not installed ({INSTALL})"
    try:
        if not cupy.cuda.runtime.driverGetVersion():
            return f"there is no NVIDIA driver; install one, and the CuPy that suits it ({INSTALL})"
        return None if cupy.cuda.runtime.getDeviceCount() else "the NVIDIA driver sees no device"
    except Exception as error:
        return f"CUDA cannot start: {error} ({INSTALL})"
