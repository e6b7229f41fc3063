"""What a launch writes of itself: the study as resolved, copies of its files, and the manifest."""

import shutil
import time
from typing import Any

import pyarrow as pa

from sweeps.progress import Standing
from sweeps.reasons import Reasons
from sweeps.store.claim import earlier_manifest
from sweeps.store.folder import Folder, atomically, content_hash, encoded, nearby, set_aside, write_text
from sweeps.store.manifest import FORMAT, Manifest, versions, write_manifest
from sweeps.store.outline import Outline
from sweeps.study.study import Study


class Journal:
    def __init__(
        self, folder: Folder, study: Study, earlier: Manifest, reused: int, reasons: Reasons
    ) -> None:
        self._folder, self._study = folder, study
        self._last = earlier_manifest(folder)  # `earlier` is empty under --fresh.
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
            "inputs": {written: content_hash(path) for written, path in study.files.used.items()},
            "launches": [*earlier.get("launches", []), self.launch],
            "tables_current": False,
            **reasons.remembered(),
        }
        self.reasons_to_recompute = reasons.lines(self._manifest["inputs"])

    def begin(self, standing: Standing) -> list[str]:
        """Returns a line for each file that had to be set aside."""
        self.note("running", standing)
        lines, moved = [], {}
        # The copies let `study.yaml` give the same rows after the originals have changed or gone.
        for written, path in self._study.files.used.items():
            copy = self._folder.inputs / self._manifest["inputs"][written][:16] / path.name
            if copy.is_file() and content_hash(copy) != self._manifest["inputs"][written]:
                lines.append(f"{copy} has been edited, and is kept as {set_aside(copy).name}.")
            if not copy.is_file():
                with atomically(copy) as draft:
                    shutil.copyfile(path, draft)
            moved[written] = copy.relative_to(self._folder.path).as_posix()
        lines += self._write_study(self._study.to_yaml(moved))
        self._study.outline().save(self._folder.outline)
        return lines

    def _write_study(self, text: str) -> list[str]:
        """An earlier study stays beside it, where the paths of its files still hold."""
        path, lines = self._folder.study, []
        if path.exists() and path.read_bytes() != encoded(text) and not self._is_only_extended():
            kept, folder = set_aside(path).name, nearby(path.parent)
            lines.append(
                f"The study in {folder} has changed, and the earlier one is kept as {kept}."
                if self._last.get("name") in (None, self._study.name)
                else f"{folder} held another study, {self._last['name']}, which is kept as {kept}."
            )
        write_text(path, text)
        self._manifest["study_hash"] = content_hash(path)
        return lines

    def _is_only_extended(self) -> bool:
        """Whether the folder's study has nothing that this one lacks, and the user has not edited its file."""
        path, outline = self._folder.study, self._folder.outline
        try:
            if written := self._last.get("study_hash"):
                unedited = content_hash(path) == written
            else:  # A launch writes the outline after the study.
                unedited = path.stat().st_mtime_ns <= outline.stat().st_mtime_ns
            return unedited and self._study.outline().extends(Outline.load(outline))
        except (OSError, KeyError, pa.ArrowException):
            return False

    def note(self, state: str, standing: Standing, tables_current: bool = False) -> None:
        self.launch["seconds"] = round(time.monotonic() - self._began, 2)
        progress = {"state": state, **vars(standing)}
        files = self._study.files  # A search may add to its notes as it places points.
        told = {"readings": list(dict.fromkeys(files.readings)), "notes": list(dict.fromkeys(files.notes))}
        write_manifest(
            self._folder, self._manifest | told | {"progress": progress, "tables_current": tables_current}
        )
