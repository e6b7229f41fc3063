"""Finding what separates the cells of a text."""

import re
from collections.abc import Sequence

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\n|\Z)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')


def declared_separator(text: str) -> tuple[str | None, str]:
    """That of Excel's `sep=;` line, and the text with that line left empty."""
    match = _DECLARED.match(text)
    return (match[1], "\n" + text[match.end() :]) if match and match[1] != '"' else (None, text)


def detect_separator(lines: Sequence[str]) -> str | None:
    """The separator that most lines hold. The comma comes late, since it may be a decimal one."""
    bare = [re.sub(r"([,;])\t+", r"\1", _QUOTED.sub("x", line)).rstrip(" \t,;") for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;,|"}
    common = [mark for mark, count in counts.items() if count and 2 * count >= len(bare)]
    return max(common, key=counts.__getitem__, default=None)
