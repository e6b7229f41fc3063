"""Building CUDA text with g++, and launching it."""

import ctypes
import functools
import hashlib
import os
import re
import shutil
import subprocess
import threading
from pathlib import Path

from filelock import FileLock

launches = []
"""The name of each kernel launched in this process, for tests to show that the device was used."""

_HOST = Path(__file__).with_name("host.h")
_CACHE = Path(__file__).with_name("__pycache__")
_DEVICE = threading.Lock()  # `__shared__` is static here, so launches must not overlap


class RawModule:
    def __init__(self, *, code, options):
        if "--fmad=false" not in options:
            raise ValueError("a device would fuse multiplications and additions, which this build does not")
        self.code = code

    def get_function(self, name):
        return functools.partial(self._launch, name)

    def _launch(self, name, grid, block, arguments):
        if len(launches) >= float(os.environ.get("STAND_IN_FAIL", "inf")):
            raise RuntimeError("CUDA_ERROR_LAUNCH_FAILED: unspecified launch failure")
        if not (0 < grid[0] < 2**31 and 0 < block[0] <= 1024) or any(a.size != 1 for a in arguments):
            raise RuntimeError("CUDA_ERROR_INVALID_VALUE: invalid argument")
        launches.append(name)
        code, sanitizer = self.code, os.environ.get("STAND_IN_SANITIZER", "")
        if alteration := os.environ.get("STAND_IN_ALTER"):
            code = code.replace(*alteration.split("=>"))
        # AddressSanitizer cannot follow the switches of stack by which threads take turns at a barrier.
        threads = sanitizer == "thread" or (sanitizer and "__syncthreads" in code)
        even, odd = _load(code, sanitizer, bool(threads or os.environ.get("STAND_IN_THREADS")))
        sizes = (ctypes.c_long * 64)()
        expected = sizes[: even[f"sizes_{name}"](sizes)]
        if expected != (given := [argument.nbytes for argument in arguments]):
            raise TypeError(f"{name} takes arguments of {expected} bytes, and was given {given}")
        pointers = (ctypes.c_void_p * len(arguments))(*(argument.ctypes.data for argument in arguments))
        with _DEVICE:
            even.run_grid(even[f"block_{name}"], odd[f"block_{name}"], pointers, grid[0], block[0])


@functools.cache
def _load(code, sanitizer, threads):
    """Two copies of the library, each with its own `__shared__` memory, so that two blocks can overlap."""
    kernels = re.findall(r"__global__\s+void\s+(?:__launch_bounds__\(.*?\)\s*)?(\w+)", code)
    text = "\n".join([_HOST.read_text(), "#line 1", code, *(f"EXPORT({name})" for name in kernels)])
    flags = ["-std=c++17", "-O1", "-ffp-contract=off", "-fno-strict-aliasing", "-shared", "-fPIC", "-pthread"]
    flags += ["-fno-gnu-unique", "-Wl,-Bsymbolic", f"-DREAL_THREADS={threads:d}"]
    flags += [f"-DBARRIERS={'__syncthreads' in code:d}"]
    flags += [f"-fsanitize={sanitizer}", "-g1"] if sanitizer else []
    _CACHE.mkdir(exist_ok=True)
    stem = _CACHE / hashlib.sha256(repr((text, flags)).encode()).hexdigest()[:24]
    even, odd, draft = (stem.with_suffix(suffix) for suffix in (".even.so", ".odd.so", ".draft"))
    with FileLock(stem.with_suffix(".lock")):
        if not odd.exists():
            plain = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
            command = ["g++", *flags, "-x", "c++", "-", "-o", draft]
            built = subprocess.run(command, input=text, text=True, capture_output=True, env=plain)
            if built.returncode:
                raise RuntimeError(built.stderr)
            shutil.copy(draft, even)
            draft.rename(odd)
    return ctypes.CDLL(str(even)), ctypes.CDLL(str(odd))
