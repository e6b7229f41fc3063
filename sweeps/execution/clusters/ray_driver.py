"""Making this process a driver of Ray, quietly, and leaving it afterwards as it was found."""

import faulthandler
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from sweeps.execution.clusters.ray_internals import driver_switches, reload_credentials

_RAYS_OWN = ("RAY_", "PYTHONBREAKPOINT")  # other variables may be changed by other threads


def is_connected() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def import_quietly(undo: ExitStack, loopback: bool) -> None:
    """With `loopback`, Ray does not seek this machine's outward address."""
    with process_state_kept():
        switches = driver_switches(loopback)
    for module, switch, value in switches:
        undo.callback(setattr, module, switch, getattr(module, switch))
        setattr(module, switch, value)
    logger = logging.getLogger("ray")
    undo.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.CRITICAL)


def connect(undo: ExitStack, address: str, node_ip: str, variables: Mapping[str, str | None]) -> None:
    """`variables` hold while Ray reads its settings."""
    import ray

    undo.callback(reload_credentials)
    undo.callback(process_state_kept()(ray.shutdown))
    with process_state_kept():
        # Ray ends a process that loses its connection once this pid is dead; we want to report the loss.
        set_variables({**variables, "RAY_RAYLET_PID": str(os.getpid())})
        reload_credentials()
        ray.init(address, _node_ip_address=node_ip, logging_level=logging.CRITICAL, log_to_driver=False)


def set_variables(values: Mapping[str, str | None]) -> None:
    """Change the environment; `None` unsets a variable."""
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def process_state_kept() -> Iterator[None]:
    """Take back the hooks and environment variables that Ray sets for itself."""
    environment = dict(os.environ)
    excepthook, dumps_faults = sys.excepthook, faulthandler.is_enabled()
    with _signal_kept(signal.SIGTERM):
        try:
            yield
        finally:
            sys.excepthook = excepthook
            changed = {name for name, _ in environment.items() ^ os.environ.items()}
            set_variables({name: environment.get(name) for name in changed if name.startswith(_RAYS_OWN)})
            if not dumps_faults:
                faulthandler.disable()


@contextmanager
def _signal_kept(number: int) -> Iterator[bool]:
    """Put the signal's handler back afterwards. Tells whether this thread may change it."""
    handler = signal.getsignal(number)
    ours = handler is not None and threading.current_thread() is threading.main_thread()
    try:
        yield ours
    finally:
        if ours:
            signal.signal(number, handler)


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back for a moment: Ray cannot recover from half an import or half a connection."""
    received: list[Any] = []
    try:
        with _signal_kept(signal.SIGINT) as ours:
            if ours:
                signal.signal(signal.SIGINT, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(signal.SIGINT)
