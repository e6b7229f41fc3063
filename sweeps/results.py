"""A results folder as pandas tables."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from epicore.errors import InputError, unknown
from epicore.frames import to_frame
from sweeps.store.claim import is_running, publishing
from sweeps.store.folder import Folder, unwritable
from sweeps.store.manifest import read_manifest, write_manifest
from sweeps.store.outline import Outline
from sweeps.store.parts import DamagedPart
from sweeps.store.seal import seal, sealed_findings
from sweeps.store.stock import Stock

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Tables(Mapping[str, "pd.DataFrame"]):
    """Read on first use, but as they stood when opened: a later launch does not change them."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self._files = {name: pa.memory_map(str(path)).read_buffer() for name, path in paths.items()}
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> "pd.DataFrame":
        if name not in self._files:
            raise KeyError(unknown("table", name, self._files))
        if name not in self._frames:
            self._frames[name] = to_frame(pq.ParquetFile(pa.BufferReader(self._files[name])).read())
        return self._frames[name]

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self) or 'none'}>"


class Results:
    """What `run` and `load` return."""

    def __init__(self, path: Path) -> None:
        folder = Folder(path)
        self.path: Path = path
        self.manifest: dict[str, Any] = read_manifest(folder)
        self.tables: Mapping[str, pd.DataFrame] = Tables(
            {table.stem: table for table in sorted(folder.tables.glob("*.parquet"))}
        )
        self._main = Tables({"runs": folder.runs, "summary": folder.summary})

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """One row a run."""
        return self._main["runs"]

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row a point."""
        return self._main["summary"]

    @cached_property
    def figures(self) -> Mapping[str, "Figure"]:
        """The report's figures by the stems of their files, drawn from the folder on first use."""
        from sweeps.report.notebook import Figures

        return Figures(Folder(self.path))

    def _repr_html_(self) -> str:
        from sweeps.report.notebook import overview

        return overview(Folder(self.path), list(self.tables))

    def __repr__(self) -> str:
        return f"<Results of {self.manifest['name']} in {self.path}>"


def load(path: str | os.PathLike[str]) -> Results:
    """Open a results folder. If its last launch did not finish, the tables are built from what it stored."""
    folder = Folder(Path(path).expanduser())
    if not (read_manifest(folder)["tables_current"] and folder.runs.is_file() and folder.summary.is_file()):
        rebuild(folder)
    return Results(folder.path)


def rebuild(folder: Folder) -> list[str]:
    """Build the tables and the report from the parts; returns lines for the user."""
    read_manifest(folder)
    if not folder.parts.is_dir():
        raise InputError(f"{folder.parts} is gone, and the tables are built from it; launch the study again")
    try:
        # Read under the lock, or a launch could finish meanwhile and have its tables replaced by older ones.
        with publishing(folder):
            manifest, outline = read_manifest(folder), read_outline(folder)
            with Stock(folder.parts) as stock:
                if stock.damaged:
                    raise DamagedPart(stock.damaged[0])
                findings = _build(folder, outline, stock)
            if not is_running(folder) and read_manifest(folder) == manifest:
                write_manifest(folder, manifest | {"tables_current": True})
    except OSError as error:
        raise unwritable(folder, error) from None
    return findings


def read_outline(folder: Folder) -> Outline:
    try:
        return Outline.load(folder.outline)
    except (OSError, pa.ArrowException):
        raise InputError(
            f"{folder.outline} is missing or damaged; launch the study again to rebuild it"
        ) from None


def build_tables(folder: Folder, outline: Outline, stock: Stock) -> list[str]:
    """For the launch that holds the folder. What is current is left as it is."""
    with publishing(folder):
        if (findings := sealed_findings(folder)) is None:
            findings = _build(folder, outline, stock)
            seal(folder, findings)
        return findings


def _build(folder: Folder, outline: Outline, stock: Stock) -> list[str]:
    # These bring pandas and matplotlib, which nothing before this step needs.
    from sweeps.report.publish import publish
    from sweeps.store.assembly import assemble

    # Arrow keeps what it has freed, and each step would add its own peak to that.
    pa.default_memory_pool().release_unused()
    assemble(folder, outline, stock)
    pa.default_memory_pool().release_unused()
    return publish(folder)
