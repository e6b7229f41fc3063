"""Where each thing lives in a results folder, and the one way in which files are written there."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from epicore.inputs.errors import InputError

UNFINISHED = ".unfinished"
DRAFT = re.compile(rf"\.[0-9a-f]+{re.escape(UNFINISHED)}")
_URL = re.compile(r"(s3|gcs|gs|az|abfss?|hdfs|https?|file):/")


@dataclass(frozen=True)
class Folder:
    path: Path
    """Made absolute, so that a change of working folder cannot move it and Arrow cannot take it for a URL."""
    elsewhere: Path | None = None
    """Where the outline, tables, figures and report are, if not in the folder itself."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", _local(self.path))

    @property
    def outputs(self) -> Path:
        return self.elsewhere or self.path

    @property
    def runs(self) -> Path:
        return self.outputs / "runs.parquet"

    @property
    def summary_csv(self) -> Path:
        return self.outputs / "summary.csv"

    @property
    def summary(self) -> Path:
        """The same table with its types, which CSV cannot keep."""
        return self.outputs / "summary.parquet"

    @property
    def report(self) -> Path:
        return self.outputs / "report.html"

    @property
    def figures(self) -> Path:
        return self.outputs / "figures"

    @property
    def tables(self) -> Path:
        return self.outputs / "tables"

    @property
    def study(self) -> Path:
        return self.path / "study.yaml"

    @property
    def manifest(self) -> Path:
        return self.path / "manifest.json"

    @property
    def outline(self) -> Path:
        return self.outputs / "outline.parquet"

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

    @property
    def inventory(self) -> Path:
        """It stands outside `parts`, so that it outlives them."""
        return self.path / ".inventory.json"

    @property
    def staging(self) -> Path:
        return self.parts / ".staging"

    def name_of(self, output: Path) -> str:
        return output.relative_to(self.outputs).as_posix()

    def has_tables(self) -> bool:
        return self.runs.is_file() and self.summary.is_file()

    def table(self, name: str) -> Path:
        return self.runs if name == "runs" else self.tables / f"{name}.parquet"


def _local(path: Path) -> Path:
    if _URL.match(path.as_posix()) and not Path(path.parts[0]).is_dir():
        raise InputError(f"a results folder must be a path on this machine, not a {path.parts[0]}// address")
    try:
        path = path.expanduser().absolute()
        if b"\0" not in str(path).encode():
            return path
    except (RuntimeError, OSError) as error:
        raise InputError(f"cannot find {path}: {error}") from None
    except UnicodeEncodeError:
        pass
    raise InputError(f"the path of a results folder must be UTF-8 text, and {str(path)!r} is not")


def nearby(path: Path) -> Path:
    """For messages: the path from the working folder, if it lies within that."""
    try:
        return path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return path


def set_aside(path: Path) -> Path:
    """Rename a file that is in the way, as `runs.parquet` to `runs.kept-1.parquet`. An exact copy is made only once."""
    number = 1
    while os.path.lexists(kept := path.with_name(f"{path.stem}.kept-{number}{path.suffix}")):
        if same_content(path, kept):
            path.unlink()
            return kept
        number += 1
    return path.rename(kept)


def same_content(path: Path, other: Path) -> bool:
    if not (path.is_file() and other.is_file() and path.stat().st_size == other.stat().st_size):
        return False
    return content_hash(path) == content_hash(other)


def content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
        draft.write_bytes(encoded(text))


def encoded(text: str) -> bytes:
    """A file's name may hold bytes that are not text, which are spelled out."""
    return text.encode(errors="backslashreplace")
