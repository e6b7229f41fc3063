"""Writing finished rows as they arrive, into few files."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pyarrow as pa

from sweeps.store.parts import Bundle, DamagedPart, Part, coalesced, write_part
from sweeps.store.stock import Stock

FLUSH_SECONDS = 2.0
FLUSH_BYTES = 4 << 20
FAN_IN = 12
"""This many parts of one level become one of the next, so files grow as the logarithm of the work."""


class Writer:
    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.damaged: list[DamagedPart] = []
        """Found and removed while merging, so that their runs are missing again."""
        self._waiting: dict[tuple[str, pa.Schema], list[Bundle]] = defaultdict(list)
        self._bytes = 0
        self._flushed = time.monotonic()

    def add(self, bundles: Iterable[Bundle]) -> None:
        for bundle in bundles:
            self._waiting[bundle.table, bundle.rows.schema].append(bundle)
            self._bytes += bundle.rows.nbytes

    @property
    def due(self) -> bool:
        return self._bytes > FLUSH_BYTES or time.monotonic() - self._flushed > FLUSH_SECONDS

    def flush(self) -> None:
        """Rows are forgotten only once written. If that is interrupted they are written twice, and read once."""
        for (table, schema), bundles in list(self._waiting.items()):
            self._write(table, schema, bundles, 0)
            del self._waiting[table, schema]
        self._bytes, self._flushed = 0, time.monotonic()

    def compact(self) -> None:
        alike: dict[tuple[str, pa.Schema, int], list[Part]] = defaultdict(list)
        for part in self.stock.parts.values():
            alike[part.table, part.schema, part.level].append(part)
        for (table, schema, level), parts in alike.items():
            if len(parts) >= FAN_IN:
                self._merge(table, schema, parts, level + 1)

    def _merge(self, table: str, schema: pa.Schema, parts: list[Part], level: int) -> None:
        try:
            self._write(table, schema, parts, level)
        except DamagedPart as damage:
            self.damaged.append(damage)
            self.stock.remove(damage.path)
            return
        for part in parts:
            self.stock.remove(part.path)

    def _write(self, table: str, schema: pa.Schema, sources: Sequence[Bundle | Part], level: int) -> None:
        """In order of lineage and replica, so that segments join: the driver holds them all in memory."""
        stretches = []
        for source in sources:
            offset = 0
            for segment in source.segments:
                stretches.append((segment, source, offset))
                offset += segment.rows
        stretches.sort(key=lambda item: (item[0].lineage, item[0].variant, item[0].start))
        rows = (
            piece for segment, source, offset in stretches for piece in source.stretch(offset, segment.rows)
        )
        segments = coalesced(segment for segment, _, _ in stretches)
        self.stock.add(write_part(self.stock.folder, table, schema, rows, segments, level))
        pa.default_memory_pool().release_unused()
