"""What compiled code names and imports. A function from a notebook has no source to read."""

import dis
from collections.abc import Iterator
from types import CodeType

from sweeps.study.python_models.sources import absolute_name

IMPORTERS = {"import_module", "__import__"}


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of each function and class within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def global_names(code: CodeType) -> set[str]:
    steps = (step for each in nested_code(code) for step in dis.get_instructions(each))
    return {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def imports(code: CodeType, package: str) -> dict[str, set[str]]:
    """For each name that is imported, as it is written, the modules that this may load."""
    found: dict[str, set[str]] = {}
    for each in nested_code(code):
        steps = [step for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                names = (
                    absolute_name(package, level.argval, step.argval, m)
                    for m in ("", *(members.argval or ()))
                )
                found.setdefault(step.argval, set()).update(names)
    return found | {name: {name} for name in names_for_importlib(code) if name not in found}


def names_for_importlib(code: CodeType) -> list[str]:
    """Any text in code that calls `import_module` may be the name of a module."""
    callers = (each for each in nested_code(code) if IMPORTERS & set(each.co_names))
    return [constant for each in callers for constant in each.co_consts if isinstance(constant, str)]
