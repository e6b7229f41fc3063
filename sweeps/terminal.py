"""Printing text that may hold a user's names, so that a terminal shows it and does not obey it."""

import re
import sys
from typing import TextIO

# Control characters but tab and newline, the marks that reorder a line, and the stand-ins for undecodable bytes.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Each unsafe character is spelled as in a Python string, so that it can be found in the user's file."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text.replace("\r\n", "\n"))


def show(text: str, stream: TextIO | None = None) -> None:
    """Print a line, on standard output by default. What the stream cannot encode is spelled out too."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
