"""Real launches on Ray, each in a process of its own, with what they cost."""

import multiprocessing
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

import psutil

import sweeps
from benchmarks.harness import peak_mb, require_agreement
from sweeps.execution.scheduler import Scheduler

T = TypeVar("T")

WORKERS = 2


@dataclass
class Usage:
    """Times cover the runs alone, from when Ray is up; the driver's memory covers the report too."""

    runs: int = 0
    batches: int = 0
    seconds: float = 0.0
    cpu: Counter[str] = field(default_factory=Counter)
    """Seconds, by the role of the process."""
    driver_mb: float = 0.0
    worker_mb: float = 0.0
    parts: int = 0
    summary: Any = None


def tiny_study(runs: int, points: int = 10, **changes: Any) -> dict[str, Any]:
    return {
        "name": "tiny",
        "model": "sir",
        "engine": "gillespie",
        "replicas": runs // points,
        "params": {"population": 10, "gamma": 1, "initial": {"I": 1}, "horizon": 10},
        "sweep": {"grid": {"beta": {"from": 0.5, "to": 1.5, "count": points}}},
    } | changes


def apart(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def launched(study: Any) -> Usage:
    usage, deliveries = Usage(), Scheduler.deliveries

    def watched(scheduler: Scheduler) -> Iterator[Any]:
        cpu, began = _cpu_by_role(), time.monotonic()
        for delivery in deliveries(scheduler):
            usage.batches += bool(delivery.costs)
            yield delivery
        usage.seconds += time.monotonic() - began
        usage.cpu += _cpu_by_role() - cpu
        usage.worker_mb = max(peak_mb(each.pid) for role, each in _family() if role == "workers")

    with tempfile.TemporaryDirectory() as out, patch.object(Scheduler, "deliveries", watched):
        results = sweeps.run(study, out=out, backend="ray", workers=WORKERS, device="cpu", quiet=True)
        usage.driver_mb = peak_mb()
        usage.parts = len(list(Path(out, "parts").glob("*.parquet")))
        usage.summary, usage.runs = results.summary, int(results.summary["runs"].sum())
        require_agreement("the number of rows", usage.runs, results.manifest["progress"]["runs"], 0)
    return usage


def _family() -> Iterator[tuple[str, psutil.Process]]:
    yield "driver", psutil.Process()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            yield _role(process), process


def _role(process: psutil.Process) -> str:
    if process.name() in ("raylet", "gcs_server"):
        return "Ray's core"
    command = " ".join(process.cmdline())
    if "agent" in command.lower():
        return "Ray's agents"
    if command.startswith("ray::") or "_worker.py" in command:
        return "workers"
    return "Ray's core" if "ray_head" in command else "dashboard"


def _cpu_by_role() -> Counter[str]:
    seconds: Any = Counter()
    for role, process in _family():
        with suppress(psutil.Error):
            seconds[role] += sum(process.cpu_times()[:2])
    return seconds
