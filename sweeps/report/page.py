"""The report's page: one HTML file that needs nothing else."""

import base64
import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import jinja2
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import is_numeric
from sweeps.analysis.wording import counted, shortened, written
from sweeps.figures.outcomes import main_outcomes

MOST_ROWS = 200
MOST_ERRORS = 10
MOST_NOTES = 8
"""Further notes are folded away, so that the results stay in sight."""


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    png: bytes

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


@dataclass(frozen=True)
class Section:
    pictures: list[Picture]
    name: str = ""
    """Of the table."""
    table: pa.Table | None = None


@dataclass(frozen=True)
class Grid:
    """The first rows of a table, as text."""

    names: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    total: int


def render(evidence: Evidence, sections: list[Section]) -> str:
    outline, manifest = evidence.outline, json.loads(evidence.folder.manifest.read_text(encoding="utf-8"))
    failed, errors = _failures(evidence)
    sections = [*sections, *_prepared_sections(evidence)]
    return filled(
        "page.html",
        outline=outline,
        runs=int(evidence.runs.counts.sum()),
        wanted=int(outline.ledger["replicas"].to_numpy().sum()),
        censored=int(evidence.censored.sum()),
        censored_points=int(np.count_nonzero(evidence.censored)),
        imprecise=evidence.imprecise,
        failed=failed,
        errors=errors,
        sections=[
            (part, None if part.table is None else _grid(part.table, outline.keys)) for part in sections
        ],
        summary=summary_grid(evidence),
        constants=_constants(evidence),
        notes=manifest.get("notes", []),
        most_notes=MOST_NOTES,
        readings=manifest.get("readings", []),
        versions=manifest.get("versions", {}),
    )


def filled(template: str, **values: Any) -> str:
    loader = jinja2.PackageLoader("sweeps.report", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"written": written, "counted": counted}
    return environment.get_template(template).render(values)


def _prepared_sections(evidence: Evidence) -> list[Section]:
    """How the graphs that were built differ from what was asked for, and what the searches for policies found."""
    paths = [evidence.folder.table(name) for name in ("network_notes", "mixing", "pulses", "optimisation")]
    return [Section([], path.stem, pq.ParquetFile(path).read()) for path in paths if path.exists()]


def _grid(table: pa.Table, keys: list[str]) -> Grid:
    """Results are rounded, and swept values are not."""
    head = table.slice(0, MOST_ROWS)
    names = [name for name in table.column_names if not _is_empty_text(table[name])]
    columns = [
        [shortened(written(value, 12 if name in keys else 4), 200) for value in head[name].to_pylist()]
        for name in names
    ]
    numeric = [is_numeric(table[name].type) for name in names]
    return Grid(names, numeric, list(zip(*columns, strict=True)), table.num_rows)


def _is_empty_text(column: pa.ChunkedArray) -> bool:
    return column.null_count == len(column) and not is_numeric(column.type)


def summary_grid(evidence: Evidence) -> Grid:
    keys = evidence.outline.keys
    grid = _grid(evidence.summary.select(["point", *keys, *map(evidence.named, ("runs", "censored"))]), keys)
    outcomes = main_outcomes(evidence)
    columns = [
        [_estimate(*row) for row in np.column_stack(evidence.estimates(name))[:MOST_ROWS].tolist()]
        for name in outcomes
    ]
    rows = [(*row, *cells) for row, *cells in zip(grid.rows, *columns, strict=True)]
    return Grid([*grid.names, *outcomes], [*grid.numeric, *(True for _ in outcomes)], rows, grid.total)


def _estimate(mean: float, low: float, high: float) -> str:
    if np.isnan(mean):
        return ""
    return written(mean, 4) + ("" if np.isnan(low) else f" ({written(low, 4)} to {written(high, 4)})")


def _constants(evidence: Evidence) -> dict[str, Any]:
    values = evidence.outline.values
    distinct = {key: values[key].unique() for key in values.column_names if key not in evidence.outline.keys}
    return {
        key: found[0].as_py() for key, found in distinct.items() if len(found) == 1 and not found.null_count
    }


def _failures(evidence: Evidence) -> tuple[int, list[tuple[int, str, str]]]:
    """How many runs failed; and for each of the commonest errors its count, its text and its first point."""
    failures = evidence.recorded("failures")
    if failures is None:
        return 0, []
    counts: Counter[str] = Counter()
    firsts: dict[str, int] = {}
    pieces = failures.pieces(0, failures.starts[-1], [evidence.named("error")])
    for row, error in enumerate(error for piece in pieces for error in piece.column(0).to_pylist()):
        if error in counts or len(counts) < 10_000:  # every run may have its own message
            counts[error] += 1
            firsts.setdefault(error, row)
    points = {
        error: int(np.searchsorted(failures.starts, row, side="right")) - 1 for error, row in firsts.items()
    }
    return int(failures.starts[-1]), [
        (count, shortened(str(error), 400), evidence.label(points[error]))
        for error, count in counts.most_common(MOST_ERRORS)
    ]
