"""Taking a results folder for one launch, without ever writing over what is not ours."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from epicore.errors import InputError
from sweeps.store.folder import UNFINISHED, Folder, unwritable
from sweeps.store.manifest import DamagedManifest, Manifest, read_manifest


@contextmanager
def claimed(folder: Folder) -> Iterator[Manifest]:
    """Hold the folder, and give its manifest (empty if new). The system frees the lock if we are killed."""
    earlier_manifest(folder)
    lock = _lock(folder, "launch")
    try:
        folder.parts.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0.5)  # `is_running` holds it for an instant
    except Timeout:
        raise InputError(
            f"another launch is writing to {folder.path}; wait for it, or use another --out"
        ) from None
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        with publishing(folder):
            _remove_drafts(folder)
        yield earlier_manifest(folder)
    finally:
        lock.release()


def earlier_manifest(folder: Folder) -> Manifest:
    ours = (folder.parts / ".launch.lock").exists() or any(folder.parts.glob("runs-*.parquet"))
    try:
        if folder.manifest.exists():
            return read_manifest(folder)
    except DamagedManifest:
        pass
    for path in () if ours else _contents(folder):
        if path.exists() and not (path.is_dir() and not any(path.iterdir())):
            raise InputError(
                f"{folder.path} is not a results folder, and has its own {path.name}; use another --out"
            )
    return {}


def publishing(folder: Folder) -> FileLock:
    """Held while tables are written, since `sweep report` may run beside a launch."""
    return _lock(folder, "tables")


def is_running(folder: Folder) -> bool:
    try:
        with _lock(folder, "launch").acquire(timeout=0.1):
            return False
    except Timeout:
        return True
    except OSError:  # a folder that cannot be written to
        return False


def clear(folder: Folder) -> None:
    """Remove all that was computed. The study's own files stay: it may have been launched from them."""
    for part in folder.parts.glob("*.parquet"):
        part.unlink()
    shutil.rmtree(folder.prepared, ignore_errors=True)


def _remove_drafts(folder: Folder) -> None:
    """In our own subfolders only: another launch may be writing to a folder within this one."""
    pattern = f".*{UNFINISHED}"
    below = [draft for path in _contents(folder) if path.is_dir() for draft in path.rglob(pattern)]
    for draft in (*folder.path.glob(pattern), *below):
        draft.unlink()


def _lock(folder: Folder, name: str) -> FileLock:
    return FileLock(folder.parts / f".{name}.lock", thread_local=False)


def _contents(folder: Folder) -> list[Path]:
    files = [folder.runs, folder.summary, folder.summary_csv, folder.report, folder.study, folder.manifest]
    return [
        *files,
        folder.outline,
        folder.figures,
        folder.tables,
        folder.parts,
        folder.prepared,
        folder.inputs,
    ]
