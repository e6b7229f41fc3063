"""Reading a stored table piece by piece, since it may not fit in memory."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sweeps.store.outline import Outline

PIECE = 1 << 16


class Rows:
    """A table in the outline's order of points: point i has the rows from `starts[i]` to `starts[i + 1]`."""

    def __init__(self, path: Path, outline: Outline) -> None:
        self.path = path
        self.counts = np.zeros(outline.points.num_rows, np.int64)
        places = {point: place for place, point in enumerate(outline.points["point"].to_pylist())}
        with pq.ParquetFile(path) as file:
            self.schema = file.schema_arrow
            sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
        self._groups = np.cumsum([0, *sizes])
        for piece in self.pieces(0, self._groups[-1], ["point"]):
            tally = pc.value_counts(piece["point"])
            found = [places[point] for point in tally.field("values").to_pylist()]
            self.counts[found] += tally.field("counts").to_numpy()
        self.starts = np.append(0, self.counts.cumsum())
        self.measures = [
            field.name
            for field in self.schema
            if field.name not in ("point", "replica", *outline.keys)
            and (is_numeric(field.type) or field.type in (pa.bool_(), pa.null()))
        ]

    def pieces(self, start: int, stop: int, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with pq.ParquetFile(self.path) as file:
            for group in np.flatnonzero((self._groups[1:] > start) & (self._groups[:-1] < stop)):
                row = self._groups[group]
                for piece in file.iter_batches(PIECE, [group], columns, use_threads=False):
                    if row + len(piece) > start:
                        yield piece.select(columns)[max(start - row, 0) : stop - row]
                    row += len(piece)
                    if row >= stop:
                        break

    def filled(self, column: str) -> np.ndarray:
        """For each point, how many of its rows have a value there."""
        if column not in self.schema.names:
            return np.zeros_like(self.counts)
        filled, start = self.counts.copy(), 0
        for piece in self.pieces(0, self.starts[-1], [column]):
            nulls = start + np.flatnonzero(piece[0].is_null().to_numpy(zero_copy_only=False))
            filled -= np.diff(np.searchsorted(nulls, self.starts))
            start += len(piece)
        return filled

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pa.Table:
        schema = pa.schema([self.schema.field(name) for name in columns])
        return pa.Table.from_batches(self.pieces(start, stop, columns), schema)

    def head(self, point: int, most: int, columns: Sequence[str]) -> pa.Table:
        return self.read(self.starts[point], self.starts[point] + min(most, self.counts[point]), columns)


def is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def floats(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Nulls become NaN."""
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def nullable(cells: Iterable[Any], kind: pa.DataType) -> pa.Array:
    """NaN becomes null. Arrow's own `from_pandas` would import pandas for that."""
    return pa.array([cell if cell == cell else None for cell in cells], kind)
