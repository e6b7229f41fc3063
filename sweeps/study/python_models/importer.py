"""Importing a user's modules from the text that was read at launch, apart from the process's own modules."""

import importlib.util
import linecache
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from epicore.inputs.identity import stream_key
from sweeps.study.python_models.global_streams import global_states, global_streams_kept, seed_global_streams
from sweeps.study.python_models.own_files import Locate, is_installed, may_be_own, own_file, usual_spec
from sweeps.study.python_models.sources import Source, find_source, lineage


class Importer:
    """A later edit, or a worker with no such file, changes nothing."""

    def __init__(self, sources: dict[str, Source], seed: int) -> None:
        self.sources: dict[str, Source] = {}
        self.moved_streams: list[Any] = []
        """The state in which an import left each global generator that it drew from or seeded."""
        self._seed, self._importing = seed, False
        self._names: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self._added_first: list[str] = []
        self._added_last: list[str] = []
        self._locate: Locate | None = None
        self.add(sources)

    def add(self, sources: dict[str, Source]) -> None:
        self.sources |= sources
        self._names.update(parent for name in sources for parent in lineage(name))

    @contextmanager
    def active(self) -> Iterator[None]:
        """Outside this, the process has its own modules of these names, or none."""
        hidden = _taken(self._names)
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        try:
            with self._own_path():
                yield
        finally:
            sys.meta_path.remove(self)
            self._modules = _taken(self._names)
            sys.modules.update(hidden)

    @contextmanager
    def discovering(self, locate: Locate) -> Iterator[None]:
        """Active, and each module of the user's that is imported meanwhile, in whatever way, joins the sources."""
        own = [
            name for name, module in sys.modules.copy().items() if (own_file(module) or "").endswith(".py")
        ]
        hidden = _taken({parent for name in own if may_be_own(name) for parent in lineage(name)})
        importlib.invalidate_caches()
        self._locate = locate
        try:
            with self.active():
                yield
        finally:
            self._locate = None
            sys.modules.update(hidden)

    @contextmanager
    def _own_path(self) -> Iterator[None]:
        """The folders that the model adds to `sys.path` are not left for the next model to import from."""
        before = sys.path.copy()
        sys.path[:] = [*self._added_first, *before, *self._added_last]
        try:
            yield
        finally:
            if sys.path != before:
                entries = [each for each in sys.path if each in before or not _is_library(each)]
                start = entries.index(before[0]) if before and before[0] in entries else 0
                self._added_first = list(dict.fromkeys(entries[:start]))
                self._added_last = list(dict.fromkeys(each for each in entries[start:] if each not in before))
                sys.path[:] = [*before, *(each for each in sys.path if each not in entries)]

    @contextmanager
    def seeded(self, name: str) -> Iterator[None]:
        """What an import draws is the same in every process, and takes nothing from the run that caused it."""
        if self._importing:
            yield
            return
        with global_streams_kept():
            seed_global_streams(np.random.SeedSequence(stream_key(self._seed, "import", name)))
            before, self._importing = global_states(), True
            try:
                yield
            finally:
                self._importing = False
            self.moved_streams += [
                new for old, new in zip(before, global_states(), strict=True) if new != old
            ]

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if self._locate and name not in self._names and may_be_own(name) and not _has_library(name):
            self.add({name: source} if (source := find_source(name, self._locate)) else {})
        if name not in self._names:
            return None
        if not (source := self.sources.get(name)):  # a folder with no __init__.py
            usual = usual_spec(name, path)
            return usual if usual and not usual.origin else ModuleSpec(name, None, is_package=True)
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=_Loader(name, source, self), submodule_search_locations=folders
        )


class _Loader(SourceFileLoader):
    """As Python's own loader, it lets a package find its data files."""

    def __init__(self, name: str, source: Source, importer: Importer) -> None:
        super().__init__(name, source.path)
        self._text, self._importer = source.text, importer

    def get_code(self, fullname: str | None = None) -> CodeType:
        text, path = self._text, str(self.path)
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path  # for tracebacks
        return compile(text, path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        with self._importer.seeded(self.name):
            exec(self.get_code(), module.__dict__)


def _taken(names: Iterable[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in names if name in sys.modules}


def _is_library(folder: str) -> bool:
    """A library may add a folder of its own as it is imported, and it stays imported."""
    return is_installed(os.path.join(folder, "any.py"))


def _has_library(name: str) -> bool:
    """Whether an installed package answers to the name, which a file beside the study must not hide."""
    top = name.partition(".")[0]
    spec = getattr(sys.modules[top], "__spec__", None) if top in sys.modules else usual_spec(top)
    return bool(spec and spec.origin and is_installed(spec.origin))
