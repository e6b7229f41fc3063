"""Taking a results folder for one launch, without ever writing over what is not ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from epicore.inputs.errors import InputError
from sweeps.store.folder import DRAFT, UNFINISHED, Folder, unwritable
from sweeps.store.inventory import Inventory
from sweeps.store.manifest import DamagedManifest, Manifest, read_manifest
from sweeps.store.parts import part_files
from sweeps.store.prepared import remove_all
from sweeps.store.unlisted import inventory_of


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
            if not Inventory.load(folder):  # It is worked out from the outline, which the launch replaces.
                inventory_of(folder).save(folder)
        yield earlier_manifest(folder)
    finally:
        lock.release()


def earlier_manifest(folder: Folder) -> Manifest:
    ours = _lock_file(folder, "launch").exists() or folder.inventory.exists() or part_files(folder.parts)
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
    """The lock is only looked at: taking it as a launch does would create it, and its folder."""
    try:
        import fcntl

        with _lock_file(folder, "launch").open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except (OSError, ImportError):
        pass
    return False


def clear(folder: Folder) -> None:
    """Remove all that was computed. The study's own files stay: it may have been launched from them."""
    with publishing(folder):
        # The tables stay until new ones are whole, but their runs no longer count as lost from the parts.
        inventory = inventory_of(folder)
        runs = {
            table: {point: held._replace(lineage="") for point, held in points.items()}
            for table, points in inventory.runs.items()
        }
        replace(inventory, runs=runs, inputs=[]).save(folder)
        for part in part_files(folder.parts):
            part.unlink()
        remove_all(folder.prepared)


def _remove_drafts(folder: Folder) -> None:
    """In our own subfolders only: another launch may be writing to a folder within this one."""
    pattern = f".*{UNFINISHED}"
    below = [draft for path in _contents(folder) if path.is_dir() for draft in path.rglob(pattern)]
    for draft in (*folder.path.glob(pattern), *below):
        if DRAFT.fullmatch(draft.name):
            draft.unlink()


def _lock(folder: Folder, name: str) -> FileLock:
    return FileLock(_lock_file(folder, name), thread_local=False)


def _lock_file(folder: Folder, name: str) -> Path:
    return folder.parts / f".{name}.lock"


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
