"""Network files: the table of formats, and the choice among them."""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path

from epicore.errors import InputError
from epicore.inputs.text import read_text
from epicore.networks.graph import Graph

SIZE_LIMIT = 2 * 10**9
Columns = tuple[int | str, ...]


@dataclass(frozen=True)
class Options:
    """What the user has said about a file; None leaves it to be detected."""

    format: str | None = None
    columns: Columns | None = None
    header: bool | None = None
    weighted: bool = False
    node_table: Path | None = None


@dataclass(frozen=True)
class Format:
    module: str
    """Has `read(text, name, options) -> Edges`. It is imported on use, to keep start-up quick."""
    signature: str
    """A pattern that the start of such a file holds; empty for a plain table."""


FORMATS = {
    "matrixmarket": Format("matrix_market", r"^[ \t\"]*%+ ?MatrixMarket"),
    "graphml": Format("graphml", r"(?:^[ \t]*|>)<(?:\w+:)?graphml[\s>]"),
    "gml": Format("gml", r'(?:^|["\d][ \t])[ \t]*graph\s*\['),
    "pajek": Format("pajek", r"^[ \t]*\*(?:vertices|network|arcs|edges)\b"),
    "edgelist": Format("edge_list", ""),
    "matrix": Format("matrix", ""),
    "contacts": Format("edge_list", ""),
}
"""The first whose signature is found reads the file. The edge list's reader recognises the other tables."""

_FIRST_LINE = r"\A(?:[ \t]*(?:[#%].*)?\n)*+[ \t]*"
_FOREIGN = {
    "XML other than GraphML": _FIRST_LINE + r"<(?:\?xml|!|gexf|html)",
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
    if chosen.signature and (options.columns or options.header is not None):
        raise InputError("`columns` and `header` are for tables, and this file is not one", place=path.name)
    edges = importlib.import_module(f"{__name__}.{chosen.module}").read(text, path.name, options)
    del text  # building the graph is the peak of memory
    if options.node_table:
        from epicore.networks.readers.nodes import with_table

        edges = with_table(edges, options.node_table)
    graph = edges.graph()
    return graph, notes + edges.notes


def _detect(start: str, name: str) -> str:
    def holds(pattern: str) -> bool:
        return bool(re.search(pattern, start, re.IGNORECASE | re.MULTILINE))

    for key, candidate in FORMATS.items():
        if candidate.signature and holds(candidate.signature):
            return key
    for kind, signature in _FOREIGN.items():
        if holds(signature):
            raise InputError(
                f"this looks like {kind}, which cannot be read; save the network as an edge list, "
                "or give `format: edgelist` if it is one",
                place=name,
            )
    return "edgelist"
