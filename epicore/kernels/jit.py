"""Compilation of kernels."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from epicore.kernels.caching import cached
from epicore.kernels.linking import ForLinking, once_for_all_constants

# With no reference counting a kernel cannot allocate, and passing it an array costs nothing.
# fastmath stays off: the CUDA twins must round as these do.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": ForLinking}


def helper(function: Callable[..., Any]) -> Any:
    """Compile a small function into the kernels that call it."""
    return once_for_all_constants(numba.njit(function, forceinline=True, **_INNER))


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that kernels call, and that is too large or too rare to inline."""
    return once_for_all_constants(numba.njit(function, **_INNER))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    return cached(numba.njit(function, **_OPTIONS))


def frozen(values: Any, dtype: Any) -> np.ndarray:
    """A read-only array. Ray's shared arrays are read-only, and a writable twin would compile anew."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view
