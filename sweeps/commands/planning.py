"""What a launch would do, and what it would take, from a short trial that keeps nothing."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from epicore.kernels.compiling import is_compiling
from sweeps.adaptive.rounds import caught_up, is_adaptive
from sweeps.analysis.wording import counted
from sweeps.execution.pool import RAY_START_SECONDS, Options, Pool
from sweeps.execution.preparer import Preparer
from sweeps.execution.scheduler import Scheduler
from sweeps.missing import Missing, count, missing_runs
from sweeps.progress import duration
from sweeps.room import advice, need_of
from sweeps.store.claim import earlier_manifest
from sweeps.store.disk import Need, free_bytes, in_units
from sweeps.store.folder import Folder, nearby
from sweeps.store.stock import Stock
from sweeps.store.writer import Writer
from sweeps.study.study import Study

TRIAL_SECONDS = 4.0


def plan(study: Study, folder: Folder, workers: int) -> Iterator[str]:
    earlier_manifest(folder)
    with Stock(folder.parts) as stock:
        study = caught_up(study, stock)
        missing = missing_runs(study, stock)
    runs, left = study.runs, count(missing)
    over = f" over {', '.join(study.keys)}" if study.keys else ""
    yield f"{study.name}: {counted(len(study.points), 'point')}{over}"
    yield f"Runs: {runs:,}; done already in {nearby(folder.path)}: {runs - left:,}; to run: {left:,}"
    if missing and is_adaptive(study):
        yield "That is the next round only: the study decides on further runs from their results."
    if missing:
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            Stock(Path(scratch)) as tried,
        ):
            trial = _trial(study, folder, missing, workers, tried)
            yield from _estimates(trial, missing, workers)
            yield from _disk(need_of(study, missing, tried), folder)


def _trial(study: Study, folder: Folder, missing: Missing, workers: int, tried: Stock) -> Scheduler:
    """Its rows are stored in `tried`, to see how well they compress."""
    with (
        Pool(Options(workers=workers), python=study.is_python) as pool,
        closing(Preparer(pool, tried.folder, study.name, folder.prepared)) as preparer,
    ):
        scheduler, writer = Scheduler(study, missing, pool, preparer), Writer(tried)
        worked, checked = 0.0, time.monotonic()
        for delivery in scheduler.deliveries():
            writer.add(delivery.bundles)
            if writer.due:
                writer.flush()
            now = time.monotonic()
            worked, checked = worked + (now - checked) * (not is_compiling()), now
            if worked > TRIAL_SECONDS / (2 if scheduler.backlog.all_tried else 1):
                break
        writer.flush()
    return scheduler


def _disk(need: Need | None, folder: Folder) -> Iterator[str]:
    if need:
        free = free_bytes(folder.parts)
        yield f"Disk: about {in_units(need.bytes)}, of {in_units(free)} free"
        if need.bytes > free:
            yield f"That does not fit, and a launch would be refused; {advice(need)}."


def _estimates(trial: Scheduler, missing: Missing, workers: int) -> Iterator[str]:
    costs = trial.backlog.costs
    if not costs:
        what = "preparing the inputs" if trial.preparing else "a single run"
        yield f"No estimate: {what} takes longer than the {TRIAL_SECONDS:.0f} s of this trial."
        return
    sizes = {position: count({position: missing[position]}) for position in costs}
    scale = count(missing) / sum(sizes.values())
    seconds = (
        scale * sum(cost.seconds / cost.runs * sizes[position] for position, cost in costs.items()) / workers
    )
    seconds += RAY_START_SECONDS * (seconds > RAY_START_SECONDS)
    bound = "about" if trial.backlog.all_tried else "roughly"
    basis = (
        f"from a trial of {counted(trial.computed + trial.failed, 'run')} of {counted(len(costs), 'point')}"
    )
    yield f"Time: {bound} {duration(seconds)} on {counted(workers, 'worker')}, {basis}"
    if trial.preparing:
        yield "Some inputs were still being prepared when the trial ended; their time comes on top."
    if trial.failed:
        yield f"{trial.failed:,} runs of the trial failed; a launch lists their errors."
