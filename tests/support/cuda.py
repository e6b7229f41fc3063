"""Putting the stand-in of tests/stand_in in CuPy's place, in this process or in another."""

import functools
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from epicore.kernels.cuda import runtime
from epicore.kernels.cuda.device import why_no_gpu
from epicore.selftest import comparing

TESTS = Path(__file__).parent.parent
STAND_IN = TESTS / "stand_in"
SOURCES = sorted(runtime.SOURCES.rglob("*.cu"))


def kernel_names(sources=SOURCES):
    return {name for path in sources for name in re.findall(r"__global__ void (\w+)", path.read_text())}


def _require_compiler():
    if not shutil.which("g++"):
        pytest.skip("the stand-in for a GPU needs g++")


def environment(**switches):
    """The variables that give a subprocess or a Ray worker the stand-in; `fail=0` sets STAND_IN_FAIL."""
    _require_compiler()
    paths = [str(STAND_IN), str(TESTS), *filter(None, [os.environ.get("PYTHONPATH")])]
    variables = {f"STAND_IN_{name.upper()}": str(value) for name, value in switches.items()}
    if sanitizer := switches.get("sanitizer"):
        variables["LD_PRELOAD"] = _sanitizer_library(sanitizer)
        variables["ASAN_OPTIONS"] = "detect_leaks=0"
        variables["TSAN_OPTIONS"] = f"halt_on_error=1 suppressions='{STAND_IN / 'uninstrumented.supp'}'"
    return {"PYTHONPATH": os.pathsep.join(paths), **variables}


def _sanitizer_library(sanitizer):
    name = f"lib{sanitizer[0]}san.so"
    path = subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
    if not os.path.isabs(path):
        pytest.skip(f"g++ has no {name}")
    return path


@functools.cache
def _package():
    spec = importlib.util.spec_from_file_location("stand_in_cupy", STAND_IN / "cupy" / "__init__.py")
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def _forget_device():
    for cached in (why_no_gpu, runtime._module, comparing.require_agreement):
        cached.cache_clear()


@contextmanager
def standing_in():
    """Within the block, `import cupy` gives the stand-in."""
    _require_compiler()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", _package())
        # The real CuPy loads these lazily, and `inspect` would set that off against the stand-in.
        for name in ("cupyx", "cupy.testing"):
            patch.delitem(sys.modules, name, raising=False)
        _package().launches.clear()
        _package().usage.clear()
        _forget_device()
        try:
            yield _package()
        finally:
            _forget_device()
