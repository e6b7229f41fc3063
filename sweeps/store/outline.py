"""The outline of a study: all that tables and reports need to know of it, with no model loaded."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from sweeps.store.folder import atomically

_TABLES = ("points", "values", "ledger")


@dataclass(frozen=True)
class Outline:
    name: str
    question: str
    """The study file's first comment."""
    model: str
    seed: int
    paired: list[str]
    analyses: list[dict[str, Any]]
    """As the study writes them."""
    recorded: dict[str, str]
    """Each table that runs fill, with a hash of the options that shape it."""
    points: pa.Table
    """A row a point, in the study's order: `point`, then each swept key; null where the point ignores it."""
    values: pa.Table
    """For the same rows, each plain resolved value by its dotted key: `engine`, `horizon`, `network.nodes`."""
    ledger: pa.Table
    """For the same rows: `replicas` wanted, the `lineage` that stored rows must have, `tables` and `inputs`."""
    sample: dict[str, Any] | None = None
    """Of a sampled design: its `method`, its `keys`, those of them on a `log` scale, and `rows`.

    `rows` has a list for each combination of the other swept keys, with the position among `points` of each row
    of the design. It is empty under a search, whose points keep changing.
    """

    @property
    def keys(self) -> list[str]:
        return self.points.column_names[1:]

    def extends(self, earlier: Self) -> bool:
        """Whether this study has every run, table and analysis of the earlier one."""
        replicas = self._replicas_by_lineage()
        return (
            self.name == earlier.name
            and earlier.recorded.items() <= self.recorded.items()
            and all(analysis in self.analyses for analysis in earlier.analyses)
            and all(replicas.get(key, 0) >= count for key, count in earlier._replicas_by_lineage().items())
        )

    def _replicas_by_lineage(self) -> dict[str, int]:
        return dict(zip(self.ledger["lineage"].to_pylist(), self.ledger["replicas"].to_pylist(), strict=True))

    def save(self, path: Path) -> None:
        columns = {
            f"{table}:{name}": getattr(self, table)[name]
            for table in _TABLES
            for name in getattr(self, table).column_names
        }
        rest = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in _TABLES}
        with atomically(path) as draft:
            pq.write_table(pa.table(columns, metadata={"outline": json.dumps(rest)}), draft)

    @classmethod
    def load(cls, path: Path) -> Self:
        with pq.ParquetFile(path) as file:
            whole = file.read()
        tables: dict[str, dict[str, Any]] = {table: {} for table in _TABLES}
        for name in whole.column_names:
            table, _, column = name.partition(":")
            tables[table][column] = whole[name]
        rest = json.loads(whole.schema.metadata[b"outline"])
        return cls(**rest, **{table: pa.table(columns) for table, columns in tables.items()})
