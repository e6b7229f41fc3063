"""From a study whose runs are all stored to the one that comes next."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from epicore.engines.recording import BESIDE_RUNS
from epicore.inputs.errors import InputError, unknown
from epicore.scenario import Scenario
from sweeps.missing import missing_runs
from sweeps.store.stock import Stock
from sweeps.store.windows import outcome_by_point
from sweeps.study.curves import Curves
from sweeps.study.points import Point
from sweeps.study.replicas import Precision
from sweeps.study.study import Study


def is_adaptive(study: Study) -> bool:
    return isinstance(study.replicas, Precision) or study.curves is not None


def next_round(study: Study, stock: Stock) -> Study | None:
    """None once there is nothing to change. A search moves on only when its points have all their replicas."""
    if isinstance(rule := study.replicas, Precision) and any(point.precise is None for point in study.points):
        return _with_more_replicas(study, rule, stock)
    return _with_more_points(study, study.curves, stock) if study.curves else None


def caught_up(study: Study, stock: Stock) -> Study:
    """Past all the rounds whose every run is stored or has failed, as the launch that ran them went on."""
    while is_adaptive(study) and not missing_runs(study, stock, but_failed=True):
        if (following := next_round(study, stock)) is None:
            break
        study = following
    return study


def _with_more_replicas(study: Study, rule: Precision, stock: Stock) -> Study:
    from sweeps.adaptive.precision import verdict

    def judged(point: Point, values: np.ndarray) -> Point:
        replicas, precise = (
            (1, True) if point.scenario.deterministic else verdict(values, point.replicas, rule)
        )
        return replace(point, replicas=replicas, precise=precise)

    undecided = [point for point in study.points if point.precise is None]
    changed = _each(undecided, stock, rule.metric, ("replicas", "metric"), judged)
    return replace(study, points=[changed.get(point.id, point) for point in study.points])


def _with_more_points(study: Study, curves: Curves, stock: Stock) -> Study | None:
    from sweeps.adaptive.bracketing import next_sites

    def counted(_: Point, extinct: np.ndarray) -> tuple[int, int]:
        return int((extinct == 0).sum()), len(extinct)

    counts, sites = _each(study.points, stock, "extinct", ("sweep", "search"), counted), {}
    for curve, placed in study.sites.items():
        survivors, runs = np.array([counts[curves.point(curve, site).id] for site in placed]).T
        sites[curve] = tuple(
            sorted({*placed, *next_sites(np.array(placed), survivors, runs, curves.axis.last)})
        )
    if sites == study.sites:
        return None
    known = {point.id: point for point in study.points}
    points = [known.get(point.id) or study.with_inputs(point) for point in curves.points(sites)]
    return replace(study, points=points, sites=sites)


def _each(points: Sequence[Point], stock: Stock, outcome: str, key: tuple[str, ...], use: Callable) -> dict:
    """By point id, what `use` makes of the point and of its runs' values of the outcome, without nulls."""
    recorded = {name for point in points for name in point.tables}
    table = next((name for name in BESIDE_RUNS if outcome.startswith(name) and name in recorded), "runs")
    wanted = [
        (position, stored)
        for position, point in enumerate(points)
        for stored in stock.stored(table, point.lineage, point.tables.get(table, ""), point.replicas)
    ]
    names = {name: None for _, stored in wanted for name in stored.part.schema.names[1:]}
    column = outcome if outcome in names else outcome.removesuffix("_outcome")
    if wanted and column not in names and not isinstance(points[0].scenario, Scenario):
        raise InputError(f"{unknown('outcome', outcome, names)}. The runs made so far are kept", key)
    schemas = [part.schema for part in {stored.part for _, stored in wanted}]
    kinds = {schema.field(column).type for schema in schemas if column in schema.names} - {pa.null()}
    kind = bool if kinds == {pa.bool_()} else float
    found = {
        points[position].id: use(points[position], values[~np.isnan(values)].astype(kind))
        for position, values in outcome_by_point(wanted, column)
    }
    return {point.id: found.get(point.id) or use(point, np.zeros(0)) for point in points}
