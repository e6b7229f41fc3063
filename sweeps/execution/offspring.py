"""Finding the processes that one of ours has started."""

import os
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

import psutil


def session_processes(leader: int) -> list[psutil.Process]:
    """Those of the session that `leader` leads, this one apart. It also holds those whose parents have died."""
    found = []
    with suppress(psutil.Error):
        found = [psutil.Process(leader), *psutil.Process(leader).children(recursive=True)]
    if hasattr(os, "getsid"):
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if pid and os.getsid(pid) == leader:
                    found.append(psutil.Process(pid))
    return [process for process in found if process.pid != os.getpid() and is_alive(process)]


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def kill_all(processes: Iterable[psutil.Process]) -> None:
    """Resource trackers are spared: they end by themselves, once they have removed the others' shared memory."""
    for process in processes:
        with suppress(psutil.Error):
            if not any("resource_tracker import main" in word for word in process.cmdline()):
                process.kill()


def hold_new_processes() -> None:
    """From now on, any other thread that starts a process waits for ever. It is for a process about to exit.

    A run whose program is killed would go on to start the next, and a pool would replace its workers.
    """
    caller = threading.current_thread()

    def hold(event: str, _: object) -> None:
        starts = event in ("subprocess.Popen", "os.system", "os.fork", "os.posix_spawn")
        if starts and threading.current_thread() is not caller:
            threading.Event().wait()

    sys.addaudithook(hold)
