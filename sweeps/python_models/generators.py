"""Notes on a model's own random generators, which a launch cannot seed."""

import ast
import dis
import random
from collections.abc import Iterable
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from sweeps.python_models.bytecode import nested_code

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def unseeded(trees: dict[str, ast.Module]) -> list[str]:
    """A note on the first generator that is made with no seed."""
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and not node.args and not node.keywords:
                name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
                if name in ("default_rng", "RandomState", "Random"):
                    place = f"{Path(path).name}, line {node.lineno},"
                    return [
                        f"{place} calls {name}() with no seed; what the model draws from that cannot be reproduced"
                    ]
    return []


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
