"""The phrases that open a UCINET DL file, up to `data:`."""

import re
from dataclasses import dataclass, field

from epicore.inputs.errors import shown, unknown
from epicore.networks.readers.declared import Declared, plain

WORD = r""""[^"\n]*"|(?<![^\s,])'[^'\n]*'(?![^\s,])|[^\s,]+"""
"""Spaces and commas part the words, and either kind of quote protects them."""
_LAYOUTS = {
    "fullmatrix": "fm",
    "lowerhalf": "lh",
    "upperhalf": "uh",
    "edgelist1": "el1",
    "edgelist2": "el2",
    "nodelist1": "nl1",
    "nodelist2": "nl2",
    "nodelist1b": "nl1b",
}
"""Each with its abbreviation."""
_SPELLINGS = {"edgelist": "edgelist1", "nodelist": "nodelist1", "full": "fullmatrix"} | {
    spelling: layout for layout, short in _LAYOUTS.items() for spelling in (layout, short)
}
_SIZES = {"n": "n", "nr": "nr", "nrow": "nr", "nc": "nc", "ncol": "nc", "nm": "nm", "nmat": "nm", "nl": "nm"}


def _phrases(equals: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?P<data>data[ \t]*:)
        |(?:(?P<side>row|col|matrix|level)(?:umn)?s?[ \t]+)?labels?
            (?:[ \t=:]+(?P<embedded>embedded)\b[ \t]*:?|[ \t]*:)
        |(?P<key>n[a-z]{{0,4}}|format|diagonal|datafile)
            (?:{equals}|(?<=diagonal)[ \t]+(?=present|absent))(?P<value>[^\s,]+)
        |(?P<word>{WORD})""",
        re.IGNORECASE | re.VERBOSE,
    )


_AMONG_LABELS = _phrases(r"\s*=\s*")
"""A label may be `N` or `Nan`, so among labels a setting needs its equals sign."""
_ELSEWHERE = _phrases(r"\s*=\s*|[ \t]+")


@dataclass
class Header:
    sizes: dict[str, int] = field(default_factory=dict)
    """Of `n`, `nr`, `nc` and `nm`, those that are given."""
    layout: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)
    """Those listed for `row`, `col` and `matrix`, and under the empty name those for rows and columns alike."""
    embedded: set[str] = field(default_factory=set)
    """Which of `row` and `col` have their labels among the data."""
    end: int = 0
    """The position in the text at which the data begin."""


def read_header(text: str, found: Declared) -> Header:
    if not (start := re.match(r"(?:\s*[#%].*\n)*\s*dl\b", text, re.IGNORECASE)):
        raise found.error("a DL file must begin with the word DL")
    header = Header(end=start.end())
    labels: list[str] | None = None
    while phrase := (_ELSEWHERE if labels is None else _AMONG_LABELS).search(text, header.end):
        header.end = phrase.end()
        side = (phrase["side"] or "").lower().replace("level", "matrix")
        if phrase["data"]:
            return header
        if phrase["word"] and labels is not None:
            labels.append(unquoted(phrase["word"]))
        elif phrase["embedded"] or (phrase["word"] or "").lower().rstrip(":") == "embedded":
            header.embedded |= {side} if side else {"row", "col"}
        elif phrase["word"] or phrase["key"]:
            labels = None
            if problem := _apply(header, (phrase["key"] or "").lower(), phrase["value"] or phrase["word"]):
                raise found.error(problem, text.count("\n", 0, phrase.start()) + 1)
        else:
            labels = header.labels.setdefault(side, [])
    raise found.error("a DL file needs `data:` between its header and its data")


def _apply(header: Header, key: str, value: str) -> str | None:
    """Returns what is wrong with the setting, if anything."""
    if size := _SIZES.get(key.removesuffix("s")):
        if not re.fullmatch("[0-9]{1,12}", value):
            return f"{key} must be a whole number, not {shown(value)}"
        header.sizes[size] = int(value)
    elif key in ("format", "") and value.lower() in _SPELLINGS:
        header.layout = _SPELLINGS[value.lower()]
    elif key == "format":
        return unknown("DL format", value, _LAYOUTS)
    elif key == "diagonal" and value.lower() in ("present", "absent", "yes", "no"):
        header.diagonal = value.lower() in ("present", "yes")
    elif key == "datafile":
        return "`datafile` is not read; put the data in this file, below `data:`"
    else:
        written = shown(f"{key}={value}" if key else value)
        return f"{written} is not a phrase of a DL header, which must end with `data:`"
    return None


def unquoted(word: str) -> str:
    return plain(word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "\"'" else word)
