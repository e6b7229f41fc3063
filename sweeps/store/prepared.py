"""Prepared inputs on disk: plain arrays, a file each, named by the hash of their recipe."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from epicore.recipes import Arrays
from sweeps.store.folder import atomically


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
