"""The source of a user's modules, found by following imports."""

import ast
from collections.abc import Iterable, Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from epicore.inputs.errors import InputError
from epicore.inputs.text import read_text
from sweeps.study.python_models.own_files import Locate, may_be_own, on_path

MAX_BYTES = 20_000_000


class Source(NamedTuple):
    path: str
    text: str
    is_package: bool


def read_source(path: Path, is_package: bool = False) -> Source:
    return Source(str(path.absolute()), read_text(path, MAX_BYTES), is_package)


def find_source(name: str, locate: Locate) -> Source | None:
    if not (stem := _stem(name)):
        return None
    if path := locate(stem / "__init__.py"):
        return read_source(path, is_package=True)
    return read_source(path) if (path := locate(stem.with_suffix(".py"))) else None


def find_compiled(name: str) -> Path | None:
    """The file of an extension module of the user's own."""
    paths = (on_path(stem.with_suffix(suffix)) for suffix in EXTENSION_SUFFIXES if (stem := _stem(name)))
    return next(filter(None, paths), None)


def _stem(name: str) -> PurePosixPath | None:
    is_valid = may_be_own(name) and all(map(str.isidentifier, name.split(".")))
    return PurePosixPath(*name.split(".")) if is_valid else None


def with_imports(sources: dict[str, Source], locate: Locate, names: Iterable[str] = ()) -> dict[str, Source]:
    """The modules, those of these names, and each local one that any of them imports, in a function too."""
    found, tried = dict(sources), set(sources)
    waiting = [parent for name in (*sources, *names) for parent in lineage(name)]
    waiting += [other for name, source in sources.items() for other in imported_names(name, source)]
    while waiting:
        if (other := waiting.pop()) not in tried:
            tried.add(other)
            if local := find_source(other, locate):
                found[other] = local
                waiting += imported_names(other, local)
    return found


def check_syntax(source: Source) -> None:
    try:
        ast.parse(source.text)
    except SyntaxError as error:
        raise InputError(f"{source.path}, line {error.lineno}: {error.msg}") from None


def _syntax_nodes(source: Source) -> Iterator[ast.AST]:
    """A package of the user's may hold a broken module that the model never imports."""
    try:
        return ast.walk(ast.parse(source.text))
    except SyntaxError:
        return iter(())


def imported_names(name: str, source: Source) -> Iterator[str]:
    package = name if source.is_package else name.rpartition(".")[0]
    for node in _syntax_nodes(source):
        if isinstance(node, ast.Import):
            yield from (parent for alias in node.names for parent in lineage(alias.name))
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield from lineage(absolute_name(package, node.level, node.module, alias.name))


def absolute_name(package: str, level: int, *steps: str | None) -> str:
    """What an import with `level` leading dots means inside this package."""
    outer = package.split(".")
    return ".".join(filter(None, [*(outer[: len(outer) - level + 1] if level else ()), *steps]))


def lineage(name: str) -> list[str]:
    steps = name.split(".")
    return [".".join(steps[:end]) for end in range(1, len(steps) + 1)]
