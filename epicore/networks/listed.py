"""Small graphs given edge by edge: in the study file, or by networkx."""

import functools
import unicodedata
from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from epicore.inputs.errors import InputError, shown, within
from epicore.inputs.fields import to_label
from epicore.inputs.roster import Roster
from epicore.networks.graph import Graph
from epicore.networks.network import Network

Pairs = tuple[tuple[str, str], ...]

SHIPPED = ("karate_club", "les_miserables", "florentine_families", "davis_southern_women")


class Listed(Network):
    """It counts by its nodes and edges, as the same graph in a file does."""

    type: str

    @abstractmethod
    def pairs(self) -> Pairs: ...

    def identity(self) -> dict[str, Any]:
        drawing = {key: value for key, value in super().identity().items() if key in Network.model_fields}
        return {"graph": _graph(self.pairs()).content_hash(), **drawing}

    def roster(self) -> Roster:
        return _graph(self.pairs()).roster

    def edges_expected(self) -> float:
        return _graph(self.pairs()).edge_count

    def build(self, rng: np.random.Generator) -> Graph:
        return _graph(self.pairs())


def _to_pairs(given: Any) -> Pairs:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"must list pairs of nodes, such as [[1, 2], [1, 3]], not {shown(given)}")
    pairs = []
    for position, pair in enumerate(given):
        with within(position):
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError(f"must be a pair of nodes, such as [1, 2], not {shown(pair)}")
            one, other = (unicodedata.normalize("NFC", to_label(end).strip()) for end in pair)
            if not one or not other:
                raise InputError("has an empty label")
        pairs.append((one, other))
    return tuple(pairs)


class Written(Listed):
    """A graph written in the study file."""

    edges: Annotated[Pairs, PlainValidator(_to_pairs), WithJsonSchema({"type": "array"})]
    """Pairs of labels."""

    def pairs(self) -> Pairs:
        return self.edges


class Shipped(Listed):
    """A social network that comes with networkx, with its labels and without its weights."""

    def pairs(self) -> Pairs:
        return _shipped(self.type)


@functools.cache
def _shipped(name: str) -> Pairs:
    import networkx as nx

    return tuple((str(one), str(other)) for one, other in getattr(nx, f"{name}_graph")().edges)


@functools.lru_cache(maxsize=64)
def _graph(pairs: Pairs) -> Graph:
    import pyarrow as pa

    from epicore.networks.readers.edges import Edges

    first, second = (pa.chunked_array([ends], pa.string()) for ends in zip(*pairs, strict=True))
    edges = Edges.between(first, second, None, [])
    graph = edges.graph()
    return graph.noting(*edges.notes)
