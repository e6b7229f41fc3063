"""Refusing a study whose rows cannot fit the disk."""

from collections.abc import Iterable

from epicore.inputs.errors import InputError
from sweeps.missing import Missing, missing_runs
from sweeps.store.disk import Need, Work, free_bytes, in_units, is_ample, needed
from sweeps.store.folder import nearby
from sweeps.store.stock import Stock
from sweeps.study.study import Study


def need_of(study: Study, missing: Missing, stock: Stock) -> Need | None:
    """For the points in `missing`, judged from the runs in `stock`."""
    points = ((study.points[position], sum(map(len, gaps))) for position, gaps in missing.items())
    return needed((Work(point.lineage, point.tables, point.replicas, left) for point, left in points), stock)


def require_room(study: Study, stock: Stock, positions: Iterable[int]) -> None:
    """`positions` are of the points being worked on. Those finished earlier may be nothing like them."""
    free = free_bytes(stock.folder)
    if is_ample(free, study.runs, stock):
        return
    missing = missing_runs(study, stock)
    need = need_of(study, {position: missing.get(position, []) for position in positions}, stock)
    if missing and need and need.at_least > free:
        raise InputError(
            f"the study needs about {in_units(need.bytes)} of disk, and {nearby(stock.folder.parent)} has "
            f"{in_units(free)} free; {advice(need)}. The runs made so far are kept"
        )


def require_room_to_begin(study: Study, stock: Stock, missing: Missing) -> None:
    """Before any work, only the points that already have runs can be judged."""
    stored = stock.lineages()
    if begun := [position for position in missing if study.points[position].lineage in stored]:
        require_room(study, stock, begun)


def advice(need: Need) -> str:
    less = "" if need.table == "runs" else "record less, "
    return f"the table `{need.table}` takes most, so {less}ask for fewer runs or put --out on a larger disk"
