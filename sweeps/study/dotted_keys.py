"""Following a dotted name through mappings whose own keys may hold dots, as `share.B.1.1.7` does."""

from collections.abc import Iterator
from typing import Any

from epicore.inputs.errors import InputError


def steps_to(values: Any, name: str) -> list[str]:
    """The keys that lead to `name`. Past those that exist, each dot begins a new mapping."""
    if "." not in name:
        return [name]
    readings = sorted(_readings(values, name), key=lambda reading: len(reading[1]))
    whole = ["".join(f"[{step!r}]" for step in steps) for steps, rest in readings if not rest]
    if len(whole) > 1:
        raise InputError(f"{name} could mean {whole[0]} or {whole[1]}; rename one of those keys", ("params",))
    steps, rest = readings[0]
    return [*steps, *(rest.split(".") if rest else ())]


def _readings(values: Any, name: str) -> Iterator[tuple[list[str], str]]:
    """Each run of existing keys with which the name begins, and what is then left of the name."""
    yield [], name
    if isinstance(values, list):
        values = {str(position): item for position, item in enumerate(values)}
    parts = name.split(".") if isinstance(values, dict) else []
    for end in range(1, len(parts) + 1):
        step, rest = ".".join(parts[:end]), ".".join(parts[end:])
        if step in values and not rest:
            yield [step], ""
        elif step in values and isinstance(values[step], dict | list | None):
            yield from (([step, *steps], left) for steps, left in _readings(values[step], rest))
