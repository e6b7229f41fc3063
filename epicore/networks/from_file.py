"""A network read from the user's file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, PrivateAttr, ValidationInfo, WithJsonSchema, model_validator

from epicore.inputs.errors import InputError, shown, unknown, within
from epicore.inputs.fields import Label, to_label
from epicore.inputs.files import Files
from epicore.inputs.recipes import Inputs, Spread
from epicore.inputs.roster import Roster
from epicore.networks.graph import Graph
from epicore.networks.network import GraphRecipe, Network, files_of
from epicore.networks.readers import FORMATS, Column, Columns, Labels, NodeTable, Options, read_graph
from epicore.networks.readers.groups import Groups


def _to_columns(given: Any) -> Columns:
    if not isinstance(given, list | tuple) or len(given) < 2:
        raise InputError(
            f"must list the columns of the two ends, and of the weight if any, not {shown(given)}"
        )
    groups = [
        tuple(map(_to_column, entry if isinstance(entry, list | tuple) else [entry])) for entry in given
    ]
    if not groups[0] or [len(group) for group in groups[1:]] != [len(groups[0])] + [1] * (len(groups) - 2):
        raise InputError("must give each end as many columns as the other, and the weight one")
    return tuple(group if len(group) > 1 else group[0] for group in groups)


def _to_column(given: Any) -> Column:
    if type(given) is int and given < 1:
        raise InputError("columns are counted from 1")
    return given if type(given) is int else to_label(given)


class FileNetwork(Network):
    """The graph in a file. It counts by its nodes, attributes and edges, however the file is saved."""

    type: Literal["file"] = "file"
    file: str | Path
    """Its path, from the study file."""
    sheet: Label | None = None
    """The name of a workbook's sheet; needed if several are filled."""
    format: Label | None = None
    """Detected by default."""
    columns: Annotated[Columns, PlainValidator(_to_columns), WithJsonSchema({"type": "array"})] | None = None
    """Those of the two ends, then that of the weight: names, or positions from 1. An end may be a list."""
    header: bool | None = None
    """Whether the first row names the columns; detected by default."""
    missing: Labels | None = None
    """The labels that stand for nobody; by default, a bare NA among quoted labels or numbers."""
    weighted: bool = False
    """Keep the weights."""
    node_table: NodeTable | None = None
    """A table with a column of labels, and one for each attribute: its path, or {file, sheet, key, header}."""
    groups: Groups | None = None
    """Divides the nodes by an attribute, as into age bands."""

    _graph: Graph | None = PrivateAttr(None)
    _content: str = PrivateAttr("")

    @model_validator(mode="before")
    @classmethod
    def _check_path(cls, given: Any, info: ValidationInfo) -> Any:
        for key in ("file", "node_table"):
            if isinstance(given, dict) and given.get(key) is not None:
                is_block = key == "node_table" and isinstance(given[key], dict)
                with within(key):
                    files_of(info).locate(given[key].get("file") if is_block else given[key])
        return given

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self._content:
            return self
        if self.format is not None and self.format not in FORMATS:
            raise InputError(unknown("format", self.format, FORMATS), ("format",))
        self._check_columns()
        files, table = files_of(info), self.node_table
        path, table = (
            files.locate(self.file),
            table and table.model_copy(update={"file": files.locate(table.file)}),
        )
        options = Options(
            self.format, self.columns, self.header, self.weighted, table, self.sheet, self.missing
        )

        def read() -> tuple[Graph, str]:
            graph, notes = read_graph(path, options, files)
            files.notes.extend(f"{path.name}: {note}" for note in notes)
            return graph, graph.content_hash()

        try:
            self._graph, self._content = files.once(("network", path, options), read)
        except InputError as error:
            error.key = error.key or ("file",)  # A mistake in the table of nodes has its own key.
            raise
        if groups := self.groups:
            with within("groups"):
                self._graph, self._content = files.once(
                    ("groups", path, options, groups), lambda: _divided(self.graph, groups, files)
                )
        return self

    def _check_columns(self) -> None:
        columns = self.columns or ()
        if len(columns) > 3 and self.format != "adjlist":
            problem = "must list the columns of the two ends, and of the weight if any"
            raise InputError(f"{problem}; give `format: adjlist` for a node and its neighbours", ("columns",))
        if self.format == "adjlist" and any(isinstance(entry, tuple) for entry in columns):
            raise InputError("takes one column for each label under `format: adjlist`", ("columns",))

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
