"""The `residuals` analysis: run minus ODE, for each compartment."""

from typing import Literal

import numpy as np
import pyarrow as pa

from epicore.engines.ode.trajectory import TABLE, Trajectory, has_equations
from epicore.engines.recording import Record
from epicore.frames import to_arrow
from epicore.inputs.errors import InputError
from epicore.inputs.fields import NonNegative
from epicore.inputs.recipes import Recipe
from epicore.scenario import Scenario
from sweeps.analysis.analysis import Analysis
from sweeps.analysis.deviations import STATISTICS, Deviations
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import floats
from sweeps.analysis.summary import with_results
from sweeps.analysis.wording import listing, written
from sweeps.store.outline import Outline

MOST_LINES = 12
MOST_COMPARTMENTS = 4


class StoredResiduals:
    """The analysis's table, arranged for the remarks and the figures."""

    def __init__(self, deviations: Deviations, table: pa.Table) -> None:
        self.deviations, self.evidence, self.table = deviations, deviations.evidence, table
        self.names = deviations.compartments[:MOST_COMPARTMENTS]
        """The compartments that are shown."""
        shape = len(deviations.points), len(deviations.compartments)
        self.overall = {}
        """Each statistic over all times, by point and compartment."""
        for name in STATISTICS:
            values = self.overall[name] = np.full((len(deviations.ode.counts), shape[1]), np.nan)
            values[deviations.points] = self.column(table[: shape[0] * shape[1]], name).reshape(shape)
        self.points = np.flatnonzero(np.isfinite(self.overall["mean"][:, 0]))

    def column(self, rows: pa.Table, name: str) -> np.ndarray:
        return floats(rows[self.evidence.named(name)])


class Residuals(Analysis):
    """How far the runs of a stochastic engine lie from the ODE, at each time and overall."""

    type: Literal["residuals"]
    survivors: bool = False
    """Leave out the runs whose outbreak ends before the horizon."""
    after: NonNegative | None = None
    """Use only the times later than this."""

    def recipes(self, scenario: Scenario, record: Record) -> list[Recipe]:
        is_wanted = record.series and has_equations(scenario) and not scenario.deterministic
        return [Trajectory(scenario, record)] if is_wanted else []

    def check(self, outline: Outline) -> None:
        if "series" not in outline.recorded:
            raise InputError("residuals compare time courses; add `record: {series: true}` to the study")
        inputs = outline.ledger["inputs"].to_pylist()
        if not any(name.startswith(f"{Trajectory.kind}-") for names in inputs for name in names):
            raise InputError(
                "residuals need a stochastic engine whose people are alike and well mixed, "
                "such as gillespie, binomial or individual"
            )
        if self.after is not None and self.after >= (horizon := np.nanmax(floats(outline.values["horizon"]))):
            raise InputError(f"must be before the horizon, {written(float(horizon))}", ("after",))

    def tabulate(self, evidence: Evidence) -> pa.Table:
        deviations = self._deviations(evidence)
        pieces = [_rows(deviations, point) for point in deviations.points] if deviations else []
        kinds = {"position": int, "compartment": str, "time": float, "runs": int}
        columns = {
            name: np.concatenate([np.zeros(0, kind), *(piece[name] for piece in pieces)])
            for name, kind in (kinds | dict.fromkeys(STATISTICS, float)).items()
        }
        rows = to_arrow(columns).take(np.argsort(np.isfinite(columns["time"]), kind="stable"))
        index = evidence.outline.points.take(rows["position"])
        return with_results(index, rows.drop_columns("position"), evidence.outline.keys)

    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        if not (residuals := self.stored(evidence, table)):
            return [f"{self.title}: nothing to compare with a solution of the ODE among {self.scope}"]
        results = [
            (evidence.label(point), _stated(residuals, point)) for point in residuals.points[:MOST_LINES]
        ]
        heading = f"mean (sd) of run minus ODE, in people, for {self.scope}"
        return [f"{self.title}: {heading}", *listing(results, len(residuals.points), "point")]

    @property
    def scope(self) -> str:
        runs = "the runs that outlive the horizon" if self.survivors else "all runs"
        return runs if self.after is None else f"{runs}, after time {written(self.after)}"

    def _deviations(self, evidence: Evidence) -> Deviations | None:
        series, ode = evidence.recorded("series"), evidence.recorded(TABLE)
        return Deviations(evidence, series, ode, self.survivors, self.after) if series and ode else None

    def stored(self, evidence: Evidence, table: pa.Table) -> StoredResiduals | None:
        """Read the analysis's table back, unless no run counted towards it."""
        deviations = self._deviations(evidence)
        has_runs = table[evidence.named("runs")].to_numpy().any()
        return StoredResiduals(deviations, table) if deviations and has_runs else None


def _stated(residuals: StoredResiduals, point: int) -> str:
    rows = zip(
        residuals.names, residuals.overall["mean"][point], residuals.overall["sd"][point], strict=False
    )
    return ", ".join(f"{name} {written(mean, 3)} ({written(sd, 3)})" for name, mean, sd in rows)


def _rows(deviations: Deviations, point: int) -> dict[str, np.ndarray]:
    (runs, statistics), (times, kept) = deviations.statistics(point), deviations.times(point)
    times, names = np.append(np.nan, times[kept]), deviations.compartments
    return {
        "position": np.full(len(times) * len(names), point),
        "compartment": np.tile(names, len(times)),
        "time": np.repeat(times, len(names)),
        "runs": np.full(len(times) * len(names), runs),
        **{name: values.ravel() for name, values in statistics.items()},
    }
