"""How much disk the runs still to do will take, judged from the compressed size of those that are stored."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweeps.store.stock import Stock

TABLE_SHARE = {"nodes": 0.0}
"""The size of a table against that of its parts, where it is not the usual: `nodes` is summed over replicas."""
USUAL_SHARE = 0.75
"""Tables are compressed in larger groups of rows than parts are, which makes them somewhat smaller."""
FEWEST_BYTES = 1 << 17
"""In less than this, the headers of the files outweigh the rows."""
DOUBT = 30
"""The first n runs may be unusually large, so the estimate must exceed the room 1 + DOUBT / n times."""


class Work(NamedTuple):
    """The runs of one point."""

    lineage: str
    tables: Mapping[str, str]
    replicas: int
    left: int


class Need(NamedTuple):
    bytes: float
    """For the parts still to write, and for all the tables."""
    at_least: float
    """The same, less what chance in the first runs could explain."""
    table: str
    """The one that takes most."""


def needed(work: Iterable[Work], stock: Stock) -> Need | None:
    """None while no run is stored. Points with none are taken to be like the average of the others."""
    by_table: dict[str, float] = {}
    sizes, samples, measured, tried_runs, all_runs = [], [], 0.0, 0, 0
    for point in work:
        all_runs += point.replicas
        if stored := _stored(point, stock):
            parts = {
                table: size / runs * (point.left + TABLE_SHARE.get(table, USUAL_SHARE) * point.replicas)
                for table, (size, runs) in stored.items()
            }
            by_table |= {table: by_table.get(table, 0) + size for table, size in parts.items()}
            sizes.append(sum(parts.values()))
            samples.append(stored[max(parts, key=parts.__getitem__)][1])
            measured, tried_runs = (
                measured + sum(size for size, _ in stored.values()),
                tried_runs + point.replicas,
            )
    if not sum(sizes):
        return None
    # This is Kish's effective sample size: the runs of the points that take most space count most.
    runs = sum(sizes) ** 2 / (np.square(sizes) / samples).sum()
    sure = sum(sizes) / (1 + DOUBT / runs)
    unseen = sum(sizes) * (all_runs / tried_runs - 1)
    sure += unseen / (1 + DOUBT / min(runs, len(sizes))) ** 2  # Points differ more than their replicas do.
    return Need(
        sum(sizes) + unseen, sure * (measured >= FEWEST_BYTES), max(by_table, key=by_table.__getitem__)
    )


def _stored(point: Work, stock: Stock) -> dict[str, tuple[float, int]]:
    """For each of the point's tables that has any, the bytes and the number of its stored runs."""
    sizes = {table: stock.size(table, point.lineage, variant) for table, variant in point.tables.items()}
    return {table: (size, runs) for table, (size, runs) in sizes.items() if runs}


def is_ample(free: int, runs: int, stock: Stock) -> bool:
    """Whether the runs would fit at a hundred times the size of any part's, which spares a look at each point."""
    largest = 0.0
    for part in stock.parts.values():
        size = part.bytes_of(0, sum(segment.rows for segment in part.segments))
        largest = max(largest, size / sum(segment.stop - segment.start for segment in part.segments))
    return 100 * largest * runs < free


def free_bytes(path: Path) -> int:
    """On the disk that has the folder, or that would have it."""
    return shutil.disk_usage(next(place for place in (path, *path.parents) if place.exists())).free


def in_units(size: float) -> str:
    unit, scale = next((pair for pair in (("TB", 1e12), ("GB", 1e9)) if size >= pair[1]), ("MB", 1e6))
    return f"{float(f'{max(size / scale, 1):.2g}'):,.10g} {unit}"
