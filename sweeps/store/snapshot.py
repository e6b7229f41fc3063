"""A folder's tables and figures as they stood at one moment, whatever is launched there later."""

import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TypeVar

import pyarrow as pa

from sweeps.store.folder import Folder

T = TypeVar("T")
_MAPPED_BYTES = 1 << 20
"""A larger file is mapped and not read. Files are replaced and never rewritten, so a mapping keeps its content."""


class Snapshot:
    def __init__(self, folder: Folder, names: Iterable[str]) -> None:
        self.folder = folder
        self.files: dict[str, pa.Buffer] = {}
        self._versions: dict[str, tuple[int, ...]] = {}
        for name in (*names, folder.name_of(folder.outline)):
            path = folder.outputs / name
            with suppress(FileNotFoundError):
                self._versions[name] = _version(path)
                large = path.stat().st_size > _MAPPED_BYTES
                self.files[name] = (
                    pa.memory_map(str(path)).read_buffer() if large else pa.py_buffer(path.read_bytes())
                )

    def within(self, subfolder: str) -> dict[str, pa.Buffer]:
        """The files of a subfolder, by their stems."""
        paths = map(PurePosixPath, sorted(self.files))
        return {path.stem: self.files[str(path)] for path in paths if path.parent.name == subfolder}

    def is_in_place(self, name: str) -> bool:
        """Whether the file is still the one in the folder."""
        try:
            return _version(self.folder.outputs / name) == self._versions.get(name)
        except OSError:
            return False

    def read(self, use: Callable[[Folder], T]) -> T:
        """Call `use` with a folder of these files alone. Large ones are linked to, unless they have been replaced."""
        linked = [
            name for name, file in self.files.items() if file.size > _MAPPED_BYTES and self.is_in_place(name)
        ]
        try:
            found = self._read(use, linked)
            if all(map(self.is_in_place, linked)):
                return found
        except Exception:
            if all(map(self.is_in_place, linked)):
                raise
        return self._read(use, [])

    def _read(self, use: Callable[[Folder], T], linked: list[str]) -> T:
        with tempfile.TemporaryDirectory(prefix="episweep-") as scratch:
            for name, content in self.files.items():
                path = Path(scratch, name)
                path.parent.mkdir(exist_ok=True)
                if name in linked:
                    path.symlink_to(self.folder.outputs / name)
                else:
                    path.write_bytes(content)
            return use(replace(self.folder, elsewhere=Path(scratch)))


def _version(path: Path) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns
