"""Which runs a results folder holds, and where. Only the parts' footers are read."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from sweeps.store.parts import FAILURES, DamagedPart, Part, part_files


class Stored(NamedTuple):
    """A stretch of a part's rows, of which those of the replicas from `start` to `stop` are wanted."""

    start: int
    stop: int
    part: Part
    offset: int
    rows: int
    failed: tuple[int, ...] = ()
    """Replicas among them that have since failed, when run again for another table. They are not wanted."""

    @property
    def runs(self) -> int:
        return self.stop - self.start - len(self.failed)

    def read(self) -> pa.Table:
        """The wanted rows, all at once."""
        rows = self.part.take(np.arange(self.offset, self.offset + self.rows))
        replica = rows["replica"].to_numpy()
        return rows.filter((self.start <= replica) & (replica < self.stop) & ~np.isin(replica, self.failed))


class Stock:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parts: dict[Path, Part] = {}
        self.damaged: list[Path] = []
        self._index: dict[tuple[str, str, str], list[Stored]] | None = None
        while not self._open_all():
            pass

    def _open_all(self) -> bool:
        """False if a part vanished meanwhile: a running launch has merged it into one not yet seen."""
        for path in sorted(set(part_files(self.folder)) - self.parts.keys() - set(self.damaged)):
            try:
                self.add(Part(path))
            except DamagedPart:
                self.damaged.append(path)
            except FileNotFoundError:
                if not path.is_symlink():
                    return False
                self.damaged.append(path)
        return True

    def add(self, part: Part) -> None:
        self.parts[part.path], self._index = part, None

    def remove(self, path: Path) -> None:
        if part := self.parts.pop(path, None):
            part.close()
        path.unlink(missing_ok=True)
        self.damaged = [other for other in self.damaged if other != path]
        self._index = None

    def stored(self, table: str, lineage: str, variant: str, replicas: int) -> Iterator[Stored]:
        """The table's rows for the replicas below `replicas`. A failed run has rows in `failures` alone."""
        failures = () if table == FAILURES else self._held(FAILURES, lineage, "", replicas)
        failed = [replica for item in failures for replica in range(item.start, item.stop)]
        for item in self._held(table, lineage, variant, replicas):
            if among := failed[bisect_left(failed, item.start) : bisect_left(failed, item.stop)]:
                item = item._replace(failed=tuple(among))
            if item.runs:
                yield item

    def missing(
        self, lineage: str, tables: Mapping[str, str], replicas: int, but_failed: bool = False
    ) -> list[range]:
        """The replicas that lack any of the tables."""
        gaps: list[range] = []
        for table, variant in tables.items():
            held = list(self._held(table, lineage, variant, replicas))
            if but_failed:
                held += self._held(FAILURES, lineage, "", replicas)
            reached = 0
            for covered in merged(range(item.start, item.stop) for item in held):
                gaps.append(range(reached, covered.start))
                reached = covered.stop
            gaps.append(range(reached, replicas))
        return merged(gaps)

    def _held(self, table: str, lineage: str, variant: str, replicas: int) -> Iterator[Stored]:
        """Each stored replica below `replicas` once, in order, though parts may overlap."""
        reached = 0
        for item in self._indexed().get((table, lineage, variant), ()):
            start, stop = max(item.start, reached), min(item.stop, replicas)
            if start < stop:
                yield item._replace(start=start, stop=stop)
                reached = stop

    def size(self, table: str, lineage: str, variant: str) -> tuple[float, int]:
        """The bytes that a point's stored rows of a table take, and how many runs gave them."""
        items = self._indexed().get((table, lineage, variant), ())
        size = sum(item.part.bytes_of(item.offset, item.rows) for item in items)
        return size, sum(item.runs for item in items)

    def points(self) -> set[str]:
        return {segment.point for part in self.parts.values() for segment in part.segments}

    def lineages(self) -> set[str]:
        return {lineage for _, lineage, _ in self._indexed()}

    def _indexed(self) -> dict[tuple[str, str, str], list[Stored]]:
        if self._index is None:
            index = defaultdict(list)
            for part in self.parts.values():
                offset = 0
                for _, lineage, variant, start, stop, rows in part.segments:
                    index[part.table, lineage, variant].append(Stored(start, stop, part, offset, rows))
                    offset += rows
            for items in index.values():
                items.sort(key=lambda item: (item.start, -item.stop))
            self._index = index
        return self._index

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for part in self.parts.values():
            part.close()


def merged(ranges: Iterable[range]) -> list[range]:
    """The same numbers as ranges in order, none of which is empty or touches the next."""
    joined: list[range] = []
    for item in sorted(filter(None, ranges), key=lambda item: item.start):
        if joined and item.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, item.stop))
        else:
            joined.append(item)
    return joined
