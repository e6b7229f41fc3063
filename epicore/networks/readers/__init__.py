"""Network files: the table of formats, and the choice among them."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import to_label
from epicore.inputs.files import Files
from epicore.inputs.table_file import TableFile
from epicore.networks.graph import Graph
from epicore.networks.readers.signatures import SIGNED, Format, detect_format

if TYPE_CHECKING:
    from epicore.networks.readers.edges import Edges

SIZE_LIMIT = 2 * 10**9
Column = int | str
Columns = tuple[Column | tuple[Column, ...], ...]
"""An inner tuple holds the columns that make up one label."""


def _to_labels(given: Any) -> tuple[str, ...]:
    return tuple(map(to_label, given if isinstance(given, list | tuple) else [given]))


Labels = Annotated[tuple[str, ...], PlainValidator(_to_labels)]
"""One label stands for a list of one."""


class NodeTable(TableFile):
    """A table with one row a node."""

    key: Labels | None = None
    """The name of the column of labels, or a list of those that make up a label; detected by default."""
    header: bool | None = None
    """Whether the first row names the columns; detected by default."""


@dataclass(frozen=True)
class Options:
    """What the user has said about a file; None leaves it to be detected."""

    format: str | None = None
    columns: Columns | None = None
    header: bool | None = None
    weighted: bool = False
    node_table: NodeTable | None = None
    sheet: str | None = None
    missing: tuple[str, ...] | None = None


FORMATS = SIGNED | {
    "edgelist": Format("edge_list", ""),
    "contacts": Format("edge_list", ""),
    "matrix": Format("matrix", ""),
    "incidence": Format("incidence", ""),
    "adjlist": Format("adjacency", ""),
    "sif": Format("adjacency", ""),
}
"""Those with no signature are tables, and their modules have `read(cells, options)`."""


def read_graph(path: Path, options: Options, files: Files | None = None) -> tuple[Graph, list[str]]:
    """The graph, and what was merged, dropped or assumed to get it. `files` is told what was read."""
    from epicore.networks.readers.edges import counted

    notes: list[str] = []
    edges = _edges(path, options, notes)
    if options.node_table:
        from epicore.networks.readers.nodes import with_table

        with within("node_table"):
            edges = with_table(edges, options.node_table)
    graph = edges.graph(options.weighted)
    if files:
        size = f"{counted(graph.size, 'node')} and {counted(graph.edge_count, 'edge')}"
        files.readings.append(f"{edges.source}: read {size} {edges.reading}")
        files.corrections.extend(f"{clause} in {path.name}" for clause in edges.corrections)
    return graph, notes + edges.notes


def _edges(path: Path, options: Options, notes: list[str]) -> "Edges":
    from epicore.inputs.sources import open_source
    from epicore.networks.readers import tabular
    from epicore.networks.readers.cells import cut

    content, suffix = open_source(path, options.sheet, SIZE_LIMIT, notes)
    name = options.format or (
        detect_format(content[:20_000], path.name, suffix) if isinstance(content, str) else ""
    )
    if name not in FORMATS or not FORMATS[name].signature:
        content = cut(content, path.name, notes)  # The text goes, since numbering the labels needs the room.
        return tabular.read(content, suffix, options)
    if not isinstance(content, str):
        raise InputError(f"holds a table, which cannot be read with `format: {name}`", place=path.name)
    if options.columns or options.header is not None or options.missing is not None:
        problem = "`columns`, `header` and `missing` are for tables, and this file is not one"
        raise InputError(problem, place=path.name)
    edges = importlib.import_module(f"{__name__}.{FORMATS[name].module}").read(content, path.name, options)
    edges.source, edges.reading = path.name, f"as {name}"
    return edges
