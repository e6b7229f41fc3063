"""Writing everything that is derived from a folder's stored tables."""

import pyarrow as pa
import pyarrow.parquet as pq

from epicore.inputs.errors import within
from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.figures.canvas import Chart
from sweeps.figures.contents import parts
from sweeps.figures.fonts import font_advice
from sweeps.figures.style import house_style
from sweeps.report.page import Picture, Section, render
from sweeps.report.spreadsheet import write_csv
from sweeps.store.folder import Folder, atomically, write_text

_DERIVED = b"analysis"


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
    _write_tables(folder, {analysis.title: table for analysis, table in results} | details)
    pa.default_memory_pool().release_unused()  # before matplotlib comes on top
    sections, unprintable = [], set[str]()
    with house_style():
        for charts, name, table in parts(evidence, results):
            sections.append(Section(_saved(folder, charts), name, table))
            unprintable.update(*(chart.unprintable for chart in charts))
    sections[len(results) : len(results)] = [Section([], name, table) for name, table in details.items()]
    write_text(folder.report, render(evidence, sections))
    remarks = [line for analysis, table in results for line in analysis.remarks(evidence, table)]
    return [*remarks, font_advice("".join(sorted(unprintable)))] if unprintable else remarks


def _write_tables(folder: Folder, tables: dict[str, pa.Table]) -> None:
    """An analysis marks its table, so that it is known for ours even if the folder's inventory is lost."""
    for name, table in tables.items():
        with atomically(folder.table(name)) as draft:
            pq.write_table(table.replace_schema_metadata({_DERIVED: name}), draft)


def _saved(folder: Folder, charts: list[Chart]) -> list[Picture]:
    pictures = []
    for chart in charts:
        image = chart.figure._repr_png_()
        with atomically(folder.figures / f"{chart.name}.png") as draft:
            draft.write_bytes(image)
        pictures.append(Picture(chart.name, chart.title, chart.caption, image))
    return pictures
