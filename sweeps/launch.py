"""A launch: run what the results folder lacks, then build its tables and report."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweeps.examples import locate_study
from sweeps.execution.backend import BackendLost
from sweeps.execution.pool import Options, Pool
from sweeps.execution.preparer import Preparer
from sweeps.execution.scheduler import Scheduler
from sweeps.journal import Journal
from sweeps.progress import Reporter, Standing
from sweeps.results import Results, build_tables
from sweeps.store.claim import claimed, clear
from sweeps.store.folder import Folder
from sweeps.store.parts import FAILURES, DamagedPart
from sweeps.store.prepared import load_arrays
from sweeps.store.stock import Stock
from sweeps.store.writer import Writer
from sweeps.study.loading import load_study
from sweeps.study.study import Study

if TYPE_CHECKING:
    from sweeps.store.manifest import Manifest

Source = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Sequence[str] | Mapping[str, Any]


class LaunchError(RuntimeError):
    """A launch could not go on, through no mistake in the study. What it had finished is kept."""


def run(
    study: Source,
    *,
    out: str | os.PathLike[str] | None = None,
    set: Overrides = (),
    backend: str = "auto",
    address: str | None = None,
    workers: int | None = None,
    device: str = "auto",
    gpu_share: float = 1,
    fresh: bool = False,
    quiet: bool = False,
) -> Results:
    """Run or resume a study, given as a file or a mapping. The options are those of `sweep launch`.

    `set` maps dotted keys to values. Runs that fail raise nothing: they are in `tables["failures"]`.
    """
    options, reporter = Options.checked(backend, workers, device, gpu_share, address), Reporter(quiet)
    loaded, folder = open_study(study, set, out, reporter)
    if loaded.timeout and options.backend == "local":
        reporter.note("The local backend cannot enforce the study's timeout.")
    elif loaded.timeout:
        options = replace(options, backend="ray")
    try:
        with claimed(folder) as earlier:
            if fresh:
                clear(folder)
            Launch(loaded, folder, options, reporter).complete({} if fresh else earlier)
    except (OSError, BackendLost) as error:
        cause = f"cannot write to {folder.path}: {error}" if isinstance(error, OSError) else str(error)
        raise LaunchError(f"{cause}. Finished runs are kept; launch again to resume.") from error
    return Results(folder.path)


def open_study(
    source: Source, overrides: Overrides, out: str | os.PathLike[str] | None, reporter: Reporter
) -> tuple[Study, Folder]:
    found = source if isinstance(source, Mapping) else locate_study(Path(source), reporter.note)
    study = load_study(found, [overrides] if isinstance(overrides, str) else overrides)
    for note in dict.fromkeys(study.files.notes):
        reporter.note(note)
    return study, Folder(Path("results", study.name) if out is None else Path(out).expanduser())


def missing_runs(study: Study, stock: Stock) -> dict[int, list[range]]:
    gaps = (stock.missing(point.lineage, point.tables, point.replicas) for point in study.points)
    return {position: ranges for position, ranges in enumerate(gaps) if ranges}


def count(missing: Mapping[int, list[range]]) -> int:
    return sum(len(gap) for gaps in missing.values() for gap in gaps)


class Launch:
    def __init__(self, study: Study, folder: Folder, options: Options, reporter: Reporter) -> None:
        self._study, self._folder, self._options, self._reporter = study, folder, options, reporter
        self._runs = sum(point.replicas for point in study.points)

    def complete(self, earlier: "Manifest") -> None:
        with Stock(self._folder.parts) as stock:
            missing = self._take_stock(stock)
            self._journal = Journal(self._folder, self._study, earlier, self._runs - count(missing))
            self._standing = Standing(self._runs, self._runs - count(missing), 0)
            self._announce(self._journal.reasons_to_recompute(stock, missing))
            self._journal.begin(self._standing)
            try:
                findings = self._compute_and_build(stock, missing)
            except BaseException:
                with suppress(OSError):  # the disk may be what stopped us
                    self._journal.note("interrupted", self._standing)
                raise
        self._journal.note("finished", self._standing, tables_current=True)
        launch = self._journal.launch
        tally = (
            "Computed {computed:,} runs, reused {reused:,}, failed {failed:,}, in {seconds:.1f} s.".format(
                **launch
            )
        )
        for line in (*findings, tally, f"Report: {self._folder.report}"):
            self._reporter.note(line)

    def _compute_and_build(self, stock: Stock, missing: dict[int, list[range]]) -> list[str]:
        while True:
            if missing or self._lacks_inputs():
                self._compute(stock, missing)
            self._journal.note("running", self._standing)
            try:
                return build_tables(self._folder, self._study.outline(), stock, reuse=True)
            except DamagedPart as damage:  # a whole footer, with damage before it
                stock.damaged.append(damage.path)
                missing = self._take_stock(stock)

    def _lacks_inputs(self) -> bool:
        names = {recipe.name for point in self._study.points for recipe in point.inputs}
        return any(load_arrays(self._folder.prepared / f"{name}.npz", ".") is None for name in names)

    def _take_stock(self, stock: Stock) -> dict[int, list[range]]:
        """Runs that failed are tried again, so their records go."""
        for path in stock.damaged:
            self._reporter.note(f"{path} is damaged, so its runs are computed again.")
            stock.remove(path)
        stock.damaged.clear()
        for part in list(stock.parts.values()):
            if part.table == FAILURES:
                stock.remove(part.path)
        return missing_runs(self._study, stock)

    def _announce(self, reasons: list[str]) -> None:
        done = f", of which {self._standing.done:,} are done already" * bool(self._standing.done)
        self._reporter.note(
            f"{self._study.name}: {len(self._study.points):,} points, {self._runs:,} runs{done}."
        )
        for reason in reasons:
            self._reporter.note(reason)

    def _compute(self, stock: Stock, missing: dict[int, list[range]]) -> None:
        writer, launch = Writer(stock), self._journal.launch
        before = self._runs - count(missing)
        launch["reused"] = min(before, launch["reused"])
        with (
            Pool(self._options, self._reporter.note, self._study.is_python) as pool,
            closing(Preparer(pool, self._folder.prepared, self._study.name)) as preparer,
            self._reporter,
        ):
            scheduler = Scheduler(self._study, missing, pool, preparer)
            try:
                for delivery in scheduler.deliveries():
                    writer.add(delivery.bundles)
                    self._observe(scheduler, before, pool)
                    if writer.due:
                        writer.flush()
                        writer.compact()
                        self._journal.note("running", self._standing)
                    if scheduler.hopeless:
                        self._reporter.note(
                            "Stopping early: runs of every point have failed, and none has worked."
                        )
                        break
            finally:
                for delivery in scheduler.arrived():
                    writer.add(delivery.bundles)
                writer.flush()
                self._observe(scheduler, before, pool, last=True)
        writer.compact()

    def _observe(self, scheduler: Scheduler, before: int, pool: Pool, last: bool = False) -> None:
        done, launch = before + scheduler.computed, self._journal.launch
        self._standing = Standing(
            self._runs, done, scheduler.failed, scheduler.seconds_left(), scheduler.preparing
        )
        launch.update(backend=pool.backend.name, computed=done - launch["reused"], failed=scheduler.failed)
        self._reporter.show(self._standing)
        pool.publish(self._study.name, done, scheduler.failed, scheduler.demand, last)
