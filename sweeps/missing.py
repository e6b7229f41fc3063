"""Which of a study's runs the store lacks."""

from collections.abc import Mapping

from sweeps.store.stock import Stock
from sweeps.study.study import Study

Missing = dict[int, list[range]]
"""Replicas, by the position of their point."""


def missing_runs(study: Study, stock: Stock, but_failed: bool = False) -> Missing:
    gaps = (stock.missing(point.lineage, point.tables, point.replicas, but_failed) for point in study.points)
    return {position: ranges for position, ranges in enumerate(gaps) if ranges}


def count(missing: Mapping[int, list[range]]) -> int:
    return sum(len(gap) for gaps in missing.values() for gap in gaps)
