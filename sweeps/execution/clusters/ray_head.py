"""The program that starts an embedded Ray's processes, and removes them if the driver dies.

Only `embedded.EmbeddedRay` may run it: the environment which that prepares keeps Ray on this machine.
"""

import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from sweeps.execution.clusters.ray_internals import start_head
from sweeps.execution.offspring import is_alive, session_processes

LOOPBACK = "127.0.0.1"
ADDRESS_FILE = "address"
_STORE_BYTES = (200_000_000, 2_000_000_000)  # least and most; what does not fit goes to the disk
_RARER_POLLING = {  # Ray's defaults suit a large cluster; on one machine they take a share of its few cores
    "raylet_report_resources_period_milliseconds": 1000,
    "raylet_check_gc_period_milliseconds": 1000,
    "local_fs_monitor_interval_ms": 1000,
    "memory_monitor_refresh_ms": 1000,
    "kill_idle_workers_interval_ms": 2000,
    "task_events_report_interval_ms": 2000,
    "event_stats": False,
}


def remove(head: int, folder: Path) -> None:
    """Kill the head's processes, this one apart, and delete their folder. They hold nothing worth saving."""
    deadline = time.monotonic() + 2
    while (living := session_processes(head)) and time.monotonic() < deadline:
        for process in living:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)
    shutil.rmtree(folder, ignore_errors=True)


def _start(folder: Path, workers: int, dashboard_port: int, vital: list[psutil.Process]) -> None:
    least, most = _STORE_BYTES
    head = start_head(
        node_ip_address=LOOPBACK,
        num_cpus=workers,
        resources={"TPU": 0},  # or Ray may ask a metadata service about TPUs
        object_store_memory=min(most, max(least, psutil.virtual_memory().available // 4)),
        temp_dir=str(folder),
        dashboard_host=LOOPBACK,
        dashboard_port=dashboard_port,
        no_monitor=True,  # the autoscaler
        include_log_monitor=False,
        _system_config={
            "preload_python_modules": ["sweeps.execution.clusters.ray_preload"],
            "task_events_shutdown_flush_timeout_ms": 100,  # or disconnecting from a lost head takes 5 s
            **_RARER_POLLING,
        },
    )
    vital += map(psutil.Process, head.vital)
    (folder / "draft").write_text(head.address, encoding="utf-8")
    (folder / "draft").replace(folder / ADDRESS_FILE)
    head.start_dashboard()
    threading.Event().wait()  # Linux kills Ray's processes when the thread that started them ends


def _main(folder: Path, driver: int, workers: int, dashboard_port: int) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        vital = [psutil.Process(driver)]
        starter = threading.Thread(target=_start, args=(folder, workers, dashboard_port, vital), daemon=True)
        starter.start()
        while starter.is_alive() and all(map(is_alive, vital)):
            time.sleep(0.1)
    finally:
        remove(os.getpid(), folder)
        os._exit(1)  # at once, before the starter can begin another process


if __name__ == "__main__":
    _main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
