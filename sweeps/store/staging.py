"""Tables and figures are built apart, and replace the folder's own only once all of them are whole."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sweeps.store.folder import Folder, atomically, set_aside
from sweeps.store.inventory import Inventory, fingerprint


@contextmanager
def staging(folder: Folder) -> Iterator[Folder]:
    """Only whoever holds the lock on the tables may use it, so what a killed build left can be removed."""
    shutil.rmtree(folder.staging, ignore_errors=True)
    folder.staging.mkdir()
    try:
        yield replace(folder, elsewhere=folder.staging)
    finally:
        shutil.rmtree(folder.staging, ignore_errors=True)


def outputs(staged: Folder) -> list[str]:
    """The names of all that a build wrote."""
    paths = sorted(staged.outputs.rglob("*"))
    return [staged.name_of(path) for path in paths if path.is_file() and path != staged.outline]


def install(staged: Folder, before: Inventory, after: Inventory, keep: Collection[Path]) -> list[str]:
    """Move a build into its folder, and return lines for the user. The files in `keep` are set aside."""
    folder, lines = Folder(staged.path), []
    files = {name: [fingerprint(staged.outputs / name)] for name in outputs(staged)}
    # Both builds' files are listed meanwhile, so that after a crash none is taken for the user's.
    either = {name: before.files.get(name, []) + files.get(name, []) for name in before.files | files}
    replace(before, files=either, outline="").save(folder)
    for path in keep:
        lines.append(
            f"The new {path.name} lacks runs that the last one had, which is kept as {set_aside(path)}."
        )
    for name in before.files.keys() - files.keys():
        if before.owns(folder, name):
            (folder.path / name).unlink()
    for name in files:
        path = folder.path / name
        if os.path.lexists(path) and not before.owns(folder, name):
            lines.append(f"{path} is not as a launch wrote it, so it is kept as {set_aside(path).name}.")
        with atomically(path) as draft:
            shutil.move(staged.outputs / name, draft)  # A subfolder may be a link to another disk.
    replace(after, files=files).save(folder)
    return lines
