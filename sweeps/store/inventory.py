"""What the last build left in a folder: which files are ours, and which runs their tables hold."""

import hashlib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from sweeps.store.folder import Folder, write_text

_SAMPLED_BYTES = 1 << 20
_OUTPUT = re.compile(r"((tables|figures)/)?[^/]+")


class Held(NamedTuple):
    """The runs of one point that one table holds."""

    lineage: str
    variant: str
    spans: list[tuple[int, int]]
    """The first replica of each stretch, and the one after its last."""


Holdings = dict[str, dict[str, Held]]
"""By table, and then by the point's id."""


@dataclass(frozen=True)
class Inventory:
    files: dict[str, list[str]] = field(default_factory=dict)
    """By its path within the folder, each fingerprint that a file may have if it is as we wrote it."""
    runs: Holdings = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    """The prepared inputs that gave rows to a table."""
    outline: str = ""
    """The fingerprint of the outline from which the tables were built."""

    def owns(self, folder: Folder, name: str) -> bool:
        """A file that the user has edited, or put in the place of ours, is theirs."""
        path = folder.path / name
        return path.is_file() and fingerprint(path) in self.files.get(name, ())

    def save(self, folder: Folder) -> None:
        write_text(folder.inventory, json.dumps(vars(self), separators=(",", ":")))

    @classmethod
    def load(cls, folder: Folder) -> Self | None:
        """None if the folder has none, or a damaged one."""
        try:
            saved = json.loads(folder.inventory.read_bytes())
            files = {name: list(marks) for name, marks in saved["files"].items() if _OUTPUT.fullmatch(name)}
            runs = {
                table: {point: Held(*held) for point, held in points.items()}
                for table, points in saved["runs"].items()
            }
            return cls(files, runs, list(saved["inputs"]), saved["outline"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None


def fingerprint(path: Path) -> str:
    """A hash of the size and of both ends, which is quick for any table and survives copying the folder."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        digest = hashlib.sha256(file.read(_SAMPLED_BYTES))
        file.seek(max(_SAMPLED_BYTES, size - _SAMPLED_BYTES))
        digest.update(file.read())
    return f"{size}-{digest.hexdigest()[:16]}"
