"""Notes on a model's own random generators, which a launch cannot seed."""

import ast
import dis
import random
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from sweeps.study.python_models.bytecode import nested_code

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def unseeded(trees: dict[str, ast.Module], entry: str) -> list[str]:
    """A note on the first generator that is made with no seed. `entry` is the name of the model's function."""
    for path, tree in trees.items():
        unused = set(_fallbacks(tree, entry))
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and not node.args and not node.keywords and node not in unused:
                name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
                if name in ("default_rng", "RandomState", "Random"):
                    place = f"{Path(path).name}, line {node.lineno},"
                    return [
                        f"{place} calls {name}() with no seed; what the model draws from that cannot be reproduced"
                    ]
    return []


def _fallbacks(tree: ast.Module, entry: str) -> Iterator[ast.AST]:
    """The code that `simulate(params, rng=None)` runs when it is given no generator, as it never is in a launch."""
    for function in tree.body:
        if isinstance(function, ast.FunctionDef) and function.name == entry and len(function.args.args) > 1:
            rng = function.args.args[1].arg
            for node in ast.walk(function):
                test = node.values[0] if isinstance(node, ast.BoolOp) else getattr(node, "test", None)
                if test and ast.unparse(test) in (rng, f"not {rng}", f"{rng} is None", f"{rng} is not None"):
                    yield from ast.walk(node)


def shared(scopes: Iterable[tuple[CodeType, dict[str, Any]]]) -> list[str]:
    """A note on the first global generator that a function uses, given pieces of code with their globals."""
    for code, scope in scopes:
        names = {name for name, value in scope.items() if isinstance(value, _GENERATORS)}
        steps = (step for each in nested_code(code) if names for step in dis.get_instructions(each))
        if name := next(
            (step.argval for step in steps if step.opname == "LOAD_GLOBAL" and step.argval in names), None
        ):
            return [
                f"{Path(code.co_filename).name} keeps the generator {name} in a global; if runs draw from it, "
                "their rows depend on how they are batched, so draw from the argument `rng`"
            ]
    return []
