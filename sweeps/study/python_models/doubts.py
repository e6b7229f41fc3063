"""Warnings about values that a Python model may not get as they were meant. No engine is there to refuse them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from epicore.inputs.errors import shown
from epicore.inputs.numerals import Numeral
from sweeps.study.dotted_keys import steps_to
from sweeps.study.python_models.params import python_scalar
from sweeps.study.spelling import Unquoted

_SEASON_OR_MONTH = re.compile(r"(19|20)\d\d/(\d\d?|(19|20)\d\d)|(0\d|1[0-2])/(19|20)\d\d")
_VERSION = re.compile(r"[1-9]\d*\.[12]0")
_MEANT = {"none": "null", "no": "false", "off": "false", "inf": ".inf", "-inf": "-.inf", "nan": ".nan"}


def doubtful_values(written: Iterable[tuple[str, Any]]) -> Iterator[str]:
    """At most one note a key, given each key with each of its values."""
    by_key: dict[str, list[Any]] = defaultdict(list)
    for name, value in written:
        for key, scalar in _spelt_scalars(name, value):
            by_key[key].append(scalar)
    for key, values in by_key.items():
        # In 1.10, 1.15, 1.20 the zeros only line the numbers up.
        padded = len(values) > 1 and all(re.search(r"\.\d\d$", _text(value)) for value in values)
        if doubt := next(filter(None, (_doubt(value, padded) for value in values)), None):
            yield f"{shown(key)}: {doubt}"


def doubtful_keys(params: dict[str, Any], swept: Iterable[str]) -> Iterator[str]:
    """A swept name that makes new mappings among keys with dots was probably meant as one more such key."""
    for name in swept:
        steps, holder = steps_to(params, name), params
        while isinstance(holder.get(steps[0]), dict) and len(steps) > 1:
            holder = holder[steps.pop(0)]
        if len(steps) > 1 and steps[0] not in holder and any("." in key for key in holder):
            yield (
                f"{shown(name)} reaches the model as mappings within mappings; "
                f"if {shown('.'.join(steps))} is one key, give it a value under params too"
            )


def _spelt_scalars(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Numeral | Unquoted):
        yield key, value
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _spelt_scalars(f"{key}.{name}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _spelt_scalars(key, item)


def _doubt(value: Numeral | Unquoted, padded: bool) -> str:
    text, given = _text(value), python_scalar(value)
    if isinstance(value, Unquoted) and isinstance(given, str):
        meant = _MEANT.get(text.lower(), "a number in plain digits")
        return f"{text} reaches the model as text; write {meant} if that was meant, or else put it in quotes"
    if _SEASON_OR_MONTH.fullmatch(text) or _are_next_years(text) or (_VERSION.fullmatch(text) and not padded):
        return f"{text} reaches the model as the number {given:g}; put it in quotes if it is a label"
    return ""


def _are_next_years(text: str) -> bool:
    years = re.fullmatch(r"(\d\d)/(\d\d)", text)
    return years is not None and int(years[1]) + 1 == int(years[2])


def _text(value: Numeral | Unquoted) -> str:
    return value.text if isinstance(value, Numeral) else value
