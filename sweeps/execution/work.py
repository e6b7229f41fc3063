"""A task, as a worker runs it: slices of replicas, for as long as the task's time lasts."""

import traceback
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from epicore.engines.engine import Batch, Tables
from epicore.engines.recording import Record
from epicore.engines.tables import joined
from epicore.frames import to_arrow
from epicore.inputs.errors import InputError
from epicore.inputs.recipes import Arrays, Inputs
from epicore.kernels.compiling import working_time
from epicore.kernels.cuda.device import GpuFailure, using_gpu
from epicore.kernels.halting import check_halt
from sweeps.execution.deadline import limited
from sweeps.store.parts import FAILURES, Bundle, Segment, coalesced
from sweeps.study.outcome_columns import outcome_columns
from sweeps.study.points import Point
from sweeps.study.python_models.scenario import PythonScenario, RunFailed

GROWTH = 4
"""A call runs at most this many times the replicas seen so far: their cost may have a long tail."""
MAX_BYTES = 2 << 20
"""Of a task's results. The driver holds several copies of each that is on its way."""
MAX_TRACEBACK = 8000

Halvable = TypeVar("Halvable", range, list["Slice"])


@dataclass
class Cost:
    """What some runs of a point took."""

    runs: int = 0
    seconds: float = 0.0
    bytes: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.runs + other.runs, self.seconds + other.seconds, self.bytes + other.bytes)

    def affordable(self, seconds: float) -> int:
        """How many more runs to start in one call."""
        limits = seconds / max(self.seconds, 1e-9), MAX_BYTES / max(self.bytes, 1), GROWTH
        return max(1, int(self.runs * min(limits)))


class Slice(NamedTuple):
    position: int
    """Of the point in the study."""
    replicas: range
    seen: Cost
    seconds: float
    """When to leave the rest of these replicas for another task."""


class Task(NamedTuple):
    slices: list[Slice]
    points: dict[int, Point]
    record: Record
    seconds: float
    inputs: list[str]
    """The names of the prepared inputs that come with it."""
    timeout: float | None


@dataclass
class Delivery:
    costs: list[Cost] = field(default_factory=list)
    """For each slice that was begun. Its first `runs` replicas are done or have failed."""
    failed: int = 0
    bundles: list[Bundle] = field(default_factory=list)


def perform(task: Task, *arrays: Arrays) -> Delivery:
    prepared = dict(zip(task.inputs, arrays, strict=True))
    parcel, costs, total = Parcel(), [], Cost()
    for item in task.slices:
        point = task.points[item.position]
        inputs = {role: prepared[recipe.name] for role, recipe in point.scenario.recipes.items()}
        costs.append(_run_slice(point, item, task, inputs, parcel, task.seconds - total.seconds))
        total += costs[-1]
        if total.seconds >= task.seconds or total.bytes >= MAX_BYTES:
            break
    return Delivery(costs, parcel.failed, parcel.bundles())


def _run_slice(
    point: Point, item: Slice, task: Task, inputs: Inputs, parcel: "Parcel", seconds: float
) -> Cost:
    seconds, cost = min(seconds, item.seconds), Cost()
    while True:
        # A GPU is quick only on many replicas at once, so its slice is not cut up.
        most = None if using_gpu() else (item.seen + cost).affordable(seconds - cost.seconds)
        # A call that runs out of time is tried again in halves, which a model that hangs would make slow.
        most = 1 if task.timeout and isinstance(point.scenario, PythonScenario) else most
        replicas = item.replicas[cost.runs :][:most]
        began = working_time()
        size = sum(parcel.add(point, *piece) for piece in _attempt(point, replicas, task, inputs))
        cost += Cost(len(replicas), working_time() - began, size)
        if cost.runs == len(item.replicas) or cost.seconds >= seconds or cost.bytes >= MAX_BYTES:
            return cost


def _attempt(point: Point, whole: range, task: Task, inputs: Inputs) -> Iterator[tuple[range, Tables]]:
    """Only the runs at fault are lost: if a batch fails and does not say which, its halves are tried apart."""
    waiting = [whole]
    while waiting:
        if not (replicas := waiting.pop()):
            continue
        check_halt()
        try:
            with limited(task.timeout):
                tables = point.scenario.run(Batch(point.key, replicas, task.record, inputs))
        except GpuFailure:
            raise
        except RunFailed as error:
            culprit = range(error.replica, error.replica + 1)
            if before := range(replicas.start, culprit.start):
                yield before, _named_apart(point, before, error.done)
            yield culprit, failure(culprit, error.__cause__ or error)
            waiting.append(range(culprit.stop, replicas.stop))
        except Exception as error:
            if len(replicas) == 1:
                yield replicas, failure(replicas, error)
            else:
                waiting += reversed(halves(replicas))
        else:
            yield replicas, _named_apart(point, replicas, {name: tables[name] for name in point.tables})


def _named_apart(point: Point, replicas: range, tables: Tables) -> Tables:
    """Runs whose outcomes could not share a table fail now, so that a long launch does not end on that."""
    try:
        outcome_columns(tables["runs"], ["point", *point.swept])
    except InputError as error:
        return failure(replicas, error)
    return tables


def halves(items: Halvable) -> tuple[Halvable, Halvable]:
    return items[: len(items) // 2], items[len(items) // 2 :]


def failure(replicas: range, error: BaseException) -> Tables:
    texts = {
        "error": f"{type(error).__name__}: {error}"[:1000],
        "traceback": "".join(traceback.format_exception(error))[-MAX_TRACEBACK:],
    }
    columns = {
        name: np.full(len(replicas), text.encode(errors="replace").decode(), object)
        for name, text in texts.items()
    }
    return {FAILURES: {"replica": np.arange(replicas.start, replicas.stop), **columns}}


class Parcel:
    """Gathers many small results into a few Arrow tables, which spares the driver that work."""

    def __init__(self) -> None:
        self.failed = 0
        self._pieces: dict[Any, list[tuple[Segment, Arrays]]] = defaultdict(list)

    def add(self, point: Point, replicas: range, tables: Tables) -> int:
        """Returns the size in bytes."""
        self.failed += len(replicas) * (FAILURES in tables)
        for table, columns in tables.items():
            variant, rows = point.tables.get(table, ""), len(columns["replica"])
            segment = Segment(point.id, point.lineage, variant, replicas.start, replicas.stop, rows)
            shape = tuple((name, values.dtype.kind) for name, values in columns.items())
            self._pieces[table, shape].append((segment, columns))
        return sum(values.nbytes for columns in tables.values() for values in columns.values())

    def bundles(self) -> list[Bundle]:
        return [
            Bundle(
                table,
                to_arrow(joined([{table: columns} for _, columns in pieces])[table]),
                coalesced(segment for segment, _ in pieces),
            )
            for (table, _), pieces in self._pieces.items()
        ]
