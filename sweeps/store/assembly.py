"""From parts in order of arrival to tables in the study's order, a window of rows at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from epicore.frames import to_arrow
from epicore.recording import BESIDE_RUNS
from sweeps.store.folder import Folder, atomically
from sweeps.store.outline import Outline
from sweeps.store.parts import FAILURES, Part
from sweeps.store.prepared import load_arrays
from sweeps.store.stock import Stock, Stored
from sweeps.store.totals import node_totals

POSITION = "#"
"""While a table is assembled, this column holds the position of each row's point."""
WINDOW = 1 << 15

Wanted = list[tuple[int, Stored]]


def assemble(folder: Folder, outline: Outline, stock: Stock) -> None:
    """Write `runs` and every table that the study records, and remove those that it no longer has."""
    prepared, written = _prepared_tables(folder, outline), set()
    for table in dict.fromkeys((*outline.recorded, FAILURES, *prepared)):
        wanted = wanted_rows(outline, stock, table)
        if table not in BESIDE_RUNS and (wanted or table == "runs" or table in prepared):
            windows = _stored_windows(outline, stock, table, wanted)
            if table in prepared:
                windows = _interleaved(prepared[table], windows, bool(wanted) or table == "allocations")
            _write(folder.table(table), (_labelled(rows, outline) for rows in windows))
            written.add(folder.table(table))
    for stale in set(folder.tables.glob("*.parquet")) - written:
        stale.unlink()
    pa.default_memory_pool().release_unused()  # the report needs the room


def _stored_windows(outline: Outline, stock: Stock, table: str, wanted: Wanted) -> Iterator[pa.Table]:
    """The first is empty, so that even a table with no rows has its columns."""
    schema = _common_schema(wanted)
    read: Callable[[Wanted], pa.Table] = partial(_read, schema=schema)
    for other in BESIDE_RUNS:
        if table == "runs" and other in outline.recorded:
            read = partial(_read_beside, read, _by_point(wanted_rows(outline, stock, other)))
    windows = map(read, chain([[]], _windows(wanted)))
    return node_totals(windows, POSITION, _runs_by_point(wanted)) if table == "nodes" else windows


def _interleaved(pieces: list[pa.Table], windows: Iterator[pa.Table], by_replica: bool) -> Iterator[pa.Table]:
    """Prepared rows among stored ones, in the order of points. Where a table may have both, theirs have no replica."""
    empty = next(windows)
    rows = pa.concat_tables([*pieces, *[empty] * by_replica], promote_options="permissive")
    for window in windows:
        before = np.searchsorted(rows[POSITION].to_numpy(), window[POSITION].to_numpy().max(initial=0))
        yield pa.concat_tables([rows[:before], _conformed(window, rows.schema)]).sort_by(POSITION)
        rows = rows[before:]
    yield rows


def _prepared_tables(folder: Folder, outline: Outline) -> dict[str, list[pa.Table]]:
    """An input's arrays named `table.column` are rows of that table, for each point that has the input."""

    @lru_cache(maxsize=256)
    def tables_of(name: str) -> dict[str, pa.Table]:
        columns: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        for label, values in (load_arrays(folder.prepared / f"{name}.npz", ".") or {}).items():
            table, _, column = label.partition(".")
            if table.isidentifier():  # a user's node attribute may have a dot in its name too
                columns[table][column] = values
        return {table: to_arrow(arrays) for table, arrays in columns.items()}

    pieces = defaultdict(list)
    for position, names in enumerate(outline.ledger["inputs"].to_pylist()):
        for name in dict.fromkeys(names):
            for table, rows in tables_of(name).items():
                pieces[table].append(rows.append_column(POSITION, pa.array(np.full(len(rows), position))))
    return pieces


def wanted_rows(outline: Outline, stock: Stock, table: str) -> Wanted:
    ledger = outline.ledger.to_pydict()
    variant = outline.recorded.get(table, "")
    return [
        (position, stored)
        for position, (lineage, replicas) in enumerate(
            zip(ledger["lineage"], ledger["replicas"], strict=True)
        )
        for stored in stock.stored(table, lineage, variant, replicas)
    ]


def outcome_by_point(wanted: Wanted, outcome: str) -> Iterator[tuple[int, np.ndarray]]:
    """Each point's values as floats, in order of replica, with NaN for null."""
    schema = pa.schema({"replica": pa.int64(), outcome: pa.float64()})
    windows = (_read(window, schema) for window in _windows(wanted))
    pieces = (piece for rows in windows for piece in _split_by_point(rows, outcome))
    for position, group in groupby(pieces, key=lambda piece: piece[0]):
        yield position, np.concatenate([values for _, values in group])


def _split_by_point(rows: pa.Table, column: str) -> Iterator[tuple[int, np.ndarray]]:
    positions, starts = np.unique(rows[POSITION].to_numpy(), return_index=True)
    return zip(positions.tolist(), np.split(rows[column].to_numpy(), starts[1:]), strict=False)


def _runs_by_point(wanted: Wanted) -> dict[int, int]:
    runs: dict[int, int] = defaultdict(int)
    for position, stored in wanted:
        runs[position] += stored.stop - stored.start
    return runs


def _common_schema(wanted: Wanted) -> pa.Schema:
    """Columns in the order in which the study's points first have them, whatever the order of arrival."""
    schemas = [part.schema for part in dict.fromkeys(stored.part for _, stored in wanted)]
    # A Python model may return True from one run and 2 from another.
    counted = {field.name for schema in schemas for field in schema if field.type != pa.bool_()}
    schemas = [
        pa.schema(
            field.with_type(pa.int64()) if field.type == pa.bool_() and field.name in counted else field
            for field in schema
        )
        for schema in schemas
    ]
    return pa.unify_schemas([pa.schema({"replica": pa.int64()}), *schemas], promote_options="permissive")


def _windows(wanted: Wanted) -> Iterator[Wanted]:
    window: Wanted = []
    room = WINDOW
    for position, stored in wanted:
        offset, left = stored.offset, stored.rows
        while left:
            rows = min(left, room)
            window.append((position, stored._replace(offset=offset, rows=rows)))
            offset, left, room = offset + rows, left - rows, room - rows
            if not room:
                yield window
                window, room = [], WINDOW
    if window:
        yield window


def _read(window: Wanted, schema: pa.Schema) -> pa.Table:
    if not window:
        return schema.empty_table().append_column(POSITION, pa.array([], pa.int64()))
    numbering: dict[Part, int] = {}
    stretches = np.array(
        [
            (
                position,
                numbering.setdefault(item.part, len(numbering)),
                item.start,
                item.stop,
                item.offset,
                item.rows,
            )
            for position, item in window
        ]
    )
    sizes = stretches[:, -1]
    position, source, start, stop, offset = (np.repeat(column, sizes) for column in stretches.T[:-1])
    offset += np.arange(len(offset)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    order = np.lexsort((offset, source))
    cuts = np.searchsorted(source[order], np.arange(len(numbering) + 1))
    pieces = [
        _conformed(part.take(offset[order[cuts[n] : cuts[n + 1]]]), schema) for part, n in numbering.items()
    ]
    rows = pa.concat_tables(pieces).take(np.argsort(order)).append_column(POSITION, pa.array(position))
    replica = rows["replica"].to_numpy()
    return rows.filter((start <= replica) & (replica < stop))


def _by_point(wanted: Wanted) -> tuple[dict[int, list[Stored]], pa.Schema]:
    stretches = defaultdict(list)
    for position, stored in wanted:
        stretches[position].append(stored)
    return stretches, _common_schema(wanted)


def _read_beside(
    read: Callable[[Wanted], pa.Table], other: tuple[dict[int, list[Stored]], pa.Schema], window: Wanted
) -> pa.Table:
    """With the columns of another table that has a row a run."""
    stretches, other_schema = other
    overlapping = {
        (position, stored): None
        for position, item in window
        for stored in stretches[position]
        if stored.start < item.stop and item.start < stored.stop
    }
    rows, others = read(window), _read(list(overlapping), other_schema)
    joined = rows.join(others, [POSITION, "replica"], use_threads=False)
    return joined.sort_by([(POSITION, "ascending"), ("replica", "ascending")])


def _conformed(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(rows.column_names)
    columns = [
        rows[field.name].cast(field.type, safe=False)
        if field.name in present
        else pa.nulls(len(rows), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def _labelled(rows: pa.Table, outline: Outline) -> pa.Table:
    """With `point` and the swept keys in place of the position."""
    labelled = outline.points.take(rows[POSITION])
    for name in rows.column_names:
        if name != POSITION:
            labelled = labelled.append_column(column_name(name, outline), rows[name])
    return labelled


def column_name(name: str, outline: Outline) -> str:
    return f"{name}_outcome" if name in outline.points.column_names else name


def _write(path: Path, windows: Iterator[pa.Table]) -> None:
    first = next(windows)
    with atomically(path) as draft, pq.ParquetWriter(draft, first.schema) as writer:
        for rows in chain([first], windows):
            if len(rows):
                writer.write_table(rows, WINDOW)
