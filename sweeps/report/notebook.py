"""A results folder in a notebook: its figures as matplotlib objects, and an overview."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pyarrow.parquet as pq

from epicore.inputs.errors import InputError, unknown
from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.figures.contents import parts
from sweeps.figures.style import house_style
from sweeps.report.page import Picture, filled, summary_grid
from sweeps.store.folder import Folder, nearby
from sweeps.store.snapshot import Snapshot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 12


class Figures(Mapping[str, "Figure"]):
    """Listing the names draws nothing."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._names = snapshot, sorted(snapshot.within("figures"))

    @cached_property
    def _drawn(self) -> dict[str, "Figure"]:
        return self._snapshot.read(_draw)

    def __getitem__(self, name: str) -> "Figure":
        if name not in self._names:
            raise KeyError(unknown("figure", name, self._names))
        if name not in self._drawn:
            raise InputError(
                f"{self._snapshot.folder.path} has moved on, and lacks what the figure {name!r} is drawn from; "
                "launch the study again"
            )
        return self._drawn[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self) or 'none'}>"


def _draw(folder: Folder) -> dict[str, "Figure"]:
    evidence = Evidence.stored(folder)
    results = [
        (analysis, pq.ParquetFile(folder.table(analysis.title)).read())
        for analysis in to_analyses(evidence.outline.analyses, evidence.outline)
    ]
    with house_style():
        return {chart.name: chart.figure for part in parts(evidence, results) for chart in part.charts}


def overview(snapshot: Snapshot) -> str:
    """HTML with the study's facts, its leading figure and the first rows of its summary."""
    return snapshot.read(partial(_overview, snapshot))


def _overview(snapshot: Snapshot, folder: Folder) -> str:
    evidence, figures = Evidence.stored(folder), sorted(snapshot.within("figures"))
    titles = [analysis.title for analysis in to_analyses(evidence.outline.analyses, evidence.outline)]
    leading = [name for name in (*titles, "summary", *figures) if name in figures][:1]
    failures = evidence.recorded("failures")
    return filled(
        "overview.html",
        outline=evidence.outline,
        runs=int(evidence.runs.counts.sum()),
        censored=int(evidence.censored.sum()),
        failed=int(failures.counts.sum()) if failures else 0,
        pictures=[Picture(name, name, "", (folder.figures / f"{name}.png").read_bytes()) for name in leading],
        summary=summary_grid(evidence),
        most=MOST_ROWS,
        tables=list(snapshot.within("tables")),
        figures=figures,
        folder=nearby(folder.path),
        report=nearby(snapshot.folder.report)
        if snapshot.is_in_place(folder.name_of(folder.report))
        else None,
        unfinished=snapshot.folder.elsewhere is not None,
    )
