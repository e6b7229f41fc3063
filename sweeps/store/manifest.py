"""`manifest.json`: the folder's format, its provenance, and how far its last launch got."""

import json
import platform
from importlib import metadata
from typing import Any

from epicore.inputs.errors import InputError
from sweeps.store.folder import Folder, write_text

FORMAT = 1
_PACKAGES = ("episweep", "numpy", "numba", "scipy", "networkx", "pandas", "pyarrow", "ray")

Manifest = dict[str, Any]


def versions() -> dict[str, str]:
    return {name: _version(name) for name in _PACKAGES} | {"python": platform.python_version()}


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def read_manifest(folder: Folder) -> Manifest:
    try:
        manifest = json.loads(folder.manifest.read_bytes())
        found, _ = int(manifest["format"]), list(manifest["launches"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder.path} is not a results folder: it has no manifest.json") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise DamagedManifest(f"{folder.manifest} is damaged; launch the study again to rebuild it") from None
    if found > FORMAT:
        raise InputError(
            f"{folder.path} is in format {found}, and this version of episweep reads up to {FORMAT}; upgrade it"
        )
    return manifest


class DamagedManifest(InputError):
    pass


def write_manifest(folder: Folder, manifest: Manifest) -> None:
    write_text(folder.manifest, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")
