"""From a study's `model` to a function that any process can call."""

import functools
import importlib
import importlib.util
import inspect
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import cloudpickle

from epicore.errors import InputError, unknown
from epicore.files import Files
from epicore.identity import digest
from sweeps.python_models.fingerprint import Fingerprint, import_root, is_installed, under
from sweeps.python_models.sources import Importer, Locate, Source, find_source, read_source, with_imports

_ONE_AT_A_TIME = threading.RLock()  # a process has one `sys.modules`, and one global random state
_LOADED: dict[Any, tuple[Importer, Callable[..., Any]]] = {}


@dataclass(frozen=True)
class PythonModel:
    name: str
    """`module:function`"""
    revision: str
    sources: dict[str, Source] = field(repr=False)
    pickled: bytes | None = field(default=None, repr=False)
    """The function itself, if it was given as an object."""

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        key = self.name, self.revision, *(source.path for source in self.sources.values())
        with _ONE_AT_A_TIME:
            if key not in _LOADED:
                _LOADED.clear()
                with (importer := Importer(self.sources)).active():
                    _LOADED[key] = importer, pickle.loads(self.pickled) if self.pickled else self._imported()
            importer, function = _LOADED[key]
            with importer.active():
                yield function

    def _imported(self) -> Any:
        module, _, function = self.name.partition(":")
        found = importlib.import_module(module)
        for step in function.split("."):
            if not hasattr(found, step):
                functions = [name for name, item in vars(found).items() if inspect.isfunction(item)]
                raise InputError(unknown("function", step, functions))
            found = getattr(found, step)
        return found


def is_python_model(model: Any) -> bool:
    return callable(model) or (isinstance(model, str) and (":" in model or model.endswith(".py")))


def callable_name(function: Any) -> str:
    named = function.func if isinstance(function, functools.partial) else function
    named = named if hasattr(named, "__qualname__") else type(named)
    return f"{named.__module__}:{named.__qualname__}"


def to_python_model(given: Any, files: Files) -> PythonModel:
    """It is imported here once, so that a mistake in it shows before any work starts."""
    model = _from_text(given, files) if isinstance(given, str) else _from_callable(given)
    try:
        with model.loaded() as function:
            _check_signature(function)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        own = {source.path for source in model.sources.values()}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
        where = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
        raise InputError(f"importing it raised {type(error).__name__}: {error}{where}") from None
    return model


def _check_signature(function: Any) -> None:
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        raise InputError("must be a function of two arguments: simulate(params, rng)") from None
    except ValueError:  # compiled functions have no signature to check
        return


def _from_text(text: str, files: Files) -> PythonModel:
    where, _, function = text.rpartition(":")
    if not where or not function or function.endswith(".py"):
        raise InputError(f"name the function too, as in {text.strip(':')}:simulate")
    if where.endswith(".py"):
        path = PurePosixPath(where.replace("\\", "/"))
        module = path.stem.replace(".", "_") + "_" * (path.stem in sys.stdlib_module_names)
        sources = with_imports(
            module, read_source(files.locate(where)), _among(files, path.parent, PurePosixPath())
        )
    else:
        module, sources = where, _importable(where, files)
    revision = digest({name: source.text for name, source in sources.items()})
    importable = not where.endswith(".py") and is_installed(sources[module].path)
    return PythonModel(f"{module}:{function}", revision, {} if importable else sources)


def _among(files: Files, *folders: PurePosixPath) -> Locate:
    """Through the study's files, so that the results folder keeps a copy of each module."""

    def locate(relative: PurePosixPath) -> Path | None:
        paths = [str(folder / relative) for folder in folders]
        return next((files.locate(path) for path in paths if files.exists(path)), None)

    return locate


def _importable(module: str, files: Files) -> dict[str, Source]:
    if source := find_source(module, _among(files, PurePosixPath())):
        return with_imports(module, source, _among(files, PurePosixPath()))
    if module == "__main__":
        raise InputError(
            "this function was defined in a script or a notebook; give it to sweeps.run from there"
        )
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if not spec or not spec.origin or not spec.origin.endswith(".py"):
        raise InputError(f"there is no Python module {module!r} beside the study or on Python's path")
    anywhere, package = under(import_root(module, spec.origin)), module.partition(".")[0]

    def own(relative: PurePosixPath) -> Path | None:
        return anywhere(relative) if relative.parts[0] == package else None

    source = read_source(Path(spec.origin), spec.submodule_search_locations is not None)
    return with_imports(module, source, own if is_installed(spec.origin) else anywhere)


def _from_callable(function: Any) -> PythonModel:
    """The user's own modules travel by value, since a worker may not be able to import them."""
    registered = []
    try:
        fingerprint = Fingerprint(function)
        for name in fingerprint.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(fingerprint.modules[name])
            registered.append(fingerprint.modules[name])
        pickled = cloudpickle.dumps(function)
    except (pickle.PickleError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"the function refers to something that cannot be sent to a worker: {error}"
        ) from None
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
    return PythonModel(callable_name(function), fingerprint.revision[:16], fingerprint.sources, pickled)
