"""A task's way to a Ray worker and back. The worker may have another episweep, or none."""

import os
import pickle
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any

import cloudpickle

from sweeps.execution.backends.backend import BackendLost, NodeLost, WorkerLost

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL")


def entry() -> Callable[..., bytes]:
    """The function that Ray calls. It is nested so that it travels whole, and needs nothing of ours to load."""

    def installed() -> str:
        from importlib import metadata, util

        try:
            return f"episweep {metadata.version('episweep')}"
        except metadata.PackageNotFoundError:
            return "an uninstalled copy of episweep" if util.find_spec("epicore") else "no episweep"

    ours, found = installed(), list[str]()

    def run(call: bytes, *shared: Any) -> bytes:
        found[:] = found or [installed()]
        if found != [ours]:
            import socket

            return pickle.dumps((None, f"{socket.gethostname()} has {found[0]}, and the driver has {ours}"))
        from sweeps.execution.backends.ray_task import run_task

        return run_task(call, *shared)

    return run


def packed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The arguments of `entry`'s function. Ray fetches shared values; the rest stays pickled until the check."""
    from ray import ObjectRef

    shared = {place: value for place, value in enumerate(arguments) if isinstance(value, ObjectRef)}
    plain = [None if place in shared else value for place, value in enumerate(arguments)]
    return cloudpickle.dumps((function, plain, list(shared))), *shared.values()


def outcome(reply: bytes) -> tuple[bool, Any]:
    """Whether the task succeeded, and its result or error."""
    succeeded, value = pickle.loads(reply)
    return (False, _mismatch(f"a worker on {value}")) if succeeded is None else (succeeded, value)


def _mismatch(finding: str) -> BackendLost:
    return BackendLost(f"{finding}; install the same version on every node")


@cache
def _limit_threads() -> None:
    """A task has one core. The variables are for libraries that load later."""
    if any(os.environ.get(f"{pool}_NUM_THREADS") != "1" for pool in _THREAD_POOLS):
        from threadpoolctl import threadpool_limits

        os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS})
        threadpool_limits(1)


def run_task(call: bytes, *shared: Any) -> bytes:
    """Pickled by us, since arrays that Ray unpickles stay in its object store for as long as they live."""
    try:
        _limit_threads()
        function, arguments, places = pickle.loads(call)
        for place, value in zip(places, shared, strict=True):
            arguments[place] = value
        return cloudpickle.dumps((True, function(*arguments)))
    except BaseException as error:
        error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip())
        try:
            failure = cloudpickle.dumps((False, error))
            pickle.loads(failure)
        except Exception:
            return pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}")))
        return failure


def translated(error: Exception) -> BaseException:
    from ray import exceptions

    if isinstance(error, exceptions.RayTaskError):  # the worker could not unpickle a shared value
        if any(f"No module named '{package}" in str(error) for package in ("epicore", "sweeps")):
            return _mismatch("a worker has no episweep, or another version")
        return error.cause
    if isinstance(error, exceptions.OutOfMemoryError):
        return WorkerLost("the worker was stopped because the machine ran out of memory")
    if isinstance(error, exceptions.NodeDiedError | exceptions.ObjectLostError):  # a large result stays there
        return NodeLost("the worker's node was lost")
    if isinstance(error, exceptions.WorkerCrashedError):
        return WorkerLost("the worker's process died")
    if isinstance(error, exceptions.RayError):
        return BackendLost(f"Ray failed: {error}")
    return error
