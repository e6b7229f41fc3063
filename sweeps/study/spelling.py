"""How values are spelt, alike in a study file, after `--set` and in a cell of a CSV file."""

import math
import re
from collections.abc import Iterator
from typing import Any

from epicore.numerals import parse_numeral

_WORDS = {"null": None, "true": True, "false": False, ".inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_CONSTANTS = {"": None, "~": None} | {
    spelt: value for word, value in _WORDS.items() for spelt in (word, word.title(), word.upper())
}
_SAFE = re.compile(r"\w(?:[\w./*+()% -]*[\w./*+()%-])?")
_WIDTH = 100


def parse_scalar(text: str) -> Any:
    """The value of unquoted text."""
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    number = parse_numeral(text)
    return text if number is None else number


def spelt(value: Any) -> str:
    """A value as one line of YAML, which reads back as that value."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(name)}: {spelt(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(spelt, value)) + "]"
    if isinstance(value, str):
        return value if _SAFE.fullmatch(value) and parse_scalar(value) is value else _quoted(value)
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return getattr(value, "text", None) or re.sub("inf|nan", r".\g<0>", repr(value))


def yaml_lines(mapping: dict[str, Any], indent: str = "") -> Iterator[str]:
    """Block style for the top two levels and for what is long, one line for the rest."""
    for name, value in mapping.items():
        start, line = f"{indent}{_key(name)}:", spelt(value)
        unfold = value and (not indent or len(line) > _WIDTH)
        if unfold and isinstance(value, dict):
            yield start
            yield from yaml_lines(value, indent + "  ")
        elif unfold and isinstance(value, list) and isinstance(value[0], dict):
            yield start
            yield from (f"{indent}  - {spelt(item)}" for item in value)
        else:
            yield f"{start} {line}"


def _key(name: str) -> str:
    return name if _SAFE.fullmatch(name) else _quoted(name)


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in escaped) + '"'
