"""Each kernel against its CPU twin, on the small jobs of `jobs.py`."""

import functools
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from epicore.kernels.compiling import working_time
from epicore.kernels.cuda.device import GpuFailure, on_gpu, why_no_gpu
from epicore.selftest.jobs import JOBS

TWINS = tuple(JOBS)


class Comparison(NamedTuple):
    case: str
    agrees: bool
    cpu_seconds: float
    gpu_seconds: float


def cases(twin: str) -> Iterator[tuple[str, Callable[[], Any]]]:
    return JOBS[twin]()


def compare(twin: str) -> Iterator[Comparison]:
    """The twin's cases, the quickest first. Each runs only when it is asked for."""
    for name, job in cases(twin):
        expected, cpu_seconds = _timed(job, gpu=False)
        found, gpu_seconds = _timed(job, gpu=True)
        yield Comparison(name, identical(expected, found), cpu_seconds, gpu_seconds)


@functools.cache
def require_agreement() -> None:
    """Raise GpuFailure unless this process's device gives the CPU's results in each twin's first case."""
    if reason := why_no_gpu():
        raise GpuFailure(reason)
    for twin in TWINS:
        for first in islice(compare(twin), 1):
            if not first.agrees:
                raise GpuFailure(f"its {twin} kernel disagrees with the CPU ({first.case}); run sweep doctor")


def identical(left: Any, right: Any) -> bool:
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(identical(left[key], right[key]) for key in left)
    if isinstance(left, tuple | list) and isinstance(right, tuple | list):
        return len(left) == len(right) and all(map(identical, left, right))
    left, right = np.asarray(left), np.asarray(right)
    return left.dtype == right.dtype and np.array_equal(left, right, equal_nan=left.dtype.kind == "f")


def _timed(job: Callable[[], Any], gpu: bool) -> tuple[Any, float]:
    with on_gpu(gpu):
        start = working_time()
        return job(), working_time() - start
