"""The driver of a launch: it computes what is missing, round after round, and then builds the tables."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from epicore.kernels.compiling import is_compiling_anew
from sweeps.adaptive.precision import ENOUGH_TO_TAKE_OFF
from sweeps.adaptive.rounds import caught_up, is_adaptive, next_round
from sweeps.analysis.intervals import ENOUGH_RUNS
from sweeps.analysis.wording import counted
from sweeps.building import build_tables
from sweeps.execution.pool import Options, Pool
from sweeps.execution.preparer import Preparer
from sweeps.execution.scheduler import Scheduler
from sweeps.journal import Journal
from sweeps.missing import Missing, count, missing_runs
from sweeps.progress import COMPILING, WAITING, Reporter, Standing
from sweeps.reasons import Reasons
from sweeps.room import require_room, require_room_to_begin
from sweeps.store.folder import Folder, nearby
from sweeps.store.manifest import Manifest
from sweeps.store.parts import FAILURES, DamagedPart
from sweeps.store.prepared import load_arrays
from sweeps.store.stock import Stock
from sweeps.store.writer import Writer
from sweeps.study.study import Study


class Driver:
    def __init__(
        self, study: Study, folder: Folder, stock: Stock, options: Options, reporter: Reporter
    ) -> None:
        self._study, self._folder, self._stock = study, folder, stock
        self._options, self._reporter = options, reporter
        self._workers: tuple[Pool, Preparer] | None = None
        self._computed = self._failed = self._sized_at = 0
        self._given_up = False
        self._inputs_seen: set[str] = set()

    def complete(self, earlier: Manifest) -> None:
        self._begin(earlier)
        try:
            findings = self._compute_and_build()
        except BaseException:
            with suppress(OSError):  # the disk may be what stopped us
                self._journal.note("interrupted", self._standing)
            raise
        self._journal.note("finished", self._standing, tables_current=True)
        tally = "Computed {computed:,} runs, reused {reused:,}, failed {failed:,}, in {seconds:.1f} s."
        if imprecise := sum(point.precise is False for point in self._study.points):
            findings.append(
                f"Points that did not reach the precision: {imprecise:,}; see the summary's `precise`. A mean "
                f"needs a `max` of {ENOUGH_RUNS:,} or more, or {ENOUGH_TO_TAKE_OFF:,} where many runs die out."
            )
        for line in (
            *findings,
            tally.format(**self._journal.launch),
            f"Report: {nearby(self._folder.report)}",
        ):
            self._reporter.note(line)

    def _begin(self, earlier: Manifest) -> None:
        """Runs that failed are tried again, so their records go."""
        for path in self._stock.damaged:
            self._discard(DamagedPart(path))
        for part in list(self._stock.parts.values()):
            if part.table == FAILURES:
                self._stock.remove(part.path)
        with suppress(DamagedPart):  # the rounds will come upon it again
            self._study = caught_up(self._study, self._stock)
        missing = self._take_stock()
        require_room_to_begin(self._study, self._stock, missing)
        reasons = Reasons(self._study, self._folder, earlier, self._stock, missing)
        self._journal = Journal(self._folder, self._study, earlier, self._standing.done, reasons)
        done = f", of which {self._standing.done:,} are done already" * bool(self._standing.done)
        size = f"{counted(len(self._study.points), 'point')}, {counted(self._standing.runs, 'run')}"
        size += " to begin with" * bool(missing and self._standing.open_ended)
        self._reporter.note(f"{self._study.name}: {size}{done}.")
        for reason in self._journal.reasons_to_recompute:
            self._reporter.note(reason)
        for line in self._journal.begin(self._standing):
            self._reporter.note(line)

    def _require_room(self, missing: Missing) -> None:
        """Each look goes over every point, so the next comes only when there are half as many runs again."""
        if (computed := self._journal.launch["computed"]) > 1.5 * self._sized_at:
            self._sized_at = computed
            require_room(self._study, self._stock, missing)

    def _discard(self, damage: DamagedPart) -> None:
        self._reporter.note(f"{damage.path} is damaged, so its runs are computed again.")
        self._stock.remove(damage.path)

    def _take_stock(self) -> Missing:
        """What is still to be tried in this launch."""
        runs, missing = self._study.runs, missing_runs(self._study, self._stock)
        self._standing = Standing(
            runs, runs - count(missing), self._failed, open_ended=is_adaptive(self._study)
        )
        return missing_runs(self._study, self._stock, but_failed=True) if self._failed else missing

    def _compute_and_build(self) -> list[str]:
        while True:
            try:
                with ExitStack() as self._open:
                    self._run_rounds()
                    self._standing = replace(self._standing, open_ended=False)
                    self._reporter.conclude(self._standing)
                self._note()
                return build_tables(self._folder, self._stock)
            except DamagedPart as damage:  # a whole footer, with damage before it
                self._discard(damage)
            finally:
                self._workers = None

    def _run_rounds(self) -> None:
        while not self._given_up:
            missing = self._take_stock()
            if (missing or self._lacks_inputs()) and (lost := self._compute(missing)):
                for damage in lost:
                    self._discard(damage)
                continue
            if self._given_up or (following := next_round(self._study, self._stock)) is None:
                return
            self._study = following
            following.outline().save(self._folder.outline)

    def _lacks_inputs(self) -> bool:
        """Each is looked at once in a launch: if it is lacking, it is then prepared or has failed."""
        names = {recipe.name for point in self._study.points for recipe in point.inputs} - self._inputs_seen
        self._inputs_seen |= names
        return any(load_arrays(self._folder.prepared / f"{name}.npz", ".") is None for name in names)

    def _started(self) -> tuple[Pool, Preparer]:
        """Started for the first round that has work, and kept for the rest."""
        if not self._workers:
            pool = self._open.enter_context(Pool(self._options, self._reporter.note, self._study.is_python))
            preparer = self._open.enter_context(
                closing(Preparer(pool, self._folder.prepared, self._study.name))
            )
            self._open.enter_context(self._reporter)
            self._workers = pool, preparer
        return self._workers

    def _compute(self, missing: Missing) -> list[DamagedPart]:
        """Returns the stored parts that turned out to be damaged meanwhile."""
        writer, before = Writer(self._stock), self._standing
        scheduler = Scheduler(self._study, missing, *self._started())
        try:
            for delivery in scheduler.deliveries():
                writer.add(delivery.bundles)
                self._observe(scheduler, before)
                if writer.due:
                    writer.flush()
                    writer.compact()
                    self._note()
                    self._require_room(missing)
                if scheduler.hopeless and not before.done:
                    self._reporter.note(
                        "Stopping early: runs of every point have failed, and none has worked."
                    )
                    self._given_up = True
                    break
        finally:
            for delivery in scheduler.arrived():
                writer.add(delivery.bundles)
            writer.flush()
            self._observe(scheduler, before, last=True)
            self._computed, self._failed = self._computed + scheduler.computed, self._standing.failed
        for cause in dict.fromkeys(f"{type(error).__name__}: {error}" for error in scheduler.input_errors):
            self._reporter.note(f"Warning: an input could not be prepared, so tables lack its rows: {cause}")
        writer.compact()
        return writer.damaged

    def _observe(self, scheduler: Scheduler, before: Standing, last: bool = False) -> None:
        pool, preparer = self._started()
        done, failed = before.done + scheduler.computed, before.failed + scheduler.failed
        computed, preparing = self._computed + scheduler.computed, scheduler.preparing
        delay = self._delay(pool, awaiting_first=not (computed or failed or preparing or last))
        self._standing = replace(
            before,
            done=done,
            failed=failed,
            seconds_left=scheduler.seconds_left(),
            preparing=preparing,
            steps=preparer.steps_done,
            delay=delay,
        )
        self._journal.launch.update(
            backend=pool.backend.name, computed=computed, reused=done - computed, failed=failed
        )
        self._reporter.show(self._standing)
        pool.publish(self._study.name, done, failed, scheduler.demand, last)

    def _delay(self, pool: Pool, awaiting_first: bool) -> str:
        """Whether a worker of Ray is compiling cannot be seen from here."""
        if is_compiling_anew():
            return COMPILING
        on_workers = pool.backend.name == "ray" and pool.backend.slots() and not self._study.is_python
        return WAITING if on_workers and awaiting_first else ""

    def _note(self) -> None:
        self._journal.launch["reused"] = max(0, self._standing.done - self._journal.launch["computed"])
        self._journal.note("running", self._standing)
