"""Running one stored row again, with all that its engine can record."""

import errno
import tempfile
import traceback
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from epicore.engines.engine import Batch, Tables
from epicore.engines.recording import Record, Series
from epicore.frames import to_arrow
from epicore.inputs.errors import InputError, unknown
from sweeps.adaptive.rounds import caught_up
from sweeps.execution.pool import Options, Pool
from sweeps.execution.preparer import Preparer
from sweeps.launch import LaunchError
from sweeps.store.folder import Folder, atomically, nearby, same_content, set_aside, unwritable
from sweeps.store.manifest import read_manifest
from sweeps.store.stock import Stock
from sweeps.study.loading import load_study
from sweeps.study.points import Point
from sweeps.study.python_models.scenario import RunFailed
from sweeps.study.study import Study


def replay(folder: Folder, point_id: str, replica: int) -> Iterator[str]:
    read_manifest(folder)
    with Stock(folder.parts) as stock:
        study = caught_up(load_study(folder.study), stock)
        point = _find(study, point_id, replica)
        stored = _stored_row(stock, point, replica)
    yield ", ".join(
        f"{key} {value}" for key, value in {"point": point.id, **point.swept, "replica": replica}.items()
    )
    tables = yield from _traced(study, point, folder, replica)
    row = to_arrow(tables.pop("runs")).to_pylist()[0]
    yield from (f"  {name}: {value}" for name, value in row.items() if name != "replica")
    yield from _written(folder, f"{point.id}-{replica}", tables)
    if stored is None:
        yield "No such row is stored for this revision of the model, so there is nothing to compare with."
    elif differing := [name for name, value in stored.items() if row.get(name) != value]:
        raise LaunchError(f"this run differs from the stored row in {', '.join(differing)}")
    else:
        yield "The outcomes equal the stored row."


def _written(folder: Folder, run: str, tables: Tables) -> Iterator[str]:
    """The trace is all that a replay adds to the folder. If that is read-only, it goes to a temporary one."""
    try:
        yield from _write(folder.replays / run, tables)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise unwritable(folder, error) from None
        yield f"{folder.path} is read-only, so the trace goes elsewhere."
        yield from _write(Path(tempfile.mkdtemp(prefix="episweep-"), run), tables)


def _write(place: Path, tables: Tables) -> Iterator[str]:
    for name, columns in tables.items():
        path, kept = place / f"{name}.parquet", ""
        with atomically(path) as draft, draft.open("wb") as file:
            pq.write_table(to_arrow(columns), file)
            file.flush()
            if path.exists() and not same_content(path, draft):
                kept = f"; what was there is kept as {set_aside(path).name}"
        yield f"Wrote {len(columns['replica']):,} rows to {nearby(path)}{kept}"


def _find(study: Study, point_id: str, replica: int) -> Point:
    """The first few characters of an id will do, if no other point shares them."""
    matches = [point for point in study.points if point.id.startswith(point_id)]
    if len(matches) > 1:
        raise InputError(f"{len(matches):,} points begin with {point_id!r}; give more of the id")
    if not matches:
        raise InputError(unknown("point", point_id, (point.id for point in study.points)))
    if not 0 <= replica < matches[0].replicas:
        raise InputError(
            f"the replicas of this point are numbered from 0 to {matches[0].replicas - 1}, not {replica}"
        )
    return matches[0]


def _traced(study: Study, point: Point, folder: Folder, replica: int) -> Generator[str, None, Tables]:
    """The run with all its tables, or without its events if the engine refuses to log so many."""
    record = Record(
        series=study.record.series or Series(), events=True, nodes=True, snapshots=study.record.snapshots
    )
    try:
        try:
            return _run(study, point, folder, replica, record)
        except InputError as refusal:
            tables = _run(study, point, folder, replica, record.model_copy(update={"events": False}))
            yield f"The events are left out: {refusal.problem}."
            return tables
    except InputError as error:
        raise LaunchError(f"the run failed: {error}") from None
    except Exception as error:
        cause = error.__cause__ if isinstance(error, RunFailed) else error
        raise LaunchError(f"the run failed.\n{''.join(traceback.format_exception(cause))}") from None


def _run(study: Study, point: Point, folder: Folder, replica: int, record: Record) -> Tables:
    """In a thread of the local backend, so that Ctrl-C can stop a long run."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Pool(Options()) as pool,
        closing(Preparer(pool, Path(scratch), study.name, folder.prepared)) as preparer,
    ):
        inputs = {}
        for role, recipe in point.scenario.recipes.items():
            preparer.request(recipe).result()
            inputs[role] = preparer.shared(recipe.name)
        batch = Batch(point.key, range(replica, replica + 1), record, inputs)
        return pool.backend.submit("replay", point.scenario.run, batch).result()


def _stored_row(stock: Stock, point: Point, replica: int) -> dict[str, Any] | None:
    for stored in stock.stored("runs", point.lineage, point.tables["runs"], replica + 1):
        if stored.stop > replica and replica not in stored.failed:
            return stored._replace(start=replica).read().to_pylist()[0]
    return None
