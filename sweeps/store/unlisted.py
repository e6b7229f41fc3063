"""Working out the inventory of a folder that has none, as those of the first release do not."""

import base64
import html
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from epicore.engines.recording import BESIDE_RUNS
from epicore.inputs.errors import InputError
from sweeps.store.folder import Folder
from sweeps.store.inventory import Held, Holdings, Inventory, fingerprint
from sweeps.store.manifest import read_manifest
from sweeps.store.outline import Outline
from sweeps.store.stock import Stock, merged

_RECORDED = {"series", "events", "nodes", "snapshots", "failures"}
_PREPARED = {
    *("network_notes", "mixing", "degrees", "allocations", "convergence", "selection"),
    *("controls", "courses", "pulses", "landscape", "optimisation", "ode", "surrogate"),
}
_SHOWN = re.compile(r'src="data:image/png;base64,([^"]*)".*?<code>figures/([^</]*)</code>', re.DOTALL)
_UNREADABLE = (OSError, pa.ArrowException, KeyError, InputError)


def inventory_of(folder: Folder) -> Inventory:
    """The folder's own inventory, or else one from the marks that its files bear. Nothing is written."""
    if inventory := Inventory.load(folder):
        return inventory
    files = _marked_files(folder)
    with suppress(*_UNREADABLE):
        return _with_runs(folder, files, {Path(name).stem for name in files if name.startswith("tables/")})
    return Inventory(files)


def output_names(folder: Folder) -> list[str]:
    """The inventory's files alone, for which no row need be read."""
    inventory = Inventory.load(folder)
    return list(inventory.files if inventory else _marked_files(folder))


def _marked_files(folder: Folder) -> dict[str, list[str]]:
    tables = [path for path in sorted(folder.tables.glob("*.parquet")) if _is_our_table(path)]
    ours = [folder.runs, folder.summary, folder.summary_csv, folder.report, *tables]
    files = {folder.name_of(path): [fingerprint(path)] for path in ours if path.is_file()}
    return files | dict(_figures(folder, {"summary", *(path.stem for path in tables)}))


def _is_our_table(path: Path) -> bool:
    """An analysis's table bears its own name. The others have known names, and no mark of pandas."""
    try:
        schema = pq.read_schema(path)
    except _UNREADABLE:
        return False
    if schema.metadata:
        return schema.metadata == {b"analysis": path.stem.encode(errors="replace")}
    return path.stem in _RECORDED | _PREPARED and schema.names[:1] == ["point"]


def _figures(folder: Folder, subjects: set[str]) -> Iterator[tuple[str, list[str]]]:
    """The report holds a copy of each figure. Without it they are known by name alone, and so never deleted."""
    try:
        page = folder.report.read_text(encoding="utf-8", errors="replace")
    except OSError:
        named = (path for path in folder.figures.glob("*.png") if path.name.partition(".")[0] in subjects)
        yield from ((folder.name_of(path), []) for path in named)
        return
    for image, name in _SHOWN.findall(page):
        path = folder.figures / html.unescape(name)
        if path.is_file() and base64.b64encode(path.read_bytes()).decode() == image:
            yield folder.name_of(path), [fingerprint(path)]


def _with_runs(folder: Folder, files: dict[str, list[str]], tables: set[str]) -> Inventory:
    """After a launch that did not finish, the tables may be of an earlier study than the outline."""
    manifest, outline = read_manifest(folder), Outline.load(folder.outline)
    current, finished = manifest["tables_current"], manifest["progress"]["state"] == "finished"
    spans, ledger = _replicas(folder.runs), outline.ledger.to_pydict()
    with Stock(folder.parts) as stock:
        revised = set() if current else stock.points()
    runs: Holdings = {}
    inputs: set[str] = set()
    for position, point in enumerate(outline.points["point"].to_pylist()):
        if point in spans:
            lineage = "" if point in revised else ledger["lineage"][position]
            for table in ledger["tables"][position] if finished else ["runs"]:
                if table in ("runs", *BESIDE_RUNS, *tables):
                    runs.setdefault(table, {})[point] = Held(lineage, outline.recorded[table], spans[point])
            inputs.update(ledger["inputs"][position] if finished and tables & _PREPARED else ())
    return Inventory(files, runs, sorted(inputs), fingerprint(folder.outline) if current else "")


def _replicas(path: Path) -> dict[str, list[tuple[int, int]]]:
    """The stretches of replicas that a table of runs has, by point."""
    found: dict[str, list[range]] = {}
    with pq.ParquetFile(path) as file:
        for rows in filter(len, file.iter_batches(columns=["point", "replica"])):
            points, replicas = rows["point"].dictionary_encode(), rows["replica"].to_numpy()
            breaks = (np.diff(points.indices.to_numpy()) != 0) | (np.diff(replicas) != 1)
            cuts = (np.flatnonzero(breaks) + 1).tolist()
            for first, end in zip([0, *cuts], [*cuts, len(rows)], strict=True):
                found.setdefault(points[first].as_py(), []).append(
                    range(replicas[first], replicas[end - 1] + 1)
                )
    return {point: [(span.start, span.stop) for span in merged(spans)] for point, spans in found.items()}
