"""Where each thing lives in a results folder, and the one way in which files are written there."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from epicore.errors import InputError

UNFINISHED = ".unfinished"


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def runs(self) -> Path:
        return self.path / "runs.parquet"

    @property
    def summary_csv(self) -> Path:
        return self.path / "summary.csv"

    @property
    def summary(self) -> Path:
        """The same table with its types, which CSV cannot keep."""
        return self.path / "summary.parquet"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def figures(self) -> Path:
        return self.path / "figures"

    @property
    def tables(self) -> Path:
        return self.path / "tables"

    @property
    def study(self) -> Path:
        return self.path / "study.yaml"

    @property
    def manifest(self) -> Path:
        return self.path / "manifest.json"

    @property
    def outline(self) -> Path:
        return self.path / "outline.parquet"

    @property
    def replays(self) -> Path:
        return self.path / "replays"

    @property
    def parts(self) -> Path:
        return self.path / "parts"

    @property
    def prepared(self) -> Path:
        return self.path / "prepared"

    @property
    def inputs(self) -> Path:
        """Copies of the files that the study names."""
        return self.path / "inputs"

    def table(self, name: str) -> Path:
        return self.runs if name == "runs" else self.tables / f"{name}.parquet"


def unwritable(folder: Folder, error: OSError) -> InputError:
    return InputError(f"cannot write to {folder.path}: {error.strerror or error}")


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` only once it is whole and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{UNFINISHED}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
