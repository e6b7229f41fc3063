"""The README and docs/, parsed.

A comment on the line before a code block, which readers do not see, tells the tests what to do with it:
`<!-- test: save FILE -->`, `<!-- test: edit FILE -->` (it replaces those keys) or `<!-- test: skip WHY -->`.
"""

import re
import shlex
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class Block(NamedTuple):
    place: str
    language: str
    text: str
    action: str | None
    argument: str | None


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def spans(page, *kinds):
    return [child for token in tokens(page) for child in token.children or () if child.type in kinds]


def blocks(page):
    for before, token in zip([None, *tokens(page)], tokens(page), strict=False):
        if token.type == "fence":
            mark = before and re.fullmatch(r"<!-- test: (\w+) (.+) -->\n", before.content)
            place = f"{page.name}:{token.map[0] + 1}"
            yield Block(place, token.info, token.content, *(mark.groups() if mark else (None, None)))


def blocks_in(language):
    return [block for page in PAGES for block in blocks(page) if block.language == language]


def commands(text):
    """The words after `sweep`, for each line of a script that begins with it."""
    lines = text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("sweep ")]
