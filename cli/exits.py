"""How each way of ending becomes a message and an exit status."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import typer

import sweeps
from sweeps.terminal import show

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


@contextmanager
def explained(if_interrupted: str = "") -> Iterator[None]:
    try:
        with _terminated_as_interrupted():
            yield
    except sweeps.InputError as error:
        raise leave(BAD_INPUT, [f"Error: {error}"]) from None
    except KeyboardInterrupt:
        raise leave(INTERRUPTED, [f"Interrupted. {if_interrupted}".strip()]) from None
    except sweeps.LaunchError as error:
        raise leave(FAILED, [f"Error: {error}"]) from None


def leave(status: int, lines: Iterable[str]) -> typer.Exit:
    for line in lines:
        show(line, sys.stderr)
    return typer.Exit(status)


def end_model_processes(status: int) -> None:
    """A Python model that was cut short in this process may have started others, which end with the command.

    Only the command may do this, since every child of its process is its own. It then exits at once: Python would
    otherwise wait for the model's pools.
    """
    local = sys.modules.get("sweeps.execution.backends.local")
    if not local or not (status == INTERRUPTED or local.has_busy_threads()):
        return
    import psutil

    from sweeps.execution.offspring import hold_new_processes, kill_all

    if psutil.Process().children():
        hold_new_processes()
        sys.stdout.flush()
        sys.stderr.flush()
        kill_all(psutil.Process().children(recursive=True))
        os._exit(status)


@contextmanager
def _terminated_as_interrupted() -> Iterator[None]:
    """A batch system ends a job with SIGTERM, and finished runs should be saved then too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
