"""What analyses and figures may read of a results folder."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sweeps.analysis.nulls import cells
from sweeps.analysis.rows import Rows, floats, is_numeric
from sweeps.analysis.summary import beside, summarise
from sweeps.analysis.wording import described
from sweeps.store.folder import Folder
from sweeps.store.outline import Outline


class Estimates(NamedTuple):
    """For each point a mean and its 95% interval; NaN where unknown."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Evidence:
    folder: Folder
    outline: Outline
    runs: Rows
    summary: pa.Table

    @classmethod
    def gather(cls, folder: Folder) -> Self:
        outline = Outline.load(folder.outline)
        runs = Rows(folder.runs, outline)
        return cls(folder, outline, runs, summarise(runs, outline))

    @classmethod
    def stored(cls, folder: Folder) -> Self:
        """Of a folder that is already published, whose summary need not be computed again."""
        outline = Outline.load(folder.outline)
        with pq.ParquetFile(folder.summary) as file:
            return cls(folder, outline, Rows(folder.runs, outline), file.read())

    def recorded(self, table: str) -> Rows | None:
        path = self.folder.table(table)
        rows = Rows(path, self.outline) if path.exists() else None
        return rows if rows and rows.counts.any() else None

    def named(self, result: str) -> str:
        """The column of an outcome or another result, which gives way to a swept key of the same name."""
        return beside(self.outline.keys, result)

    @property
    def censored(self) -> np.ndarray:
        return self.summary[self.named("censored")].to_numpy()

    @property
    def imprecise(self) -> int:
        """How many points stopped short of the study's precision."""
        ledger = self.outline.ledger
        return ledger["precise"].to_pylist().count(False) if "precise" in ledger.column_names else 0

    def estimates(self, outcome: str) -> Estimates:
        return Estimates(*(self.statistic(outcome, name) for name in Estimates._fields))

    def statistic(self, outcome: str, name: str) -> np.ndarray:
        """A column of the summary, such as the `median` of `duration`; NaN where unknown."""
        return self._numbers(self.summary, self.named(f"{self.named(outcome)}_{name}"))

    def has_infinite(self, outcome: str) -> bool:
        return any(np.isinf(self.statistic(outcome, end)).any() for end in ("min", "max"))

    def setting(self, key: str) -> np.ndarray:
        """Each point's value of a key, swept or not; NaN where it is no plain number."""
        return self._numbers(self.outline.values, key)

    def label(self, point: int) -> str:
        return described({key: column[point] for key, column in self._swept.items()})

    @cached_property
    def _swept(self) -> dict[str, list[Any]]:
        return {key: cells(self.outline.points, key) for key in self.outline.keys}

    def _numbers(self, table: pa.Table, name: str) -> np.ndarray:
        if name in table.column_names and is_numeric(table[name].type):
            return floats(table[name])
        return np.full(self.summary.num_rows, np.nan)
