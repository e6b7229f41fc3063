"""What a launch writes of itself: the study as resolved, copies of its files, and the manifest."""

import hashlib
import shutil
import time
from pathlib import Path
from typing import Any

from sweeps.progress import Standing
from sweeps.reasons import Reasons
from sweeps.store.folder import Folder, atomically, write_text
from sweeps.store.manifest import FORMAT, Manifest, versions, write_manifest
from sweeps.study.study import Study


class Journal:
    def __init__(
        self, folder: Folder, study: Study, earlier: Manifest, reused: int, reasons: Reasons
    ) -> None:
        self._folder, self._study = folder, study
        self._began = time.monotonic()
        self.launch: dict[str, Any] = {
            "backend": "local",
            "computed": 0,
            "reused": reused,
            "failed": 0,
            "seconds": 0.0,
        }
        self._manifest: Manifest = {
            "format": FORMAT,
            "name": study.name,
            "seed": study.seed,
            "versions": versions(),
            "inputs": {written: _hash(path) for written, path in study.files.used.items()},
            "launches": [*earlier.get("launches", []), self.launch],
            "tables_current": False,
            **reasons.remembered(),
        }
        self.reasons_to_recompute = reasons.lines(self._manifest["inputs"])

    def begin(self, standing: Standing) -> None:
        """The copies let `study.yaml` give the same rows after the originals have changed or gone."""
        self.note("running", standing)
        moved = {}
        for written, path in self._study.files.used.items():
            copy = self._folder.inputs / self._manifest["inputs"][written][:16] / path.name
            if not copy.is_file() or _hash(copy) != self._manifest["inputs"][written]:
                with atomically(copy) as draft:
                    shutil.copyfile(path, draft)
            moved[written] = copy.relative_to(self._folder.path).as_posix()
        write_text(self._folder.study, self._study.to_yaml(moved))
        self._study.outline().save(self._folder.outline)

    def note(self, state: str, standing: Standing, tables_current: bool = False) -> None:
        self.launch["seconds"] = round(time.monotonic() - self._began, 2)
        progress = {"state": state, **vars(standing)}
        files = self._study.files  # A search may add to its notes as it places points.
        told = {"readings": list(dict.fromkeys(files.readings)), "notes": list(dict.fromkeys(files.notes))}
        write_manifest(
            self._folder, self._manifest | told | {"progress": progress, "tables_current": tables_current}
        )


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
