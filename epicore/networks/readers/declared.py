"""Formats that declare their nodes, and then join them by their ids."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from epicore.inputs.errors import InputError, shown
from epicore.inputs.memory import require_memory
from epicore.networks.readers.declared_ties import MISSING, Ties, merged_relations, to_value, weight_error
from epicore.networks.readers.edges import Edges, counted
from epicore.networks.readers.incidence import KIND

RELATION = re.compile(
    r"(?:(?:edge|tie|link|relation(?:ship)?|interaction|contact)[ _.]?)?(?:type|kind)"
    r"|relation(?:ship)?|interaction|layer|sign|labele?",
    re.IGNORECASE,
)
"""The usual names of the attribute that says to which relation an edge belongs."""
_NO_RELATION = ("", "directed", "undirected", "mutual")
_MOST_LABELLED_RELATIONS = 20
_UNKNOWN_FROM = 1e37
"""UCINET writes 1E38 for a missing value, and Pajek's copies of its data keep that."""


class Link(NamedTuple):
    source: str
    target: str
    weight: str | None
    """As written."""
    line: int
    directed: bool


@dataclass
class Declared:
    name: str
    nodes: dict[str, dict[str, str]] = field(default_factory=dict)
    """The attributes of each id."""
    links: list[Link] = field(default_factory=list)
    relations: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """For each attribute that may name relations, how many links have each of its values."""
    notes: list[str] = field(default_factory=list)
    unknown_cells: int = 0

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(problem, place=f"{self.name}:{line}" if line else self.name)

    def add_node(self, key: str | None, attributes: dict[str, str], line: int) -> None:
        if not key:
            raise self.error("this node has no id", line)
        if key in self.nodes:
            raise self.error(f"the node {shown(key)} is declared twice", line)
        self.nodes[key] = attributes

    def add_link(self, values: dict[str, str], line: int, directed: bool) -> None:
        if "source" not in values or "target" not in values:
            raise self.error("an edge needs a source and a target", line)
        lowered = {name.lower(): value for name, value in values.items()}
        weight = lowered.get("weight", lowered.get("value"))
        self.links.append(Link(values["source"], values["target"], weight, line, directed))
        for name, value in lowered.items():
            if RELATION.fullmatch(name) and value.strip().lower() not in _NO_RELATION:
                self.relations[name][value.strip()] += 1

    def add_relation(self, name: str, links: list[Link]) -> None:
        if links:
            self.links += links
            self.relations["relation"][name] += len(links)

    def mark_modes(self, rows: int) -> None:
        """The nodes of a two-mode matrix get the attribute that those of an incidence table have."""
        for position, values in enumerate(self.nodes.values()):
            values[KIND] = "1" if position < rows else "2"

    def is_tie(self, cell: str, line: int) -> bool:
        """Whether a cell of a matrix joins its row and its column."""
        if cell == "0":
            return False
        value = to_value(cell)
        if cell.lower() in MISSING or _UNKNOWN_FROM <= value < 100 * _UNKNOWN_FROM:
            self.unknown_cells += 1
            return False
        if math.isnan(value):
            raise self.error(f"a cell of the matrix must be a number, not {shown(cell)}", line)
        return value != 0

    def edges(self, weighted: bool, labelled_by: tuple[str, ...] = ()) -> Edges:
        if not self.nodes:
            raise self.error("holds no nodes")
        labels, ends = self._labels(labelled_by), self._ends()
        self.notes += merged_relations(self._relations())
        if self.unknown_cells:
            self.notes.append(f"took {counted(self.unknown_cells, 'missing value')} for no edge")
        directed = np.array([link.directed for link in self.links], bool)
        lines = np.array([link.line for link in self.links])
        ties = Ties(self.name, ends[0::2], ends[1::2], self._values(weighted), directed, lines)
        return ties.edges(labels, weighted, self.notes, self._attributes())

    def _labels(self, labelled_by: tuple[str, ...]) -> list[str]:
        """The first of these attributes that tells all nodes apart, or else the ids."""
        for name in labelled_by:
            labels = [plain(values.get(name, "")) for values in self.nodes.values()]
            if all(labels) and len(set(labels)) == len(labels):
                for values in self.nodes.values():
                    del values[name]
                return labels
            if any(labels):
                self.notes.append(f"nodes go by their ids, since some lack a {name} or share one")
        labels = [plain(key) for key in self.nodes]
        label, count = Counter(labels).most_common(1)[0]
        if count > 1 or not all(labels):
            raise self.error(f"{count} nodes are called {shown(label)}" if count > 1 else "an id is blank")
        return labels

    def _attributes(self) -> dict[str, np.ndarray]:
        longest: dict[str, int] = {}
        for values in self.nodes.values():
            for name, text in values.items():
                longest[name] = max(longest.get(name, 1), len(text))
        # An array of text gives every node the room of the longest value, and is copied on the way.
        require_memory(12 * len(self.nodes) * sum(longest.values()), f"the attributes in {self.name}")
        return {
            name: np.array([plain(values.get(name, "")) for values in self.nodes.values()])
            for name in longest
        }

    def _relations(self) -> Counter[str]:
        """An edge's label names its relation only if there are few labels; otherwise it names the edge."""
        for name, ties in self.relations.items():
            numeric = not any(math.isnan(to_value(value)) for value in ties)
            if len(ties) > 1 and not (name == "label" and (numeric or len(ties) > _MOST_LABELLED_RELATIONS)):
                return ties
        return Counter()

    def _ends(self) -> np.ndarray:
        numbers = {key: number for number, key in enumerate(self.nodes)}
        ends = np.array([numbers.get(end, -1) for link in self.links for end in link[:2]], np.int32)
        if len(strangers := np.flatnonzero(ends < 0)):
            link = self.links[strangers[0] // 2]
            raise self.error(f"this edge joins {shown(link[strangers[0] % 2])}, which is no node", link.line)
        return ends

    def _values(self, weighted: bool) -> np.ndarray:
        values = np.array([1.0 if link.weight is None else to_value(link.weight) for link in self.links])
        if not weighted:
            return values
        missing = sum(link.weight is None for link in self.links)
        if missing and missing == len(self.links):
            raise self.error("`weighted` needs weights, and no edge has one")
        if missing:
            self.notes.append(f"gave the weight 1 to {counted(missing, 'edge')} with none")
        if np.isnan(values).any():
            link = self.links[int(np.isnan(values).argmax())]
            raise weight_error(str(link.weight), f"{self.name}:{link.line}")
        return values


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())
