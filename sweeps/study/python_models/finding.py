"""From a study's `model` to a `PythonModel`: its code is found, read, and imported once to try it."""

import functools
import importlib.util
import inspect
import pickle
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from types import CodeType
from typing import Any

from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.identity import digest
from sweeps.study.python_models.bytecode import names_for_importlib
from sweeps.study.python_models.fingerprint import Fingerprint
from sweeps.study.python_models.model import LoadedModel, PythonModel
from sweeps.study.python_models.own_files import Locate, import_root, is_installed, on_path, under
from sweeps.study.python_models.review import corrected, reviewed
from sweeps.study.python_models.shipping import pickled
from sweeps.study.python_models.sources import (
    Source,
    check_syntax,
    find_source,
    read_source,
    with_imports,
)

_DRAWN = "what a Python model draws as it is imported comes from the seed"


def is_python_model(model: Any) -> bool:
    return callable(model) or (isinstance(model, str) and (":" in model or model.endswith(".py")))


def callable_name(function: Any) -> str:
    named = function.func if isinstance(function, functools.partial) else function
    named = named if hasattr(named, "__qualname__") else type(named)
    return f"{named.__module__}:{named.__qualname__}"


def to_python_model(given: Any, files: Files, seed: int) -> PythonModel:
    """It is imported here once, so that a mistake in it shows before any work starts."""
    return _from_text(given, files, seed) if isinstance(given, str) else _from_callable(given, files, seed)


def _from_callable(function: Any, files: Files, seed: int) -> PythonModel:
    try:
        found = Fingerprint(function)
        contents = pickled([function, *found.definitions], found.modules.values())
    except (pickle.PickleError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"the function refers to something that cannot be sent to a worker: {error}"
        ) from None
    model = PythonModel(callable_name(function), found.revision[:16], seed, found.sources, pickled=contents)
    with _tried(trial := LoadedModel(model)):
        model = reviewed(model, files, found.functions, found.compiled)
    model.keep(trial)
    return model


def _from_text(text: str, files: Files, seed: int) -> PythonModel:
    where, _, function = text.rpartition(":")
    if not where or not function or function.endswith(".py"):
        raise InputError(f"name the function too, as in {text.strip(':')}:simulate")
    module, watched, beside = _file(where, files) if where.endswith(".py") else _importable(where, files)
    for source in watched.values():
        check_syntax(source)
    is_library = not where.endswith(".py") and is_installed(watched[module].path)
    folder = Path(watched[module].path).parent if where.endswith(".py") else files.folder
    draft = PythonModel(f"{module}:{function}", "", seed, {} if is_library else watched, str(folder))
    locate = _or_on_path(beside, files)
    with _tried(trial := LoadedModel(draft), locate):
        # Only now is `sys.path` as the model's functions will find it.
        found = trial.importer.sources
        named = [name for code in _compiled(found.values()) for name in names_for_importlib(code)]
        trial.importer.add(sources := with_imports(found, locate, named))
        revision = digest({name: source.text for name, source in (watched | sources).items()})
        model = reviewed(replace(draft, revision=revision, sources=sources), files)
    if _draws_at_import(model, trial):
        model = corrected(model, _DRAWN, files)
    model.keep(trial)
    return model


@contextmanager
def _tried(trial: LoadedModel, discover: Locate | None = None) -> Iterator[None]:
    with trial.active(discover):
        try:
            trial.load()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            own = {source.path for source in trial.importer.sources.values()}
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
            where = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
            raise InputError(f"importing it raised {type(error).__name__}: {error}{where}") from None
        _check_signature(trial.function)
        yield


def _check_signature(function: Any) -> None:
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        raise InputError("must be a function of two arguments: simulate(params, rng)") from None
    except ValueError:  # compiled functions have no signature to check
        return


def _draws_at_import(model: PythonModel, trial: LoadedModel) -> bool:
    """A module that seeds a global generator itself leaves it in the same state under any other seed."""
    if not trial.importer.moved_streams:
        return False
    with _tried(other := LoadedModel(replace(model, seed=model.seed + 1))):
        return any(state not in trial.importer.moved_streams for state in other.importer.moved_streams)


def _compiled(sources: Iterable[Source]) -> Iterator[CodeType]:
    for source in sources:
        with suppress(SyntaxError):
            yield compile(source.text, source.path, "exec", dont_inherit=True)


def _file(where: str, files: Files) -> tuple[str, dict[str, Source], Locate]:
    """The module's name, its source with those of its neighbours, and where further neighbours are."""
    path = PurePosixPath(where.replace("\\", "/"))
    module = path.stem.replace(".", "_") + "_" * (path.stem in sys.stdlib_module_names)
    beside = _among(files, path.parent, PurePosixPath())
    return module, with_imports({module: read_source(files.locate(where))}, beside), beside


def _importable(module: str, files: Files) -> tuple[str, dict[str, Source], Locate]:
    beside = _among(files, PurePosixPath())
    if source := find_source(module, beside):
        return module, with_imports({module: source}, beside), beside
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
    return module, with_imports({module: source}, own if is_installed(spec.origin) else anywhere), beside


def _among(files: Files, *folders: PurePosixPath) -> Locate:
    """Through the study's files, so that the results folder keeps a copy of each module."""

    def locate(relative: PurePosixPath) -> Path | None:
        paths = [str(folder / relative) for folder in folders]
        return next((files.locate(path) for path in paths if files.exists(path)), None)

    return locate


def _or_on_path(beside: Locate, files: Files) -> Locate:
    """A module from elsewhere is copied as if it stood beside the study, where the results' study finds it."""

    def locate(relative: PurePosixPath) -> Path | None:
        if path := beside(relative):
            return path
        return files.used.setdefault(str(relative), path) if (path := on_path(relative)) else None

    return locate
