"""The kernels of tests/cuda/probes.cu, which lie outside the product but use its headers."""

import shutil
from pathlib import Path

import numpy as np

from epicore.kernels.cuda import runtime

PROBES = Path(__file__).parent.parent / "cuda" / "probes.cu"


def beside_headers(folder):
    """A folder to take the place of `runtime.SOURCES`."""
    for path in [PROBES, *runtime.SOURCES.rglob("*.cuh")]:
        shutil.copy(path, folder)
    return Path(folder)


def total(count, mistake=0):
    result = runtime.zeros(1, np.uint64)
    runtime.launch("probes", "total", count, count, mistake, result, block=16)
    return result.get()[0]


def fill(count, room):
    result = runtime.zeros(room, np.int64)
    runtime.launch("probes", "fill", count, count, result, block=16)
    return result.get()
