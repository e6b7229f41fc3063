"""A study's points as curves along one swept key."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweeps.analysis.nulls import NULL, cells, combinations_of
from sweeps.analysis.rows import floats, is_numeric
from sweeps.analysis.wording import described


@dataclass(frozen=True)
class Curve:
    values: dict[str, Any]
    """The other swept keys, which are constant along it."""
    points: np.ndarray
    """Rows of the outline, by rising `x`."""
    x: np.ndarray

    @property
    def label(self) -> str:
        return described(self.values)


def keys_across(points: pa.Table, along: str) -> list[str]:
    """The keys that tell curves apart: not those that change in step with `along`, as under `zip`."""
    steps = pc.count_distinct(points[along], mode="all").as_py()

    def in_step(key: str) -> bool:
        if not 1 < steps == pc.count_distinct(points[key], mode="all").as_py():
            return False
        return len(set(zip(points[key].to_pylist(), points[along].to_pylist(), strict=True))) == steps

    return [key for key in points.column_names[1:] if key != along and not in_step(key)]


def finest_key(points: pa.Table, preferred: tuple[str, ...] = ()) -> tuple[str, int]:
    """The numeric swept key with most values, the last of equals, unless a preferred one varies; and how many.

    A key with null among its values is passed over, since an axis has no place for that.
    """
    numeric = [
        key
        for key in points.column_names[1:]
        if is_numeric(points[key].type) and NULL not in cells(points, key)
    ]
    steps = [(key, pc.count_distinct(points[key]).as_py()) for key in reversed(numeric)]
    return max(steps, key=lambda pair: (pair[0] in preferred and pair[1] > 1, pair[1]), default=("", 0))


def curves_along(points: pa.Table, along: str) -> list[Curve]:
    """In the study's order. Points with no number under the key are on none."""
    keys, x = keys_across(points, along), floats(points[along])
    combinations = combinations_of(points, keys)
    members: dict[tuple[Any, ...], list[int]] = {}
    for point in np.flatnonzero(np.isfinite(x)).tolist():
        members.setdefault(combinations[point], []).append(point)
    ordered = {values: np.array(rows)[np.argsort(x[rows], kind="stable")] for values, rows in members.items()}
    return [Curve(dict(zip(keys, values, strict=True)), rows, x[rows]) for values, rows in ordered.items()]


def is_geometric(x: np.ndarray) -> bool:
    """Whether values span a wide range, and are spaced more evenly on a log scale than on a linear one."""
    x = np.unique(x)
    if len(x) < 3 or x[0] <= 0 or x[-1] < 10 * x[0]:
        return False
    steps, ratios = np.diff(x), np.diff(np.log(x))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())
