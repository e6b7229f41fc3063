"""How values are spelt, alike in a study file, after `--set` and in a cell of a CSV file."""

import math
import re
from collections.abc import Iterator
from typing import Any

from epicore.inputs.numerals import parse_numeral

_WORDS = {"null": None, "true": True, "false": False, ".inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_CONSTANTS = {"": None, "~": None} | {
    spelt: value for word, value in _WORDS.items() for spelt in (word, word.title(), word.upper())
}
_SAFE = re.compile(r"\w(?:[\w./*+()% -]*[\w./*+()%-])?")
_WIDTH = 100
# Python or an older YAML would read these as numbers, or as nothing, or as false.
_LOOKALIKE = re.compile(
    r"-?\d[\d.]*(?:_\d[\d.]*)+(?:[eE]-?\d+)?|0[xX][\da-fA-F]+|\d[\d.e]*(?: ?(?:\*\*?|\^) ?-?\d[\d.e]*)+"
    r"|None|(?i:-?inf|nan|no|off)",
    re.ASCII,
)


class Unquoted(str):
    """Text whose lack of quotes matters to a Python model: a key such as `20`, or a value such as `1_000`."""

    __slots__ = ()


def parse_scalar(text: str) -> Any:
    """The value of unquoted text."""
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    number = parse_numeral(text)
    if number is None:
        return Unquoted(text) if _LOOKALIKE.fullmatch(text) else text
    return number


def parse_key(text: str) -> str:
    """An unquoted key. It is always text, whatever it looks like."""
    return text if not text or parse_scalar(text) is text else Unquoted(text)


def spelt(value: Any, exact: bool = False) -> str:
    """A value as one line of YAML, which reads back as that value; if `exact`, for a Python model too."""
    if isinstance(value, dict):
        entries = (f"{_key(name, exact)}: {spelt(item, exact)}" for name, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(spelt(item, exact) for item in value) + "]"
    if isinstance(value, str):
        return _key(value, exact) if isinstance(parse_scalar(value), str) else _quoted(value)
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return getattr(value, "text", None) or re.sub("inf|nan", r".\g<0>", repr(value))


def yaml_lines(mapping: dict[str, Any], indent: str = "") -> Iterator[str]:
    """Block style for the top two levels and for what is long, one line for the rest."""
    for name, value in mapping.items():
        start, line = f"{indent}{_key(name, exact=True)}:", spelt(value, exact=True)
        unfold = value and (not indent or len(line) > _WIDTH)
        if unfold and isinstance(value, dict):
            yield start
            yield from yaml_lines(value, indent + "  ")
        elif unfold and isinstance(value, list) and isinstance(value[0], dict):
            yield start
            yield from (f"{indent}  - {spelt(item, exact=True)}" for item in value)
        else:
            yield f"{start} {line}"


def _key(name: str, exact: bool) -> str:
    if exact and isinstance(parse_key(name), Unquoted):
        return name if isinstance(name, Unquoted) and name == name.strip() else _quoted(name)
    return name if _SAFE.fullmatch(name) else _quoted(name)


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in escaped) + '"'
