"""A network read from the user's file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, PrivateAttr, ValidationInfo, WithJsonSchema, model_validator

from epicore.errors import InputError, shown, unknown, within
from epicore.fields import Label, to_label
from epicore.files import Files
from epicore.networks.graph import Graph
from epicore.networks.network import GraphRecipe, Network, files_of
from epicore.networks.readers import FORMATS, Columns, Options, read_graph
from epicore.networks.readers.groups import Groups
from epicore.recipes import Inputs, Spread
from epicore.roster import Roster


def _to_columns(given: Any) -> Columns:
    if not isinstance(given, list | tuple) or len(given) not in (2, 3):
        raise InputError(
            f"must list the columns of the two ends, and of the weight if any, not {shown(given)}"
        )
    columns = tuple(column if type(column) is int else to_label(column) for column in given)
    if any(isinstance(column, int) and column < 1 for column in columns):
        raise InputError("columns are counted from 1")
    return columns


class FileNetwork(Network):
    """The graph in a file. It counts by its nodes, attributes and edges, however the file is saved."""

    type: Literal["file"] = "file"
    file: str | Path
    """Its path, from the study file."""
    format: Label | None = None
    """Detected by default."""
    columns: Annotated[Columns, PlainValidator(_to_columns), WithJsonSchema({"type": "array"})] | None = None
    """Those of the two ends, then that of the weight: names, or positions from 1."""
    header: bool | None = None
    """Whether the first row names the columns; detected by default."""
    weighted: bool = False
    """Keep the weights."""
    node_table: str | Path | None = None
    """The path of a table with a column of labels, and one for each attribute."""
    groups: Groups | None = None
    """Divides the nodes by an attribute, as into age bands."""

    _graph: Graph | None = PrivateAttr(None)
    _content: str = PrivateAttr("")

    @model_validator(mode="before")
    @classmethod
    def _check_path(cls, given: Any, info: ValidationInfo) -> Any:
        for key in ("file", "node_table"):
            if isinstance(given, dict) and given.get(key) is not None:
                with within(key):
                    files_of(info).locate(given[key])
        return given

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self._content:
            return self
        if self.format is not None and self.format not in FORMATS:
            raise InputError(unknown("format", self.format, FORMATS), ("format",))
        files = files_of(info)
        path, table = files.locate(self.file), files.locate(self.node_table) if self.node_table else None
        options = Options(self.format, self.columns, self.header, self.weighted, table)

        def read() -> tuple[Graph, str]:
            graph, notes = read_graph(path, options)
            files.notes.extend(f"{path.name}: {note}" for note in notes)
            return graph, graph.content_hash()

        with within("file"):
            self._graph, self._content = files.once(("network", path, options), read)
        if groups := self.groups:
            with within("groups"):
                self._graph, self._content = files.once(
                    ("groups", path, options, groups), lambda: _divided(self.graph, groups, files)
                )
        return self

    def __getstate__(self) -> dict[Any, Any]:
        """Every task carries this block, so the graph travels apart, once, as a prepared input."""
        return super().__getstate__() | {"__pydantic_private__": {"_graph": None, "_content": self._content}}

    @property
    def graph(self) -> Graph:
        if self._graph is None:
            raise RuntimeError("a file's graph stays where it was read; use the prepared input 'graph'")
        return self._graph

    def identity(self) -> dict[str, Any]:
        drawing = {key: value for key, value in super().identity().items() if key in Network.model_fields}
        return {"graph": self._content, **drawing}

    def roster(self) -> Roster:
        return self.graph.roster

    def edges_expected(self) -> float:
        return self.graph.edge_count

    def build(self, rng: np.random.Generator) -> Graph:
        return self.graph

    def recipe(self, study_seed: int) -> GraphRecipe:
        if self.rewire and not self.resample:
            return GraphRecipe(self, self.own_seed(study_seed))
        return GraphRecipe(self.model_copy(update={"seed": None, "resample": False, "rewire": 0}), 0)

    def shared(self, seed: int, spread: Spread) -> Graph:
        return self.draw(seed, 0)

    def for_replica(self, study_seed: int, replica: int, inputs: Inputs) -> Graph:
        return self.rewiring(Graph.from_arrays(inputs["graph"]), self.own_seed(study_seed), replica + 1)


def _divided(graph: Graph, groups: Groups, files: Files) -> tuple[Graph, str]:
    graph = replace(graph, roster=groups.divide(graph.roster, files))
    return graph, graph.content_hash()
