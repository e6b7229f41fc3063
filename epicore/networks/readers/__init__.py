"""Network files: the table of formats, and the choice among them."""

import importlib
from dataclasses import dataclass
from pathlib import Path

from epicore.errors import InputError
from epicore.inputs.text import read_text
from epicore.networks.graph import Graph
from epicore.networks.readers.signatures import SIGNED, Format, detect_format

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


FORMATS = SIGNED | {
    "edgelist": Format("edge_list", ""),
    "matrix": Format("matrix", ""),
    "contacts": Format("edge_list", ""),
}
"""The edge list's reader recognises the other tables."""


def read_graph(path: Path, options: Options) -> tuple[Graph, list[str]]:
    """The graph, and what was merged, dropped or assumed to get it."""
    notes: list[str] = []
    text = read_text(path, SIZE_LIMIT, notes)
    chosen = FORMATS[options.format or detect_format(text[:20_000], path.name)]
    if chosen.signature and (options.columns or options.header is not None):
        raise InputError("`columns` and `header` are for tables, and this file is not one", place=path.name)
    edges = importlib.import_module(f"{__name__}.{chosen.module}").read(text, path.name, options)
    del text  # building the graph is the peak of memory
    if options.node_table:
        from epicore.networks.readers.nodes import with_table

        edges = with_table(edges, options.node_table)
    graph = edges.graph()
    return graph, notes + edges.notes
