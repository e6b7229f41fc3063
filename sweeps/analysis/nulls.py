"""What a null in a swept key's column means: that the point ignores the key, or the value null itself."""

from enum import Enum
from typing import Any

import pyarrow as pa


class _Null(Enum):
    NULL = "null"

    def __str__(self) -> str:
        return self.value


NULL = _Null.NULL
"""Null as a value, such as a Python model's `cap: null`. `None` is left to mean that a point ignores the key."""


def cells(points: pa.Table, key: str) -> list[Any]:
    """A key's column, with `NULL` for each point that only this key tells from another, and so cannot ignore it."""
    values = points[key].to_pylist()
    if not points[key].null_count:
        return values
    columns = [points[other].to_pylist() for other in points.column_names if other not in ("point", key)]
    rests = list(zip(*columns, strict=True)) or [()] * len(values)
    given = {rest for rest, value in zip(rests, values, strict=True) if value is not None}
    return [
        NULL if value is None and rest in given else value for rest, value in zip(rests, values, strict=True)
    ]


def combinations_of(points: pa.Table, keys: list[str]) -> list[tuple[Any, ...]]:
    """Each point's cells under some of the keys."""
    return list(zip(*(cells(points, key) for key in keys), strict=True)) or [()] * points.num_rows


def stored(cell: Any) -> Any:
    """As a table holds it."""
    return None if cell is NULL else cell
