"""A results folder in a notebook: its figures as matplotlib objects, and an overview."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pyarrow.parquet as pq

from epicore.errors import unknown
from sweeps.analysis.canvas import house_style
from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.report.contents import parts
from sweeps.report.page import Picture, filled, summary_grid
from sweeps.store.folder import Folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 12


class Figures(Mapping[str, "Figure"]):
    """Listing the names draws nothing."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._names = folder, _figure_names(folder)

    @cached_property
    def _drawn(self) -> dict[str, "Figure"]:
        evidence = Evidence.stored(self._folder)
        results = [
            (analysis, pq.ParquetFile(self._folder.table(analysis.title)).read())
            for analysis in to_analyses(evidence.outline.analyses, evidence.outline)
        ]
        with house_style():
            return {chart.name: chart.figure for part in parts(evidence, results) for chart in part.charts}

    def __getitem__(self, name: str) -> "Figure":
        if name not in self._names:
            raise KeyError(unknown("figure", name, self._names))
        return self._drawn[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self) or 'none'}>"


def _figure_names(folder: Folder) -> list[str]:
    return sorted(path.stem for path in folder.figures.glob("*.png"))


def overview(folder: Folder, tables: list[str]) -> str:
    """HTML with the study's facts, its leading figure and the first rows of its summary."""
    evidence, figures = Evidence.stored(folder), _figure_names(folder)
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
        tables=tables,
        figures=figures,
        report=folder.report,
    )
