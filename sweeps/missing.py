"""Which of a study's runs the store lacks."""

from collections.abc import Mapping

from sweeps.store.parts import FAILURES
from sweeps.store.stock import Stock
from sweeps.study.points import Point
from sweeps.study.study import Study

Missing = dict[int, list[range]]
"""Replicas, by the position of their point."""


def missing_runs(study: Study, stock: Stock, but_failed: bool = False) -> Missing:
    gaps = (_gaps(point, stock, but_failed) for point in study.points)
    return {position: ranges for position, ranges in enumerate(gaps) if ranges}


def _gaps(point: Point, stock: Stock, but_failed: bool) -> list[range]:
    gaps = stock.missing(point.lineage, point.tables, point.replicas)
    if not (gaps and but_failed):
        return gaps
    sound = stock.missing(point.lineage, {FAILURES: ""}, point.replicas)
    shared = (
        range(max(gap.start, other.start), min(gap.stop, other.stop)) for gap in gaps for other in sound
    )
    return list(filter(None, shared))


def count(missing: Mapping[int, list[range]]) -> int:
    return sum(len(gap) for gaps in missing.values() for gap in gaps)
