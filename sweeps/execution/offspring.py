"""Finding the processes that one of ours has started."""

import os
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
