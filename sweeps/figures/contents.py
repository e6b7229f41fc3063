"""Which figures a study gets. The report and `Results.figures` both draw them from here."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa

from sweeps.analysis.analysis import Analysis
from sweeps.analysis.evidence import Evidence
from sweeps.figures.allocations import allocations_charts
from sweeps.figures.canvas import Chart
from sweeps.figures.compare import compare_charts
from sweeps.figures.events import events_charts
from sweeps.figures.genetic import convergence_charts, selection_charts
from sweeps.figures.graphs import degrees_charts
from sweeps.figures.landscape import landscape_charts
from sweeps.figures.nodes import nodes_charts
from sweeps.figures.optimisation import optimisation_charts
from sweeps.figures.outcomes import outcomes_charts
from sweeps.figures.overlap import overlap_charts
from sweeps.figures.policies import controls_charts, courses_charts
from sweeps.figures.residuals import residuals_charts
from sweeps.figures.sensitivity import sensitivity_charts
from sweeps.figures.series import series_charts
from sweeps.figures.snapshots import snapshots_charts
from sweeps.figures.threshold import threshold_charts


class AnalysisFigures(NamedTuple):
    draw: Callable[[Any, Evidence, pa.Table], list[Chart]]
    """It takes the analysis, the evidence and the table, and names its figures `title` or `title.something`."""
    shows_outcomes: bool = False
    """Whether these figures take the place of the report's own figures of the main outcomes."""


ANALYSED = {
    "threshold": AnalysisFigures(threshold_charts, shows_outcomes=True),
    "residuals": AnalysisFigures(residuals_charts),
    "compare": AnalysisFigures(compare_charts, shows_outcomes=True),
    "overlap": AnalysisFigures(overlap_charts),
    "sensitivity": AnalysisFigures(sensitivity_charts),
}
"""The figures of each type of analysis."""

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


class Part(NamedTuple):
    charts: list[Chart]
    name: str = ""
    """Of the table that they show."""
    table: pa.Table | None = None


def parts(evidence: Evidence, results: list[tuple[Analysis, pa.Table]]) -> Iterator[Part]:
    """In the page's order, from each analysis and its table. Iterate inside `house_style`."""
    outcomes_shown = False
    for analysis, table in results:
        figures = ANALYSED[analysis.type]
        charts = figures.draw(analysis, evidence, table)
        outcomes_shown |= figures.shows_outcomes and bool(charts)
        yield Part(charts, analysis.title, table)
    if not outcomes_shown:
        yield Part(outcomes_charts(evidence))
    for name, draw in RECORDED.items():
        if rows := evidence.recorded(name):
            yield Part(draw(evidence, rows))
