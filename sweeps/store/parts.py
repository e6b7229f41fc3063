"""A part: one Parquet file of finished rows, whose footer says which runs they belong to."""

import json
import re
import uuid
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from epicore.inputs.errors import InputError
from sweeps.store.folder import atomically

GROUP_ROWS = 1 << 14
"""A merge holds one group of each of its parts."""
FAILURES = "failures"


def part_files(folder: Path) -> list[Path]:
    """Only files with the names that `write_part` gives: any other is the user's."""
    return sorted(path for path in folder.glob("*.parquet") if re.fullmatch(r"\w+-[0-9a-f]{16}", path.stem))


class Segment(NamedTuple):
    """Consecutive replicas of one point, and how many rows of a table they gave (perhaps none)."""

    point: str
    lineage: str
    variant: str
    """A hash of the options that shape the table."""
    start: int
    stop: int
    rows: int


def coalesced(segments: Iterable[Segment]) -> list[Segment]:
    """With neighbours joined, up to a size that can be read at once."""
    kept: list[Segment] = []
    for segment in segments:
        last = kept[-1] if kept else None
        if (
            last
            and (last.lineage, last.variant, last.stop) == (segment.lineage, segment.variant, segment.start)
            and last.rows + segment.rows <= GROUP_ROWS
        ):
            kept[-1] = last._replace(stop=segment.stop, rows=last.rows + segment.rows)
        else:
            kept.append(segment)
    return kept


class Bundle(NamedTuple):
    """Rows of one table on their way to the store, segment after segment."""

    table: str
    rows: pa.Table
    segments: list[Segment]

    def stretch(self, offset: int, rows: int) -> Iterator[pa.Table]:
        yield self.rows.slice(offset, rows)


class DamagedPart(InputError):
    """A launch mends it. Any other command can only tell the user."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged; launch the study again to compute its runs")
        self.path = path


class Part:
    """Held open, so that it can still be read after a running launch has merged it into another."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._source = pa.OSFile(str(path))
        try:
            self._file = pq.ParquetFile(self._source, page_checksum_verification=True)
            footer = json.loads(self._file.metadata.metadata[b"part"])
            self.table: str = footer["table"]
            self.level: int = footer["level"]
            self.segments = [Segment(*segment) for segment in footer["segments"]]
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
            self._source.close()
            raise DamagedPart(path) from None
        self.schema = self._file.schema_arrow.remove_metadata()
        sizes = [self._file.metadata.row_group(group).num_rows for group in range(self._file.num_row_groups)]
        self._starts = np.cumsum([0, *sizes])
        self._held: tuple[int, pa.Table] | None = None

    def take(self, rows: np.ndarray) -> pa.Table:
        """The rows at these positions, which are in rising order."""
        cuts = np.searchsorted(rows, self._starts)
        pieces = [
            self._group(group).take(rows[cuts[group] : cuts[group + 1]] - self._starts[group])
            for group in np.flatnonzero(np.diff(cuts)).tolist()
        ]
        return pa.concat_tables(pieces) if pieces else self.schema.empty_table()

    def stretch(self, offset: int, rows: int) -> Iterator[pa.Table]:
        """Consecutive rows. The last group read is held, for the stretch that follows."""
        while rows:
            group = int(self._starts.searchsorted(offset, side="right")) - 1
            if not self._held or self._held[0] != group:
                self._held = group, self._group(group)
            piece = self._held[1].slice(offset - self._starts[group], rows)
            offset, rows = offset + len(piece), rows - len(piece)
            yield piece

    def bytes_of(self, offset: int, rows: int) -> float:
        """The share of the file that consecutive rows take, as compressed."""
        before, after = np.interp([offset, offset + rows], self._starts, self._ends_in_bytes)
        return after - before

    @cached_property
    def _ends_in_bytes(self) -> np.ndarray:
        groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
        sizes = [
            sum(group.column(n).total_compressed_size for n in range(group.num_columns)) for group in groups
        ]
        return np.cumsum([0, *sizes])

    def _group(self, group: int) -> pa.Table:
        try:
            return self._file.read_row_group(group, use_threads=False).replace_schema_metadata()
        except (pa.ArrowException, OSError):
            raise DamagedPart(self.path) from None

    def close(self) -> None:
        self._source.close()
        self._held = None


def write_part(
    folder: Path,
    table: str,
    schema: pa.Schema,
    pieces: Iterable[pa.Table],
    segments: list[Segment],
    level: int,
) -> Part:
    path = folder / f"{table}-{uuid.uuid4().hex[:16]}.parquet"
    with atomically(path) as draft, pq.ParquetWriter(draft, schema, write_page_checksum=True) as writer:
        for rows in regrouped(pieces):
            writer.write_table(rows, GROUP_ROWS)
        writer.add_key_value_metadata(
            {"part": json.dumps({"table": table, "level": level, "segments": segments})}
        )
    return Part(path)


def regrouped(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """The same rows, with small pieces joined."""
    waiting: list[pa.Table] = []
    count = 0
    for piece in pieces:
        waiting.append(piece)
        count += len(piece)
        if count >= GROUP_ROWS:
            yield pa.concat_tables(waiting)
            waiting, count = [], 0
    if count:
        yield pa.concat_tables(waiting)
