"""The formats that announce themselves, and how each is recognised."""

import re
from dataclasses import dataclass

from epicore.inputs.errors import InputError


@dataclass(frozen=True)
class Format:
    module: str
    """Has `read(text, name, options) -> Edges`. It is imported on use, to keep start-up quick."""
    signature: str
    """A pattern that the start of such a file holds; empty for a plain table."""


_FIRST_LINE = r"\A(?:[ \t]*(?:[#%].*)?\n)*+[ \t]*"
SIGNED = {
    "matrixmarket": Format("matrix_market", r"^[ \t\"]*%+ ?MatrixMarket"),
    "graphml": Format("graphml", r"(?:^[ \t]*|>)<(?:\w+:)?graphml[\s>]"),
    "gexf": Format("gexf", r"(?:^[ \t]*|>)<(?:\w+:)?gexf[\s>]"),
    # An edge list may begin with a node called DL, so a setting or the mark of the data must follow.
    "dl": Format(
        "dl", _FIRST_LINE + r"dl[\s,]++(?:n\w*\s*=\s*\d|format\s*=|n \d+ \w+\s*=|[\s\S]*?\bdata *:)"
    ),
    "gml": Format("gml", r'(?:^|["\d][ \t])[ \t]*graph\s*\['),
    "pajek": Format("pajek", r"^[ \t]*\*(?:vertices|network|arcs|edges)\b"),
}
"""The first whose signature is found reads the file."""

_FOREIGN = {
    "XML other than GraphML or GEXF": _FIRST_LINE + r"<(?:\?xml|!|html)",
    "a DOT file": r"^[ \t]*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,200}\s*\{(?!'|\}$)",
    "JSON or a Python literal": _FIRST_LINE + r"(?:\{\s*[\"']|[\[{]\s*$|\[\s*[\[{(]|[(\[]\S+, ?\S+[)\]],?$)",
    "a DIMACS file": r"^p (?:edge|col|sp|max|min|tw) \d+ \d+",
    "a GDF file": r"^nodedef>",
    "a graph6 or sparse6 file": r"\A>>(?:di)?(?:graph|sparse)6<<",
    "a LEDA file": r"\ALEDA\.GRAPH$",
    "a VNA file": r"^\*(?:node|tie) data\s*$",
    "a Git LFS pointer, not the file itself": r"\Aversion https://git-lfs",
}

_FOREIGN_ENDINGS = {".lgl": ("an LGL file", r"\A# \S+$"), ".tgf": ("a TGF file", r"^#\s*$")}
"""An edge list with comments may look the same, so these count only under their own ending."""


def detect_format(start: str, name: str, suffix: str) -> str:
    def holds(pattern: str) -> bool:
        return bool(re.search(pattern, start, re.IGNORECASE | re.MULTILINE))

    for key, candidate in SIGNED.items():
        if holds(candidate.signature):
            return key
    by_ending = [_FOREIGN_ENDINGS[suffix]] if suffix in _FOREIGN_ENDINGS else []
    for kind, signature in (*_FOREIGN.items(), *by_ending):
        if holds(signature):
            raise InputError(
                f"this looks like {kind}, which cannot be read; save the network as an edge list, "
                "or give `format: edgelist` if it is one",
                place=name,
            )
    return "edgelist"
