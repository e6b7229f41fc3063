"""The configuration model, with closure."""

import hashlib
import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, PrivateAttr, ValidationInfo, WithJsonSchema, model_validator

from epicore.inputs.blocks import parse_strictly
from epicore.inputs.errors import InputError, shown, within
from epicore.inputs.fields import Count, Positive, Probability
from epicore.inputs.memory import require_memory
from epicore.inputs.roster import Roster
from epicore.inputs.table_file import TableFile
from epicore.networks.degree_file import read_degrees, to_degree
from epicore.networks.graph import Graph
from epicore.networks.network import Network, files_of
from epicore.networks.stubs import Wiring, capping_note, closure_bytes, geometric_degrees

Degrees = tuple[int, ...] | str | TableFile


def _to_degrees(given: Any) -> Degrees:
    if isinstance(given, str | Path):
        return str(given)
    if isinstance(given, dict | TableFile):
        return parse_strictly(TableFile, given)
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError(f"must be a list of degrees or the path of a file, not {shown(given)}")
    degrees = []
    for position, degree in enumerate(given):
        with within(position):
            degrees.append(to_degree(degree))
    return tuple(degrees)


class Configuration(Network):
    """Nodes of given degrees, joined at random."""

    reports = True

    type: str
    degrees: Annotated[
        Degrees | None, PlainValidator(_to_degrees), WithJsonSchema({"type": ["array", "string", "object"]})
    ] = None
    """A list, or a file with one degree a line: its path, or {file, sheet}."""
    nodes: Count | None = None
    """With `mean_degree`, in place of `degrees`."""
    mean_degree: Positive | None = None
    """Of geometric degrees, from 1."""
    closure: Probability = 0
    """The probability of joining two neighbours of a node, if both have stubs left."""

    _given: "_Sequence | None" = PrivateAttr(None)

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        absent = [self.nodes is None, self.mean_degree is None]
        if any(absent) if self.degrees is None else not all(absent):
            raise InputError("configuration takes either 'degrees', or 'nodes' and 'mean_degree'")
        if self.nodes and self.mean_degree and not 1 <= self.mean_degree < self.nodes:
            rule = f"must be at least 1 and less than the {self.nodes:,} nodes, not {self.mean_degree:g}"
            raise InputError(rule, ("mean_degree",))
        if self.nodes and self.mean_degree and (note := capping_note(self.mean_degree, self.nodes)):
            files_of(info).notes.append(note)
        if self.degrees is not None and self._given is None:
            with within("degrees"):
                self._given = _sequence(self.degrees, info)
        return self

    def identity(self) -> dict[str, Any]:
        return super().identity() | ({"degrees": self._given.content} if self._given else {})

    def roster(self) -> Roster:
        return Roster(len(self._given.degrees) if self._given else self.nodes or 0)

    def edges_expected(self) -> float:
        return (self._given.total if self._given else self.roster().size * (self.mean_degree or 0)) / 2

    def check(self, needs_edges: bool) -> None:
        super().check(needs_edges)
        if self.closure:
            size = self.roster().size
            most = self._given.most if self._given else min(size, (self.mean_degree or 0) * math.log(size))
            require_memory(closure_bytes(most), f"closure round a node of degree {most:,.0f}", ("closure",))

    def build(self, rng: np.random.Generator) -> Graph:
        roster = self.roster()
        if self._given:
            degrees = self._given.degrees.astype(np.int64)
        else:
            degrees = geometric_degrees(np.full(roster.size, self.mean_degree), roster.size, rng)
        wiring = Wiring(self.closure, rng)
        wiring.add_nodes(degrees)
        wiring.pair(degrees[:, None])
        return wiring.graph(roster)


class _Sequence:
    """Degrees, held compactly since every task carries them."""

    def __init__(self, degrees: np.ndarray) -> None:
        self.most, self.total = int(degrees.max()), int(degrees.sum())
        if self.most >= len(degrees):
            raise InputError(f"a degree of {self.most:,} is impossible among {len(degrees):,} nodes")
        self.content = hashlib.sha256(degrees.astype("<i8").tobytes()).hexdigest()[:16]
        self.degrees = degrees.astype(np.min_scalar_type(self.most))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Sequence) and other.content == self.content


def _sequence(degrees: Degrees, info: ValidationInfo) -> _Sequence:
    if isinstance(degrees, tuple):
        return _Sequence(np.array(degrees))
    files, table = files_of(info), TableFile(file=degrees) if isinstance(degrees, str) else degrees
    path = files.locate(table.file)
    return files.once(
        ("degrees", path, table.sheet), lambda: _Sequence(read_degrees(path, table.sheet, files))
    )
