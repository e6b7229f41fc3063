"""Telling the user's own modules from installed ones, and finding them without importing them."""

import functools
import os
import site
import sys
import sysconfig
from collections.abc import Callable
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path, PurePosixPath
from typing import Any

Locate = Callable[[PurePosixPath], Path | None]
"""Where a file is, given its path from the folder that imports start in; None if there is none."""


def is_installed(path: str) -> bool:
    """Whether workers have this file too, as part of Python or of a package."""
    return _holds_installed(os.path.dirname(os.path.abspath(path)))


@functools.lru_cache(maxsize=4096)
def _holds_installed(name: str) -> bool:
    folder = Path(name).resolve()
    if {"site-packages", "dist-packages"} & set(folder.parts):
        return True
    if any(folder.is_relative_to(installed) for installed in _installed_folders()):
        return True
    return any(each.name in _installed_in(each.parent) for each in (folder, *folder.parents))


@functools.cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    ours = Path(__file__).resolve().parents[2]
    return [
        *(Path(folder).resolve() for folder in folders),
        ours / "epicore",
        ours / "sweeps/study/python_models",
    ]


@functools.lru_cache(maxsize=4096)
def _installed_in(folder: Path) -> set[str]:
    """The packages that `pip install --target` has put there."""
    records = (metadata.Distribution.at(each).read_text("RECORD") for each in folder.glob("*.dist-info"))
    return {line.partition("/")[0] for record in records for line in (record or "").splitlines()}


def may_be_own(name: str) -> bool:
    top = name.partition(".")[0]
    return top not in sys.stdlib_module_names and top not in ("epicore", "sweeps", "__main__")


def own_file(module: Any) -> str | None:
    path = getattr(module, "__dict__", {}).get("__file__")
    return path if isinstance(path, str) and not is_installed(path) else None


def usual_spec(name: str, path: Any = None) -> ModuleSpec | None:
    """What an import would find if no model's sources stood in the way."""
    finders: list[Any] = [finder for finder in sys.meta_path if not hasattr(finder, "sources")]
    specs = (finder.find_spec(name, path) for finder in finders if hasattr(finder, "find_spec"))
    return next(filter(None, specs), None)


def on_path(relative: PurePosixPath) -> Path | None:
    """A file of the user's own that Python can import, through `sys.path` or an editable install."""
    top, *rest = relative.parts
    if not (spec := usual_spec(top.partition(".")[0])):
        return None
    if rest:
        paths = [Path(folder, *rest) for folder in spec.submodule_search_locations or ()]
    else:
        paths = [Path(spec.origin)] if spec.origin and Path(spec.origin).name == top else []
    return next((path.absolute() for path in paths if path.is_file() and not is_installed(str(path))), None)


def under(root: Path) -> Locate:
    return lambda relative: root / relative if (root / relative).is_file() else None


def import_root(name: str, path: str) -> Path:
    """The entry of `sys.path` under which a module was found."""
    return Path(path).absolute().parents[name.count(".") + (Path(path).stem == "__init__")]
