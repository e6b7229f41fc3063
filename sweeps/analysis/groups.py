"""A study's points in groups that differ only in one swept key."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from sweeps.analysis.curves import keys_across
from sweeps.analysis.nulls import cells, combinations_of
from sweeps.analysis.wording import described

Combination = tuple[Any, ...]


@dataclass(frozen=True)
class Group:
    values: dict[str, Any]
    """The other swept keys."""
    points: dict[Any, int]
    """Rows of the outline by their value of the key, in the study's order of values."""

    @property
    def label(self) -> str:
        return described(self.values)


def steps_along(points: pa.Table, along: str) -> list[Any]:
    """Each point's value of the key, or None if it ignores it. Keys that change in step with it tell nothing."""
    return cells(points.select([*keys_across(points, along), along]), along)


def groups_along(points: pa.Table, along: str) -> list[Group]:
    """A point that ignores another key joins the groups of all that key's values."""
    keys, steps = keys_across(points, along), steps_along(points, along)
    combinations = combinations_of(points, keys)
    own: dict[Combination, dict[Any, int]] = {}
    for point, step in enumerate(steps):
        if step is not None:
            own.setdefault(combinations[point], {}).setdefault(step, point)
    # Those that ignore most come first, so that a point which reads a key replaces one which does not.
    masks = sorted(
        {tuple(value is None for value in row) for row in own}, key=lambda mask: (-sum(mask), mask)
    )
    wider = {row: [other for mask in masks if (other := _without(row, mask)) in own] for row in own}
    absorbed = {other for row in own for other in wider[row] if other != row}
    order = {step: place for place, step in enumerate(dict.fromkeys(steps))}
    groups = []
    for row in (row for row in own if row not in absorbed):
        members = {step: point for other in wider[row] for step, point in own[other].items()}
        ordered = {step: members[step] for step in sorted(members, key=order.__getitem__)}
        groups.append(Group(dict(zip(keys, row, strict=True)), ordered))
    return groups


def _without(row: Combination, mask: tuple[bool, ...]) -> Combination:
    return tuple(None if ignored else value for value, ignored in zip(row, mask, strict=True))


def labels_of(points: pa.Table, keys: list[str]) -> list[str]:
    """Each point as a reader sees it, by some of the keys."""
    return [described(dict(zip(keys, row, strict=True))) for row in combinations_of(points, keys)]


def points_by(points: pa.Table, keys: list[str]) -> dict[str, np.ndarray]:
    """The rows that share each combination of some keys, under its label."""
    members: dict[Combination, list[int]] = {}
    for point, row in enumerate(combinations_of(points, keys)):
        members.setdefault(row, []).append(point)
    return {described(dict(zip(keys, row, strict=True))): np.array(rows) for row, rows in members.items()}
