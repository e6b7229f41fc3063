"""A study's tables, put together from its stored rows and its prepared inputs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from epicore.engines.recording import BESIDE_RUNS
from epicore.frames import to_arrow
from sweeps.store.folder import Folder, atomically
from sweeps.store.outline import Outline
from sweeps.store.parts import FAILURES
from sweeps.store.prepared import load_arrays
from sweeps.store.stock import Stock
from sweeps.store.totals import node_totals
from sweeps.store.windows import (
    POSITION,
    WINDOW,
    Wanted,
    by_point,
    common_schema,
    conformed,
    in_windows,
    read_beside,
    read_window,
    wanted_rows,
)
from sweeps.study.outcome_columns import outcome_columns


def assemble(folder: Folder, outline: Outline, stock: Stock) -> list[str]:
    """Write `runs` and every table that the study records; returns the prepared inputs that gave rows."""
    prepared, inputs = _prepared_tables(folder, outline)
    for table in dict.fromkeys((*outline.recorded, FAILURES, *prepared)):
        wanted = wanted_rows(outline, stock, table)
        if table not in BESIDE_RUNS and (wanted or table == "runs" or table in prepared):
            windows = _stored_windows(outline, stock, table, wanted)
            if table in prepared:
                windows = _interleaved(prepared[table], windows, bool(wanted) or table == "allocations")
            _write(folder.table(table), (_labelled(rows, outline) for rows in windows))
    pa.default_memory_pool().release_unused()  # the report needs the room
    return sorted(inputs)


def _stored_windows(outline: Outline, stock: Stock, table: str, wanted: Wanted) -> Iterator[pa.Table]:
    """The first is empty, so that even a table with no rows has its columns."""
    schema = common_schema(wanted)
    read: Callable[[Wanted], pa.Table] = partial(read_window, schema=schema)
    for other in BESIDE_RUNS:
        if table == "runs" and other in outline.recorded:
            read = partial(read_beside, read, by_point(wanted_rows(outline, stock, other)))
    windows = map(read, chain([[]], in_windows(wanted)))
    return node_totals(windows, POSITION, _runs_by_point(wanted)) if table == "nodes" else windows


def _interleaved(pieces: list[pa.Table], windows: Iterator[pa.Table], by_replica: bool) -> Iterator[pa.Table]:
    """Prepared rows among stored ones, in the order of points. Where a table may have both, theirs have no replica."""
    empty = next(windows)
    rows = pa.concat_tables([*pieces, *[empty] * by_replica], promote_options="permissive")
    for window in windows:
        before = np.searchsorted(rows[POSITION].to_numpy(), window[POSITION].to_numpy().max(initial=0))
        yield pa.concat_tables([rows[:before], conformed(window, rows.schema)]).sort_by(POSITION)
        rows = rows[before:]
    yield rows


def _prepared_tables(folder: Folder, outline: Outline) -> tuple[dict[str, list[pa.Table]], set[str]]:
    """An input's arrays named `table.column` are rows of that table, for each point that has the input."""

    @lru_cache(maxsize=256)
    def tables_of(name: str) -> dict[str, pa.Table]:
        columns: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        for label, values in (load_arrays(folder.prepared / f"{name}.npz", ".") or {}).items():
            table, _, column = label.partition(".")
            if table.isidentifier():  # a user's node attribute may have a dot in its name too
                columns[table][column] = values
        return {table: to_arrow(arrays) for table, arrays in columns.items()}

    pieces, inputs = defaultdict(list), set()
    for position, names in enumerate(outline.ledger["inputs"].to_pylist()):
        for name in dict.fromkeys(names):
            for table, rows in tables_of(name).items():
                pieces[table].append(rows.append_column(POSITION, pa.array(np.full(len(rows), position))))
                inputs.add(name)
    return pieces, inputs


def _runs_by_point(wanted: Wanted) -> dict[int, int]:
    runs: dict[int, int] = defaultdict(int)
    for position, stored in wanted:
        runs[position] += stored.runs
    return runs


def _labelled(rows: pa.Table, outline: Outline) -> pa.Table:
    """With `point` and the swept keys in place of the position."""
    labelled = outline.points.take(rows[POSITION])
    outcomes = [name for name in rows.column_names if name != POSITION]
    for name, column in outcome_columns(outcomes, outline.points.column_names).items():
        labelled = labelled.append_column(column, rows[name])
    return labelled


def _write(path: Path, windows: Iterator[pa.Table]) -> None:
    first = next(windows)
    with atomically(path) as draft, pq.ParquetWriter(draft, first.schema) as writer:
        for rows in chain([first], windows):
            if len(rows):
                writer.write_table(rows, WINDOW)
