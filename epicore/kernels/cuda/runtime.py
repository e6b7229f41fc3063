"""Device memory and launches: all the work that is asked of CuPy. Importing this needs no CuPy."""

import functools
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from epicore.kernels.cuda.device import GpuFailure
from epicore.kernels.halting import check_halt

SOURCES = Path(__file__).parents[2]
"""Each CUDA source lies somewhere below this, beside its CPU twin, and no two have the same name."""
# A fused multiply-add rounds once where the CPU's kernels round twice.
OPTIONS = ("--fmad=false", "--std=c++17")
_MEMORY_SHARE = 0.8  # the rest is for inputs that a batch shares, and for CUDA itself
_Result = TypeVar("_Result")


class _OutOfMemory(GpuFailure):
    """A smaller batch may still fit."""


@contextmanager
def _cupy() -> Iterator[Any]:
    """CuPy's errors share no base class, so the block must hold nothing but calls to it."""
    try:
        import cupy

        yield cupy
    except Exception as error:
        full = isinstance(error, MemoryError) or re.search("OUT_OF_MEMORY|MemoryAllocation", str(error))
        raise (_OutOfMemory if full else GpuFailure)(f"{type(error).__name__}: {error}") from error


@dataclass(frozen=True, eq=False)
class DeviceArray:
    """A C-contiguous array on the device."""

    memory: Any

    def get(self) -> np.ndarray:
        with _cupy():
            return self.memory.get()


@dataclass(frozen=True, eq=False)
class Packed:
    """The bytes of a struct, and the arrays that they point to."""

    words: bytes
    arrays: tuple[DeviceArray, ...] = ()


def upload(array: np.ndarray) -> DeviceArray:
    contiguous = np.ascontiguousarray(array)
    with _cupy() as cupy:
        return DeviceArray(cupy.asarray(contiguous))


def zeros(shape: int | tuple[int, ...], dtype: Any) -> DeviceArray:
    with _cupy() as cupy:
        return DeviceArray(cupy.zeros(shape, dtype))


def pack(*values: Any) -> Packed:
    """One struct, to pass by value. Every field is a multiple of 8 bytes, so there is no padding.

    An array is a `Span`, a whole number an `i64` or `u64`, a float a `double`; a tuple is flattened.
    """
    fields = [_field(value) for value in values]
    return Packed(
        b"".join(field.words for field in fields), tuple(array for field in fields for array in field.arrays)
    )


def _field(value: Any) -> Packed:
    match value:
        case Packed():
            return value
        case tuple():
            return pack(*value)
        case np.ndarray():
            return _field(upload(value))
        case DeviceArray():
            return Packed(struct.pack("=Qq", value.memory.data.ptr, value.memory.size), (value,))
        case int() | np.integer() | np.bool_():
            return Packed(struct.pack("=q" if value < 0 else "=Q", int(value)))
        case float() | np.floating():
            return Packed(struct.pack("=d", value))
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")


def launch(source: str, kernel: str, threads: int, *arguments: Any, block: int = 128) -> None:
    """Run an `extern "C"` kernel of `<source>.cu` to its end. Threads are rounded up to whole blocks."""
    check_halt()
    if not threads:
        return
    structs = [_field(argument) for argument in arguments]
    # CuPy passes a numpy array of one element by value.
    by_value = tuple(np.frombuffer(bytearray(s.words), f"V{len(s.words)}") for s in structs)
    module = _module(source_path(f"{source}.cu"))
    with _cupy() as cupy:
        module.get_function(kernel)((-(-int(threads) // block),), (block,), by_value)
        # Waiting reports a fault where it happened, and leaves no queue of launches to outlast a halt.
        cupy.cuda.runtime.deviceSynchronize()


@functools.cache
def _module(path: Path) -> Any:
    code = source_text(path)
    with _cupy() as cupy:
        return cupy.RawModule(code=code, options=OPTIONS)


def source_path(name: str) -> Path:
    return _sources(SOURCES)[name]


@functools.cache
def _sources(root: Path) -> dict[str, Path]:
    return {path.name: path for pattern in ("*.cu", "*.cuh") for path in root.rglob(pattern)}


def source_text(path: Path) -> str:
    """The file with each of its headers pasted in once: CuPy's cache would miss an edit to a header."""
    seen = set()

    def pasted(file: Path) -> str:
        if file.name in seen:
            return ""
        seen.add(file.name)
        text = file.read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'^#include "(.+)"', lambda found: pasted(source_path(found[1])), text, flags=re.M)

    return pasted(path)


def in_batches(count: int, bytes_each: int, work: Callable[[range], _Result]) -> list[_Result]:
    """The results of `work` on pieces of `range(count)`, in order. A piece that does not fit is halved."""
    with _cupy() as cupy:
        free = cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()
    size = max(1, int(free * _MEMORY_SHARE / max(1, bytes_each)))
    results: list[_Result] = []
    done = 0
    while done < count:
        piece = range(done, min(done + size, count))
        try:
            results.append(work(piece))
            done = piece.stop
        except _OutOfMemory:
            if len(piece) == 1:
                raise
            size = len(piece) // 2
    return results


def installation() -> tuple[str, int]:
    """The versions of CuPy and of the driver, and the number of devices."""
    with _cupy() as cupy:
        major, minor = divmod(cupy.cuda.runtime.driverGetVersion() // 10, 100)
        versions = f"CuPy {cupy.__version__}, driver for CUDA {major}.{minor}"
        return versions, cupy.cuda.runtime.getDeviceCount()


@contextmanager
def selected(number: int) -> Iterator[str]:
    """Use this device within the block, and give its name and memory. Otherwise the first is used."""
    with ExitStack() as stack:
        with _cupy() as cupy:
            stack.enter_context(cupy.cuda.Device(number))
            properties = cupy.cuda.runtime.getDeviceProperties(number)
        yield f"{properties['name'].decode()}, {properties['totalGlobalMem'] / 2**30:.0f} GiB"
