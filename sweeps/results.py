"""A results folder as pandas tables."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from epicore.frames import to_frame
from epicore.inputs.errors import InputError, unknown
from sweeps.building import preview, rebuild
from sweeps.store.folder import Folder, nearby
from sweeps.store.manifest import read_manifest
from sweeps.store.snapshot import Snapshot
from sweeps.store.unlisted import output_names

__all__ = ["Results", "load", "rebuild"]

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Tables(Mapping[str, "pd.DataFrame"]):
    """Read on first use, but as they stood when opened: a later launch does not change them."""

    def __init__(self, files: Mapping[str, pa.Buffer]) -> None:
        self._files = files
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
    """What `run` and `load` return. It shows the study as it stood then, whatever is launched there later."""

    def __init__(self, path: Path) -> None:
        folder = Folder(path)
        self.path: Path = folder.path
        self.manifest, self._snapshot = _opened(folder)
        self.tables: Mapping[str, pd.DataFrame] = Tables(self._snapshot.within("tables"))
        self._main = Tables({name: self._snapshot.files[f"{name}.parquet"] for name in ("runs", "summary")})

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
        """The report's figures by the stems of their files, drawn on first use."""
        from sweeps.report.notebook import Figures

        return Figures(self._snapshot)

    def _repr_html_(self) -> str:
        from sweeps.report.notebook import overview

        return overview(self._snapshot)

    def __repr__(self) -> str:
        return f"<Results of {self.manifest['name']} in {nearby(self.path)}>"


def load(path: str | os.PathLike[str]) -> Results:
    """Open a results folder, without writing to it. If its last launch did not finish, it shows the runs so far."""
    return Results(Path(path))


def _opened(folder: Folder) -> tuple[dict[str, Any], Snapshot]:
    """A launch changes the manifest before anything else, so files read between two equal ones are of one study."""
    while True:
        manifest = read_manifest(folder)
        try:
            if not (manifest["tables_current"] and folder.has_tables()):
                return manifest, preview(folder)
            snapshot = Snapshot(folder, output_names(folder))
        except OSError as error:
            raise InputError(f"cannot open {folder.path}: {error}") from None
        if read_manifest(folder) == manifest:
            return manifest, snapshot
