"""A checked study: its points, and what the store keeps of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from epicore.engines.recording import Record
from epicore.inputs.files import Files
from epicore.scenario import Scenario
from sweeps.store.outline import Outline
from sweeps.study.columns import uniform
from sweeps.study.curves import Curves, Sites
from sweeps.study.keys import StudyKeys
from sweeps.study.points import Point
from sweeps.study.python_models.scenario import PythonScenario
from sweeps.study.replicas import Precision
from sweeps.study.resolved import plain_values
from sweeps.study.spelling import yaml_lines

if TYPE_CHECKING:
    from sweeps.analysis.analysis import Analysis


@dataclass(frozen=True)
class Study:
    name: str
    question: str
    """The file's first comment."""
    seed: int
    replicas: int | Precision
    paired: list[str]
    record: Record
    timeout: float | None
    keys: list[str]
    """The swept ones, in the order written."""
    points: list[Point] = field(repr=False)
    files: Files = field(repr=False)
    written: dict[str, Any] = field(repr=False)
    """The file's values, with overrides applied."""
    analyses: list[Any] = field(default_factory=list)
    """As plain JSON data, with the `threshold` that a search implies."""
    parsed_analyses: Sequence["Analysis"] = field(default=(), repr=False)
    sample: dict[str, Any] | None = field(default=None, repr=False)
    curves: Curves | None = field(default=None, repr=False)
    sites: Sites = field(default_factory=dict, repr=False)
    """Where the search has placed points so far."""

    def with_inputs(self, point: Point) -> Point:
        """With the inputs that the analyses ask for."""
        if not isinstance(point.scenario, Scenario):
            return point
        wanted = [
            recipe for each in self.parsed_analyses for recipe in each.recipes(point.scenario, self.record)
        ]
        return replace(point, analysed=tuple(wanted)) if wanted else point

    @property
    def runs(self) -> int:
        return sum(point.replicas for point in self.points)

    @property
    def is_python(self) -> bool:
        return isinstance(self.points[0].scenario, PythonScenario)

    def outline(self) -> Outline:
        return self._outline

    def to_yaml(self, moved: dict[str, str]) -> str:
        """A file that gives the same points. `moved` says where each file that it names is to be found."""
        settled = {
            "name": self.name,
            "seed": self.seed,
            "replicas": self.written.get("replicas") or 1,
            "files": moved or None,
        }
        values = self.written | settled
        ordered = {name: values[name] for name in StudyKeys.written_names() if values.get(name) is not None}
        comment = [f"# {self.question}"] if self.question else []
        return "\n".join([*comment, *yaml_lines(ordered), ""])

    @cached_property
    def _outline(self) -> Outline:
        points, model = self.points, self.written["model"]
        swept = {name: [point.swept[name] for point in points] for name in self.keys}
        return Outline(
            name=self.name,
            question=self.question,
            model=model if isinstance(model, str) else "inline",
            seed=self.seed,
            paired=self.paired,
            analyses=self.analyses,
            recorded={table: options for point in points for table, options in point.tables.items()},
            points=pa.table({"point": [point.id for point in points], **swept}),
            values=_values(points),
            ledger=_ledger(points, isinstance(self.replicas, Precision)),
            sample=self.sample,
        )


def _values(points: list[Point]) -> pa.Table:
    columns: dict[str, list[Any]] = {}
    for position, point in enumerate(points):
        for name, value in plain_values(point.scenario).items():
            if name not in columns:
                columns[name] = [None] * len(points)
            columns[name][position] = value
    return pa.table({name: uniform(cells) for name, cells in columns.items()})


def _ledger(points: list[Point], judged: bool) -> pa.Table:
    names = pa.list_(pa.string())
    inputs = [[recipe.name for recipe in point.inputs] for point in points]
    return pa.table(
        {
            "replicas": [point.replicas for point in points],
            "lineage": [point.lineage for point in points],
            "tables": pa.array([list(point.tables) for point in points], names),
            "inputs": pa.array(inputs, names),
            **({"precise": pa.array([point.precise for point in points], pa.bool_())} if judged else {}),
        }
    )
