"""What the outline keeps of a sampled design, since merging equal points loses the design's rows."""

from typing import Any

from sweeps.study.design import Choice
from sweeps.study.expansion import Expansion
from sweeps.study.points import Point
from sweeps.study.sample import SampleAxis


def sample_of(expansion: Expansion, points: list[Point]) -> dict[str, Any] | None:
    for place, (_, axis) in enumerate(expansion.design.axes):
        if isinstance(axis, SampleAxis):
            searched = "search" in expansion.design.blocks.values()
            return {
                "method": axis.sample.method,
                "keys": axis.keys,
                "log": [name for name in axis.keys if axis.sample.ranges[name].scale == "log"],
                "rows": [] if searched else _rows(expansion, place, points),
            }
    return None


def _rows(expansion: Expansion, place: int, points: list[Point]) -> list[list[int]]:
    positions = {point.id: position for position, point in enumerate(points)}
    copies: dict[Choice, list[int]] = {}
    for choice in expansion.design.choices():
        others = choice[:place] + choice[place + 1 :]
        copies.setdefault(others, []).append(positions[expansion.point(choice).id])
    return [list(rows) for rows in dict.fromkeys(map(tuple, copies.values()))]
