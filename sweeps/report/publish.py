"""Writing everything that is derived from a folder's stored tables."""

import contextlib
import io

import pyarrow as pa
import pyarrow.parquet as pq

from epicore.errors import within
from sweeps.analysis.canvas import Chart, house_style
from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.report.allocations import allocations_charts
from sweeps.report.events import events_charts
from sweeps.report.genetic import convergence_charts, selection_charts
from sweeps.report.graphs import degrees_charts
from sweeps.report.landscape import landscape_charts
from sweeps.report.nodes import nodes_charts
from sweeps.report.optimisation import optimisation_charts
from sweeps.report.outcomes import outcomes_charts
from sweeps.report.page import Picture, Section, render
from sweeps.report.policies import controls_charts, courses_charts
from sweeps.report.series import series_charts
from sweeps.report.snapshots import snapshots_charts
from sweeps.report.spreadsheet import write_csv
from sweeps.store.folder import Folder, atomically, write_text

RECORDED = {
    "optimisation": optimisation_charts,
    "landscape": landscape_charts,
    "controls": controls_charts,
    "courses": courses_charts,
    "series": series_charts,
    "events": events_charts,
    "nodes": nodes_charts,
    "snapshots": snapshots_charts,
    "degrees": degrees_charts,
    "convergence": convergence_charts,
    "selection": selection_charts,
    "allocations": allocations_charts,
}
"""The figures of each table that `record` or a prepared input adds."""
_DERIVED = b"analysis"
_DPI = 150


def publish(folder: Folder) -> list[str]:
    """Write the summary, the analyses' tables, the figures and the report; return lines for the terminal."""
    evidence = Evidence.gather(folder)
    with within("analyses"):
        analyses = to_analyses(evidence.outline.analyses, evidence.outline)
    with atomically(folder.summary) as draft:
        pq.write_table(evidence.summary, draft)
    write_csv(evidence.summary, folder.summary_csv)
    results = [(analysis, analysis.tabulate(evidence)) for analysis in analyses]
    details = {
        f"{analysis.title}.{key}": table
        for analysis in analyses
        for key, table in analysis.details(evidence).items()
    }
    _replace_tables(folder, {analysis.title: table for analysis, table in results} | details)
    with house_style():
        sections = [
            Section(_saved(folder, analysis.charts(evidence, table)), analysis.title, table)
            for analysis, table in results
        ]
        sections += [Section([], name, table) for name, table in details.items()]
        if not any(section.pictures for section in sections):
            sections.append(Section(_saved(folder, outcomes_charts(evidence))))
        for name, charts in RECORDED.items():
            if rows := evidence.recorded(name):
                sections.append(Section(_saved(folder, charts(evidence, rows))))
    current = {picture.name for section in sections for picture in section.pictures}
    for path in folder.figures.glob("*.png"):
        if not any(path.samefile(folder.figures / f"{name}.png") for name in current):
            path.unlink()
    write_text(folder.report, render(evidence, sections))
    return [line for analysis, table in results for line in analysis.remarks(evidence, table)]


def _replace_tables(folder: Folder, tables: dict[str, pa.Table]) -> None:
    """An analysis marks its table, so that it can be told from the others once the study drops it."""
    for path in folder.tables.glob("*.parquet"):
        with contextlib.suppress(pa.ArrowInvalid):
            if path.stem not in tables and _DERIVED in (pq.read_schema(path).metadata or {}):
                path.unlink()
    for name, table in tables.items():
        with atomically(folder.table(name)) as draft:
            pq.write_table(table.replace_schema_metadata({_DERIVED: name}), draft)


def _saved(folder: Folder, charts: list[Chart]) -> list[Picture]:
    pictures = []
    for chart in charts:
        image = io.BytesIO()
        chart.figure.savefig(image, format="png", dpi=_DPI)
        with atomically(folder.figures / f"{chart.name}.png") as draft:
            draft.write_bytes(image.getvalue())
        pictures.append(Picture(chart.name, chart.title, chart.caption, image.getvalue()))
    return pictures
