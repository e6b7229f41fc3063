"""The source of a user's modules, found by following imports, and importable wherever it is sent."""

import ast
import importlib.abc
import importlib.machinery
import importlib.util
import linecache
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any, NamedTuple

from epicore.errors import InputError
from epicore.inputs.text import read_text

MAX_BYTES = 20_000_000
_NEVER_LOCAL = {*sys.stdlib_module_names, "epicore", "sweeps"}

Locate = Callable[[PurePosixPath], Path | None]
"""Where a file is, given its path from the folder that imports start in; None if there is none."""


class Source(NamedTuple):
    path: str
    text: str
    is_package: bool


def read_source(path: Path, is_package: bool = False) -> Source:
    return Source(str(path.absolute()), read_text(path, MAX_BYTES), is_package)


def find_source(name: str, locate: Locate) -> Source | None:
    if name.partition(".")[0] in _NEVER_LOCAL or not all(map(str.isidentifier, name.split("."))):
        return None
    stem = PurePosixPath(*name.split("."))
    if path := locate(stem / "__init__.py"):
        return read_source(path, is_package=True)
    return read_source(path) if (path := locate(stem.with_suffix(".py"))) else None


def with_imports(name: str, source: Source, locate: Locate) -> dict[str, Source]:
    """The module and each local one that it imports anywhere, in a function too."""
    found, tried = {name: source}, {name}
    waiting = [*_lineage(name), *_imported(name, source)]
    while waiting:
        if (other := waiting.pop()) not in tried:
            tried.add(other)
            if local := find_source(other, locate):
                found[other] = local
                waiting += _imported(other, local)
    return found


def _imported(name: str, source: Source) -> Iterator[str]:
    try:
        tree = ast.parse(source.text)
    except SyntaxError as error:
        raise InputError(f"{source.path}, line {error.lineno}: {error.msg}") from None
    package = name.split(".")[: None if source.is_package else -1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (parent for alias in node.names for parent in _lineage(alias.name))
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            for alias in node.names:
                yield from _lineage(".".join(filter(None, [*base, node.module, alias.name])))


def _lineage(name: str) -> list[str]:
    steps = name.split(".")
    return [".".join(steps[:end]) for end in range(1, len(steps) + 1)]


@dataclass(eq=False)
class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports from the text read at launch, so a later edit, or a worker with no such file, changes nothing."""

    sources: dict[str, Source]

    def __post_init__(self) -> None:
        self._names = {parent for name in self.sources for parent in _lineage(name)}
        self._modules: dict[str, ModuleType] = {}

    @contextmanager
    def active(self) -> Iterator[None]:
        """Outside this, the process has its own modules of these names, or none."""
        hidden = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._modules = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
            sys.modules.update(hidden)

    def find_spec(
        self, name: str, path: Any = None, target: Any = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self._names:
            return None
        if not (source := self.sources.get(name)):  # a folder with no __init__.py
            return importlib.machinery.ModuleSpec(name, None, is_package=True)
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=self, submodule_search_locations=folders
        )

    def exec_module(self, module: ModuleType) -> None:
        path, text, _ = self.sources[module.__name__]
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path  # for tracebacks
        exec(compile(text, path, "exec", dont_inherit=True), module.__dict__)
