"""A study as written: its values, and where each of them came from."""

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epicore.inputs.errors import InputError, Key, shown
from epicore.inputs.files import Files
from epicore.inputs.text import read_text
from sweeps.study.limits import MAX_BYTES
from sweeps.study.reading import from_python, parse_yaml


@dataclass
class Document:
    values: dict[str, Any]
    path: Path | None = None
    question: str = ""
    lines: dict[Key, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What reading it assumed."""
    overridden: dict[Key, str] = field(default_factory=dict)
    """Each key that an override set, with that override as the user gave it."""

    def place(self, key: Key) -> str:
        """Where the key stands, or else the nearest block that would hold it."""
        outwards = [key[:length] for length in range(len(key), -1, -1)]
        for other, override in reversed(self.overridden.items()):
            made_by_it = key and other[: len(key)] == key and key not in self.lines
            if other in outwards or made_by_it:
                return override
        if self.path is None:
            return ""
        return f"{self.path}:{next(self.lines[outer] for outer in outwards if outer in self.lines)}"

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give any mistake found inside the place of its key."""
        try:
            yield
        except InputError as error:
            error.place = error.place or self.place(error.key)
            raise


def read_document(source: str | Path | Mapping[str, Any]) -> Document:
    if isinstance(source, Mapping):
        return Document(from_python(source, source.get("model")))
    Files(Path()).locate(source)
    path = Path(source).expanduser()
    notes: list[str] = []
    text = _plain_spaces(read_text(path, MAX_BYTES, notes))
    values, lines = parse_yaml(text, str(path))
    if not isinstance(values, dict):
        problem = f"a study is a mapping with keys such as model, engine and params, not {shown(values)}"
        raise InputError(problem, place=f"{path}:{lines.get((), 1)}")
    return Document(values, path, _first_comment(text), lines, [f"{path.name}: {note}" for note in notes])


def _plain_spaces(text: str) -> str:
    """Pasted text brings no-break spaces and tabs. A tab that indents stays, as its width is unknown."""
    kept_or_odd = r"""("[^"\n]*"|'[^'\n]*'|^ *+\t(?=[ \t]*+[^#\n]))|[\t\u00a0\u202f]"""
    return re.sub(kept_or_odd, lambda match: match[1] or " ", text, flags=re.MULTILINE)


def _first_comment(text: str) -> str:
    """The first paragraph of the comments that open the file, as one line."""
    lines = (line.strip() for line in text.split("\n"))
    opening = itertools.takewhile(lambda line: line in ("", "---") or line.startswith(("#", "%")), lines)
    words = (
        line.lstrip("#").split() if line.startswith("#") and "yaml-language-server:" not in line else []
        for line in opening
    )
    paragraph = itertools.takewhile(bool, itertools.dropwhile(lambda line: not line, words))
    return " ".join(itertools.chain.from_iterable(paragraph))
