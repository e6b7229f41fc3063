"""A user's function, in a form that any process can call."""

import importlib
import inspect
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from epicore.inputs.errors import InputError, unknown
from sweeps.study.python_models.importer import Importer
from sweeps.study.python_models.own_files import Locate
from sweeps.study.python_models.processes import PathEntry, end_joblib_workers, handed_down
from sweeps.study.python_models.sources import Source

_ONE_AT_A_TIME = threading.RLock()  # a process has one `sys.modules`, and one global random state
_LOADED: dict[Any, "LoadedModel"] = {}
_FOR_LIFE = ExitStack()


@dataclass(frozen=True)
class PythonModel:
    name: str
    """`module:function`"""
    revision: str
    seed: int
    """The study's, for what the model's modules draw as they are imported."""
    sources: dict[str, Source] = field(repr=False)
    folder: str = os.devnull
    """The folder of its file, from which it may import as a script would."""
    pickled: bytes | None = field(default=None, repr=False)
    """If it was given as an object: a list of the function, and of the functions and classes that it refers to."""

    @contextmanager
    def loaded(self) -> Iterator["LoadedModel"]:
        with _ONE_AT_A_TIME:
            if self._key not in _LOADED:
                self.keep(LoadedModel(self))
            with (loaded := _LOADED[self._key]).active():
                loaded.load()
                yield loaded

    def keep(self, loaded: "LoadedModel") -> None:
        """A process keeps the last model that it has imported."""
        with _ONE_AT_A_TIME:
            end_joblib_workers()
            _LOADED.clear()
            _LOADED[self._key] = loaded
            loaded.model = self

    def adopt(self) -> None:
        """In a process that the model has started, which runs nothing else."""
        _FOR_LIFE.enter_context(LoadedModel(self).active())

    @property
    def _key(self) -> tuple[Any, ...]:
        paths = (source.path for source in self.sources.values())
        return self.name, self.revision, self.seed, *paths


class LoadedModel:
    """A model in this process, with its own modules and its own working folder."""

    function: Callable[..., Any]

    def __init__(self, model: PythonModel) -> None:
        self.model, self.importer = model, Importer(model.sources, model.seed)
        self._objects: list[Any] = []
        self._moved_to: str | None = None
        self._home = ""

    @contextmanager
    def active(self, discover: Locate | None = None) -> Iterator[None]:
        entry = PathEntry.calling(self.model.adopt, self.model.folder)
        modules: AbstractContextManager[None] = (
            self.importer.discovering(discover) if discover else self.importer.active()
        )
        with _ONE_AT_A_TIME, handed_down(entry, self._shipped), modules:
            self._home = os.getcwd()
            try:
                yield
            finally:
                _go_to(self._home)

    def load(self) -> None:
        """Import the model, unless that is done."""
        if not self._objects:
            with self.importer.seeded(self.model.name.partition(":")[0]):
                self._objects = pickle.loads(self.model.pickled) if self.model.pickled else [self._imported()]
            self.function = self._objects[0]
            self._moved_to = os.getcwd() if os.getcwd() != self._home else None

    def enter_folder(self) -> None:
        """Every run starts where the first would: in the launch's working folder, unless the import left it."""
        _go_to(self._moved_to or self._home)

    def _shipped(self) -> list[Any]:
        if not self.model.pickled:
            return []
        self.load()
        return self._objects

    def _imported(self) -> Any:
        module, _, function = self.model.name.partition(":")
        found = importlib.import_module(module)
        for step in function.split("."):
            if not hasattr(found, step):
                functions = [name for name, item in vars(found).items() if inspect.isfunction(item)]
                raise InputError(unknown("function", step, functions))
            found = getattr(found, step)
        return found


def _go_to(folder: str) -> None:
    """A process may be in a folder that it has no right to enter, or in one that a run has removed."""
    with suppress(FileNotFoundError):
        if os.getcwd() == folder:
            return
    os.chdir(folder)
