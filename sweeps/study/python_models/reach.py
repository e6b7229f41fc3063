"""The part of a model's sources that it may run. One file often holds the functions of several studies."""

import ast
from collections.abc import Iterable
from contextlib import suppress

from sweeps.study.python_models.sources import Source

_FIND_BY_TEXT = {"globals", "getattr", "vars", "eval", "exec", "__dict__"}


def reachable(sources: Iterable[Source], entries: Iterable[str]) -> dict[str, ast.Module]:
    """Each file's syntax tree, without the plain functions whose names nothing leads to from `entries`."""
    trees = {}
    for source in sources:
        with suppress(SyntaxError):
            trees[source.path] = ast.parse(source.text)
    for tree in trees.values():
        tree.body = [kept for statement in tree.body for kept in _as_imported(statement)]
    statements = [statement for tree in trees.values() for statement in tree.body]
    unused = {each for each in statements if isinstance(each, ast.FunctionDef) and not each.decorator_list}
    names = {"__getattr__", *entries, *_names(each for each in statements if each not in unused)}
    while found := {each for each in unused if each.name in names or names & _FIND_BY_TEXT}:
        unused -= found
        names |= _names(found)
    for tree in trees.values():
        tree.body = [statement for statement in tree.body if statement not in unused]
    return trees


def _as_imported(statement: ast.stmt) -> list[ast.stmt]:
    """What a file does only as a script is no part of the model."""
    if isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
        return statement.orelse
    return [statement]


def _names(statements: Iterable[ast.stmt]) -> set[str]:
    nodes = (node for statement in statements for node in ast.walk(statement))
    return {getattr(node, field, "") for node in nodes for field in ("id", "attr", "name")}
