"""Reading stored rows in the study's order, whatever their order of arrival, a window of rows at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
import pyarrow as pa

from sweeps.store.outline import Outline
from sweeps.store.parts import Part
from sweeps.store.stock import Stock, Stored

POSITION = "#"
"""While rows are read, this column holds the position of each row's point."""
WINDOW = 1 << 15

Wanted = list[tuple[int, Stored]]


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
    windows = (read_window(window, schema) for window in in_windows(wanted))
    pieces = (piece for rows in windows for piece in _split_by_point(rows, outcome))
    for position, group in groupby(pieces, key=lambda piece: piece[0]):
        yield position, np.concatenate([values for _, values in group])


def _split_by_point(rows: pa.Table, column: str) -> Iterator[tuple[int, np.ndarray]]:
    positions, starts = np.unique(rows[POSITION].to_numpy(), return_index=True)
    return zip(positions.tolist(), np.split(rows[column].to_numpy(), starts[1:]), strict=False)


def common_schema(wanted: Wanted) -> pa.Schema:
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


def in_windows(wanted: Wanted) -> Iterator[Wanted]:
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


def read_window(window: Wanted, schema: pa.Schema) -> pa.Table:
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
        conformed(part.take(offset[order[cuts[n] : cuts[n + 1]]]), schema) for part, n in numbering.items()
    ]
    rows = pa.concat_tables(pieces).take(np.argsort(order)).append_column(POSITION, pa.array(position))
    replica = rows["replica"].to_numpy()
    kept = (start <= replica) & (replica < stop)
    for (_, item), end in zip(window, np.cumsum(sizes).tolist(), strict=True):
        if item.failed:
            kept[end - item.rows : end] &= ~np.isin(replica[end - item.rows : end], item.failed)
    return rows.filter(kept)


def by_point(wanted: Wanted) -> tuple[dict[int, list[Stored]], pa.Schema]:
    stretches = defaultdict(list)
    for position, stored in wanted:
        stretches[position].append(stored)
    return stretches, common_schema(wanted)


def read_beside(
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
    rows, others = read(window), read_window(list(overlapping), other_schema)
    joined = rows.join(others, [POSITION, "replica"], use_threads=False)
    return joined.sort_by([(POSITION, "ascending"), ("replica", "ascending")])


def conformed(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(rows.column_names)
    columns = [
        rows[field.name].cast(field.type, safe=False)
        if field.name in present
        else pa.nulls(len(rows), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)
