"""Which finished runs would be missing from the tables, were they built again."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from epicore.engines.recording import BESIDE_RUNS
from sweeps.store.folder import Folder
from sweeps.store.inventory import Held, Holdings, Inventory
from sweeps.store.outline import Outline
from sweeps.store.prepared import load_arrays
from sweeps.store.stock import Stock, Stored, merged


def holdings(outline: Outline, stock: Stock) -> Holdings:
    """The runs that a build would put in each table."""
    runs: Holdings = {}
    for table, point, lineage, replicas in _wanted(outline):
        variant = outline.recorded[table]
        stretches = merged(
            span for item in stock.stored(table, lineage, variant, replicas) for span in _spans(item)
        )
        if stretches:
            spans = [(span.start, span.stop) for span in stretches]
            runs.setdefault(table, {})[point] = Held(lineage, variant, spans)
    return runs


def lost_work(folder: Folder, inventory: Inventory, outline: Outline, stock: Stock) -> str:
    """A clause on what the study still wants, and only the tables have left; empty if there is nothing."""
    lost: dict[str, int] = {}
    for table, point, lineage, replicas in _wanted(outline):
        held = inventory.runs.get(table, {}).get(point)
        if held and (held.lineage, held.variant) == (lineage, outline.recorded[table]):
            gaps = stock.missing(lineage, {table: held.variant}, replicas)
            lost[table] = lost.get(table, 0) + _overlap(held.spans, [(gap.start, gap.stop) for gap in gaps])
    for table, runs in lost.items():
        # The summary is all that is left of the runs once their table is deleted.
        for path in [_file(folder, table), *[folder.summary] * (table == "runs")]:
            if runs and path.exists():
                return f"{path} has {runs:,} finished run{'s' * (runs > 1)} that {folder.parts} has lost"
    wanted = {name for names in outline.ledger["inputs"].to_pylist() for name in names}
    for name in inventory.inputs:
        if name in wanted and load_arrays(path := folder.prepared / f"{name}.npz", ".") is None:
            return f"the tables have rows from {path}, which is missing or damaged"
    return ""


def shrinking(folder: Folder, before: Holdings, after: Holdings, outline: Outline | None) -> list[Path]:
    """The files that would lack a replica that they have and the study wants, whatever its seed or revision.

    With no outline, the study is taken to want them all.
    """
    limits = {(table, point): replicas for table, point, _, replicas in _wanted(outline)} if outline else None
    paths: dict[Path, None] = {}
    for table, points in before.items():
        for point, held in points.items():
            limit = held.spans[-1][1] if limits is None else limits.get((table, point), 0)
            wanted = [(start, min(stop, limit)) for start, stop in held.spans if start < limit]
            kept = after.get(table, {}).get(point)
            if _overlap(wanted, kept.spans if kept else []) < sum(stop - start for start, stop in wanted):
                paths[_file(folder, table)] = None
                break
    return [path for path in paths if path.exists()]


def _wanted(outline: Outline) -> Iterator[tuple[str, str, str, int]]:
    """Each table of each point, with the point's id, lineage and number of replicas."""
    columns = (outline.ledger[name].to_pylist() for name in ("tables", "lineage", "replicas"))
    for point, tables, lineage, replicas in zip(outline.points["point"].to_pylist(), *columns, strict=True):
        yield from ((table, point, lineage, replicas) for table in tables)


def _spans(item: Stored) -> Iterator[range]:
    """Its replicas, less those that have since failed."""
    starts = [item.start, *(replica + 1 for replica in item.failed)]
    return map(range, starts, [*item.failed, item.stop])


def _overlap(some: Sequence[tuple[int, int]], others: Sequence[tuple[int, int]]) -> int:
    """How many replicas two lists of stretches share."""
    ranges = [range(*span) for span in (*some, *others)]
    return sum(map(len, ranges)) - sum(map(len, merged(ranges)))


def _file(folder: Folder, table: str) -> Path:
    return folder.table("runs" if table in BESIDE_RUNS else table)
