"""Notes on code that a model depends on, and that a launch cannot watch for edits."""

import dis
import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType

from sweeps.study.python_models.bytecode import IMPORTERS, nested_code

_ADVICE = "which is neither watched for edits nor sent to a cluster; after an edit, launch with --fresh"
_LOADERS = {"spec_from_file_location", "SourceFileLoader", "run_path", "run_module", "exec"}
_LIBRARIES = {"CDLL", "LoadLibrary", "load_library", "dlopen"}
_PROGRAMS = {"Popen", "check_output", "check_call"}


def unwatched(codes: Iterable[CodeType], compiled: Iterable[Path]) -> list[str]:
    """One note for each kind of thing, at the first place where it is found."""
    notes: dict[str, str] = {}
    for code in (each for outer in codes for each in nested_code(outer)):
        for names, doing in _hidden_code(code):
            notes.setdefault(doing, f"{_place(code, names)} {doing}, {_ADVICE}")
    return [*notes.values(), *(f"The model imports {path.name}, {_ADVICE}" for path in sorted(set(compiled)))]


def _hidden_code(code: CodeType) -> Iterator[tuple[set[str], str]]:
    """What a module imports as it is itself imported is seen at launch, so only functions can hide an import."""
    names, in_function = set(code.co_names), bool(code.co_flags & inspect.CO_NEWLOCALS)
    if in_function and names & IMPORTERS:
        yield IMPORTERS, "may import a module by a computed name"
    if in_function and {"sys", "path"} <= names and names & {"insert", "append", "extend"}:
        yield {"sys"}, "may import a module from a folder that it adds to sys.path"
    if names & _LOADERS:
        yield _LOADERS, "runs code from a file or from text"
    if names & _LIBRARIES:
        yield _LIBRARIES, "loads a compiled library"
    if in_function and (
        names & {"subprocess", *_PROGRAMS} or ("os" in names and names & {"system", "popen"})
    ):
        yield {"subprocess", "system", "popen", *_PROGRAMS}, "starts another program"


def _place(code: CodeType, names: set[str]) -> str:
    steps = (
        step for step in dis.get_instructions(code) if step.opcode in dis.hasname and step.argval in names
    )
    lines = (step.positions.lineno for step in steps if step.positions)
    return f"{Path(code.co_filename).name}, line {next(lines, code.co_firstlineno)},"
