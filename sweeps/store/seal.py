"""Knowing without reading a row that a folder's tables and report are those that a rebuild would give."""

import hashlib
import json
from pathlib import Path

from sweeps.store.folder import Folder, write_text
from sweeps.store.manifest import read_manifest, versions


def seal(folder: Folder, findings: list[str]) -> None:
    """Call once all is built. `findings` are the lines that the build had for the user."""
    write_text(_path(folder), json.dumps({_state(folder): findings}))


def sealed_findings(folder: Folder) -> list[str] | None:
    """None if the study, a version, or any file that is read or written by a build has changed since."""
    try:
        return json.loads(_path(folder).read_bytes())[_state(folder)]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _path(folder: Folder) -> Path:
    return folder.parts / ".seal.json"


def _state(folder: Folder) -> str:
    # Every launch writes the outline anew, so it counts by its content.
    manifest = read_manifest(folder)
    shown = [versions(), manifest.get("readings"), manifest.get("notes")]
    digest = hashlib.sha256(json.dumps(shown).encode() + folder.outline.read_bytes())
    paths = [folder.runs, folder.summary, folder.summary_csv, folder.report]
    for directory in (folder.parts, folder.prepared, folder.tables, folder.figures):
        paths += sorted(directory.glob("[!.]*"))
    for path in filter(Path.exists, paths):
        status = path.stat()
        digest.update(repr((path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()
