"""Looking over a model's code at launch, for what its user should be told."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import CodeType, FunctionType

from epicore.inputs.files import Files
from epicore.inputs.identity import digest
from sweeps.study.python_models.bytecode import nested_code
from sweeps.study.python_models.generators import shared, unseeded
from sweeps.study.python_models.model import PythonModel
from sweeps.study.python_models.reach import reachable
from sweeps.study.python_models.sources import find_compiled, imported_names
from sweeps.study.python_models.unwatched import unwatched

_MASKED = "a masked outcome of a Python model is null"


def reviewed(
    model: PythonModel, files: Files, functions: Sequence[FunctionType] = (), compiled: Sequence[Path] = ()
) -> PythonModel:
    """The model must be active. `functions` and `compiled` are what one given as an object refers to."""
    scopes = [(function.__code__, function.__globals__) for function in functions]
    entry = model.name.partition(":")[2]
    entries = {*entry.split("."), *_names(code for code, _ in scopes)}
    trees = reachable(model.sources.values(), entries)
    for name, source in model.sources.items():
        with suppress(KeyError, SyntaxError):  # The module is broken, which matters only if it is imported.
            code = compile(trees[source.path], source.path, "exec", dont_inherit=True)
            scopes.append((code, getattr(sys.modules.get(name), "__dict__", {})))
    codes = [code for code, _ in scopes]
    imported = {other for name, source in model.sources.items() for other in imported_names(name, source)}
    compiled = [*compiled, *filter(None, map(find_compiled, imported - model.sources.keys()))]
    files.notes += [*unwatched(codes, compiled), *unseeded(trees, entry), *shared(scopes)]
    uses_masks = any(name in ("ma", "numpy.ma") or name.startswith("masked_") for name in _names(codes))
    return corrected(model, _MASKED, files) if uses_masks else model


def corrected(model: PythonModel, correction: str, files: Files) -> PythonModel:
    """With a new revision, since rows that an earlier version stored for it may be wrong."""
    files.corrections.append(correction)
    return replace(model, revision=digest([model.revision, correction]))


def _names(codes: Iterable[CodeType]) -> set[str]:
    return {name for code in codes for each in nested_code(code) for name in each.co_names}
