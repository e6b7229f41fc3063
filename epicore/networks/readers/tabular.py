"""The kinds of table that can hold a network, and the choice among them."""

import importlib
from dataclasses import replace

from epicore.inputs.cells import Cells
from epicore.networks.readers import FORMATS, Options, adjacency, edge_list, incidence, konect, matrix
from epicore.networks.readers.edges import Edges

_BY_SUFFIX = {".sif": "sif", ".adjlist": "adjlist"}


def read(cells: Cells, suffix: str, options: Options) -> Edges:
    if cells.headed and options.header is None:
        options = replace(options, header=True)
    edges = _read(cells, options if options.columns else _named_by(suffix, options))
    if options.format not in ("edgelist", "matrix", "adjlist") and not edges.joins_any():
        raise cells.error(
            f"read {edges.reading}, no row joins two different nodes. Name the columns of the two ends with "
            "`columns`, or give `format: edgelist`, `matrix` or `adjlist` if the network has no edges"
        )
    edges.source = cells.name
    return edges


def _named_by(suffix: str, options: Options) -> Options:
    return replace(options, format=options.format or _BY_SUFFIX.get(suffix))


def _read(cells: Cells, options: Options) -> Edges:
    if options.format:
        return importlib.import_module(f"{__package__}.{FORMATS[options.format].module}").read(cells, options)
    if not options.columns and not konect.kind_of(cells):
        for kind in (adjacency, matrix, incidence):
            if edges := kind.detected(cells, options):
                return edges
    return edge_list.read(cells, options)
