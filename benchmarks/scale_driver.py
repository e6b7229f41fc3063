"""The driver's CPU time for a batch, and from it an estimate of the cores that it can feed."""

from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.harness import Ratio
from benchmarks.launches import Usage, apart, launched, tiny_study
from sweeps.execution import scheduler

CORES = 1000
RUN_SECONDS = 0.01


def in_batches(runs: int, most: int) -> Usage:
    with patch.object(scheduler, "MAX_TASK_RUNS", most):
        return launched(tiny_study(runs))


def run() -> Iterator[Ratio]:
    """Each batch has as many rows as a core of a large cluster would give, though they come far sooner."""
    seconds = scheduler.task_seconds(CORES)
    usage = apart(in_batches, 750_000, round(seconds / RUN_SECONDS))
    cost = usage.cpu["driver"] / usage.batches
    detail = (
        f"{cost * 1e3:.2f} ms for a batch of {usage.runs / usage.batches:.0f} rows; tasks of {seconds:g} s"
    )
    yield Ratio(
        f"cores that a driver can feed (estimate) / {CORES:,}", seconds / cost / CORES, detail, least=1
    )
