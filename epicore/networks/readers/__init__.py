"""Network files: the table of formats, and the choice among them."""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path

from epicore.errors import InputError
from epicore.networks.graph import Graph
from epicore.text import read_text

SIZE_LIMIT = 2 * 10**9
Columns = tuple[int | str, ...]


@dataclass(frozen=True)
class Options:
    """What the user has said about a file; None leaves it to be detected."""

    format: str | None = None
    columns: Columns | None = None
    header: bool | None = None
    weighted: bool = False


@dataclass(frozen=True)
class Format:
    module: str
    """Has `read(text, name, options) -> Edges`. It is imported on use, to keep start-up quick."""
    signature: str
    """A pattern that the start of such a file holds."""


FORMATS = {"edgelist": Format("edge_list", "")}
"""The first whose signature is found reads the file, so the edge list, which has none, comes last."""

_FIRST_LINE = r"\A(?:[ \t]*(?:[#%].*)?\n)*+[ \t]*"
_FOREIGN = {
    "a Matrix Market file": r"\A\s*%+ ?MatrixMarket",
    "XML (GraphML or GEXF)": _FIRST_LINE + r"<(?:\?xml|!|graphml|gexf|html)",
    "a GML file": r"^[ \t]*graph\s*\[",
    "a Pajek file": r"^[ \t]*\*(?:vertices|network|arcs|edges)\b",
    "a DOT file": r"^[ \t]*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,200}\s*\{(?!'|\}$)",
    "JSON or a Python literal": _FIRST_LINE + r"(?:\{\s*[\"']|[\[{]\s*$|\[\s*[\[{(]|[(\[]\S+, ?\S+[)\]],?$)",
    "a UCINET DL file": _FIRST_LINE + r"dl[\s,]+n\w?\s*=",
    "a DIMACS file": r"^p (?:edge|col|sp|max|min|tw) \d+ \d+",
    "a GDF file": r"^nodedef>",
    "a Git LFS pointer, not the file itself": r"\Aversion https://git-lfs",
}


def read_graph(path: Path, options: Options) -> tuple[Graph, list[str]]:
    """The graph, and what was merged, dropped or assumed to get it."""
    notes: list[str] = []
    text = read_text(path, SIZE_LIMIT, notes)
    chosen = FORMATS[options.format or _detect(text[:20_000], path.name)]
    edges = importlib.import_module(f"{__name__}.{chosen.module}").read(text, path.name, options)
    del text  # building the graph is the peak of memory
    graph = edges.graph()
    return graph, notes + edges.notes


def _detect(start: str, name: str) -> str:
    def holds(pattern: str) -> bool:
        return bool(re.search(pattern, start, re.IGNORECASE | re.MULTILINE))

    for kind, signature in _FOREIGN.items():
        if holds(signature):
            raise InputError(
                f"this looks like {kind}, which cannot be read; save the network as an edge list, "
                "or give `format: edgelist` if it is one",
                place=name,
            )
    return next(key for key, candidate in FORMATS.items() if holds(candidate.signature))
