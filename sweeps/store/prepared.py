"""Prepared inputs on disk: plain arrays, a file each, named by the hash of their recipe."""

import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from epicore.inputs.recipes import Arrays
from sweeps.store.folder import atomically

_OURS = re.compile(r"\w+-[0-9a-f]{16}(/\d+){0,2}(\.npz)?")
"""An input, or the steps towards one that are kept in a folder of its name."""


def remove_all(folder: Path) -> None:
    """Files that the user has put there stay."""
    for path in sorted(folder.rglob("*"), reverse=True):
        if _OURS.fullmatch(path.relative_to(folder).as_posix()):
            if path.is_dir():
                with suppress(OSError):
                    path.rmdir()
            elif path.suffix:
                path.unlink()


def save_arrays(path: Path, arrays: Arrays) -> None:
    with atomically(path) as draft, draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def load_arrays(path: Path, containing: str = "") -> Arrays | None:
    """None if the file is absent or damaged, and so has to be computed. `containing` picks arrays by name."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive if containing in name}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        return None
    for values in arrays.values():
        values.flags.writeable = False  # as they are on Ray's workers
    return arrays
