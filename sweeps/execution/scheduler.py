"""Keeping every core busy with tasks of a sensible length, and dealing with what comes back."""

import math
import queue
import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any

from epicore.inputs.recipes import Recipe
from epicore.scenario import Scenario
from sweeps.execution.backends.backend import BackendLost, NodeLost, WorkerLost
from sweeps.execution.backlog import Backlog
from sweeps.execution.clusters.autoscaling import Demand, demand_of
from sweeps.execution.deadline import GRACE_SECONDS
from sweeps.execution.gpu_batches import next_slice
from sweeps.execution.pace import Pace
from sweeps.execution.pool import Pool
from sweeps.execution.preparer import ATTEMPTS, Preparer
from sweeps.execution.readiness import Readiness
from sweeps.execution.work import Cost, Delivery, Parcel, Slice, Task, failure, halves, perform
from sweeps.study.study import Study

TASK_SECONDS = 0.8
TASKS_A_SECOND = 150
MAX_TASK_RUNS = 1 << 20
REHEARSE_SECONDS = 1.5
HOPELESS = 20
"""With this many failures, one at least in every point, and no success, the launch gives up."""


def task_seconds(slots: int) -> float:
    """Tasks lengthen on a large cluster, so that they come back no faster than the driver deals with them."""
    return max(TASK_SECONDS, slots / TASKS_A_SECOND)


class Scheduler:
    def __init__(
        self, study: Study, missing: Mapping[int, list[range]], pool: Pool, preparer: Preparer
    ) -> None:
        self._study, self._pool, self._preparer = study, pool, preparer
        self.backlog = Backlog(missing)
        self.computed = self.failed = 0
        self._arrivals: queue.SimpleQueue[tuple[Any, Future[Any]]] = queue.SimpleQueue()
        self._running: dict[Future[Any], float] = {}
        self._on_gpus: set[Future[Any]] = set()
        self._suspects: deque[tuple[list[Slice], int]] = deque()
        """Work that a dying worker held, each with the number of its next attempt."""
        self._readiness, self._pace = Readiness(self._request), Pace()
        self.input_errors: list[BaseException] = []
        """Of inputs that no run was waiting for, which therefore show in no table of failures."""

    def deliveries(self) -> Iterator[Delivery]:
        """Results as they arrive, and an empty one now and then while none does."""
        self._request_inputs()
        rehearse_at = time.monotonic() + REHEARSE_SECONDS
        while self.backlog.runs_left or self._readiness.pending:
            if time.monotonic() > rehearse_at:
                rehearse_at = math.inf
                self._rehearse()
            self._pool.reconsider(self.seconds_left())
            self._preparer.staff()
            self._fill_gpus()
            self._fill()
            try:
                subject, future = self._arrivals.get(timeout=0.1)
            except queue.Empty:
                yield Delivery()
                continue
            yield (
                self._prepared(subject, future)
                if isinstance(subject, str)
                else self._returned(subject, future)
            )

    def arrived(self) -> Iterator[Delivery]:
        """What has finished and not yet been delivered; for the last moments of a launch."""
        while not self._arrivals.empty():
            subject, future = self._arrivals.get()
            if not isinstance(subject, str) and not future.cancelled() and not future.exception():
                yield self._returned(subject, future)

    @property
    def hopeless(self) -> bool:
        return not self.computed and self.failed >= HOPELESS and self.backlog.all_tried

    @property
    def preparing(self) -> tuple[int, int] | None:
        """How many inputs are settled and how many there are, while any is being prepared."""
        wanted, pending = self._readiness.wanted, self._readiness.pending
        return (wanted - pending, wanted) if pending else None

    def seconds_left(self) -> float | None:
        """None while there are no grounds for an estimate."""
        work, now = self.backlog.seconds_left(), time.monotonic()
        if work is None or self._readiness.pending or not self._pool.backend.slots():
            return None
        if not self.backlog.all_tried and now - next(iter(self._running.values()), now) > 2 + work:
            return None  # a first run of some point is taking longer than all the rest should
        cores = float(min(self._pool.backend.slots(), max(self.backlog.runs_left, 1)))
        if pace := self._pace.cores(cores):
            cores = pace if self._pool.gpus.speedups else min(cores, pace)
        return work / max(cores, 0.01)

    def demand(self) -> Demand:
        return demand_of(self._study, self.backlog, self._preparer.backlog, self._pool.gpus)

    def _request_inputs(self) -> None:
        for position in self.backlog.positions:
            if recipes := self._study.points[position].scenario.recipes:
                self._readiness.hold(position, recipes.values())
            else:
                self._release(position)
        for point in self._study.points:
            for recipe in point.inputs:
                self._readiness.want(recipe)

    def _request(self, recipe: Recipe) -> None:
        self._preparer.request(recipe).add_done_callback(partial(self._arrive, recipe.name))

    def _rehearse(self) -> None:
        """While slow inputs keep every run waiting, compile the kernel that the runs will need."""
        if self._readiness.waiting and not self._running and not self.backlog.costs:
            scenario = self._study.points[next(iter(self._readiness.waiting))].scenario
            if isinstance(scenario, Scenario) and (job := scenario.engine.rehearsal(scenario)):
                self._pool.aside(job)

    def _release(self, position: int) -> None:
        if self._pool.gpus.only and self._study.points[position].scenario.gpu_runs(self._study.record):
            self.backlog.reserve(position)
        else:
            self.backlog.release([position])

    def _arrive(self, subject: Any, future: Future[Any]) -> None:
        self._arrivals.put((subject, future))

    def _prepared(self, name: str, future: Future[None]) -> Delivery:
        error, parcel = future.exception(), Parcel()
        if isinstance(error, BackendLost | OSError):
            raise error
        if error and not self._readiness.holds_any(name):
            self.input_errors.append(error)
        for position in self._readiness.settle(name, failed=bool(error)):
            if error:
                for replicas in self.backlog.withdraw(position):
                    parcel.add(self._study.points[position], replicas, failure(replicas, error))
            else:
                self._release(position)
        self.failed += parcel.failed
        return Delivery([], parcel.failed, parcel.bundles())

    def _fill(self) -> None:
        """Two tasks a core, so that none waits for the driver. They shorten as the end nears."""
        slots = max(self._pool.backend.slots(), 1)
        while len(self._running) - len(self._on_gpus) < 2 * slots:
            longest = task_seconds(slots)
            seconds = min(longest, max(longest / 20, (self.backlog.seconds_left() or math.inf) / (4 * slots)))
            most = min(MAX_TASK_RUNS, math.ceil(self.backlog.runs_left / (2 * slots)))
            slices, attempt = (
                self._suspects.popleft() if self._suspects else (self.backlog.take(seconds, most), 1)
            )
            if not slices:
                return
            self._submit(slices, attempt, 1.5 * seconds)

    def _fill_gpus(self) -> None:
        gpus = self._pool.gpus
        if not gpus.only:
            self.backlog.unreserve()
        while gpus.wants(self.backlog.seconds_left() or 0) and (
            item := next_slice(self.backlog, self._study, gpus, self._pool.backend.slots())
        ):
            self._submit([item], 1, math.inf, gpu=True)

    def _submit(self, slices: list[Slice], attempt: int, seconds: float, gpu: bool = False) -> None:
        points = {item.position: self._study.points[item.position] for item in slices}
        names = list(
            {recipe.name: 0 for point in points.values() for recipe in point.scenario.recipes.values()}
        )
        timeout = None if gpu or self._pool.backend.name == "local" else self._study.timeout
        task = Task(slices, points, self._study.record, seconds, names, timeout)
        label = f"{self._study.name}:runs:{points[slices[0].position].scenario.label}"
        submit = self._pool.gpus.submit if gpu else self._pool.backend.submit
        future = submit(label, perform, task, *map(self._preparer.shared, names))
        self._running[future] = time.monotonic()
        if gpu:
            self._on_gpus.add(future)
        future.add_done_callback(partial(self._arrive, (slices, attempt)))

    def _returned(self, subject: tuple[list[Slice], int], future: Future[Delivery]) -> Delivery:
        slices, attempt = subject
        took = time.monotonic() - self._running.pop(future)
        try:
            delivery = self._from_gpu(slices[0], future) if future in self._on_gpus else future.result()
        except WorkerLost as error:
            if took > (self._study.timeout or math.inf) + GRACE_SECONDS:
                error.args = (f"{error}, or was ended for overrunning the timeout",)
            return self._lost(slices, attempt, error)
        for position, item in enumerate(slices):
            self.backlog.settle(item, delivery.costs[position] if position < len(delivery.costs) else Cost())
        self.failed += delivery.failed
        self.computed += sum(cost.runs for cost in delivery.costs) - delivery.failed
        self._pace.note(sum(cost.seconds for cost in delivery.costs))
        return delivery

    def _from_gpu(self, item: Slice, future: Future[Delivery]) -> Delivery:
        """Its cost becomes that of one core, where that is known: the backlog counts in those."""
        self._on_gpus.remove(future)
        if self._pool.gpus.failed(future):
            return Delivery()
        delivery = future.result()
        if (known := self.backlog.costs.get(item.position)) and not self._pool.gpus.only:
            cost = delivery.costs[0]
            seconds = cost.runs * known.seconds / known.runs
            label = self._study.points[item.position].scenario.label
            self._pool.gpus.speedups[label] = seconds / max(cost.seconds, 1e-6)
            cost.seconds = seconds
        return delivery

    def _lost(self, slices: list[Slice], attempt: int, error: WorkerLost) -> Delivery:
        """Halve the work until the run that kills its worker stands alone. The death may also be chance."""
        first, parcel = slices[0], Parcel()
        if isinstance(error, NodeLost):
            self._suspects.append((slices, attempt))
        elif len(slices) > 1:
            self._suspects.extend((half, 1) for half in halves(slices))
        elif len(first.replicas) > 1:
            self._suspects.extend(([first._replace(replicas=half)], 1) for half in halves(first.replicas))
        elif attempt < ATTEMPTS:
            self._suspects.append((slices, attempt + 1))
        else:
            parcel.add(self._study.points[first.position], first.replicas, failure(first.replicas, error))
            self.backlog.settle(first, Cost(1))
            self.failed += 1
        return Delivery([], parcel.failed, parcel.bundles())
