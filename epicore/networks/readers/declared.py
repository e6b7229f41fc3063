"""Formats that declare their nodes, and then join them by their ids."""

import math
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from epicore.errors import InputError, shown
from epicore.networks.readers.edges import HEAVIEST, Edges, counted


@dataclass
class Declared:
    name: str
    nodes: dict[str, dict[str, str]] = field(default_factory=dict)
    """The attributes of each id."""
    links: list[tuple[str, str, str | None, int]] = field(default_factory=list)
    """Two ids, the weight as written, and the line."""
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(problem, place=f"{self.name}:{line}" if line else self.name)

    def add_node(self, key: str | None, attributes: dict[str, str], line: int) -> None:
        if not key:
            raise self.error("this node has no id", line)
        if key in self.nodes:
            raise self.error(f"the node {shown(key)} is declared twice", line)
        self.nodes[key] = attributes

    def add_link(self, values: dict[str, str], line: int) -> None:
        if "source" not in values or "target" not in values:
            raise self.error("an edge needs a source and a target", line)
        lowered = {name.lower(): value for name, value in values.items()}
        weight = lowered.get("weight", lowered.get("value"))
        self.links.append((values["source"], values["target"], weight, line))

    def edges(self, weighted: bool, labelled_by: tuple[str, ...] = ()) -> Edges:
        if not self.nodes:
            raise self.error("holds no nodes")
        labels, ends = self._labels(labelled_by), self._ends()
        names = dict.fromkeys(name for values in self.nodes.values() for name in values)
        attributes = {
            name: np.array([plain(values.get(name, "")) for values in self.nodes.values()]) for name in names
        }
        if not weighted and any(link[2] not in (None, "1", "1.0") for link in self.links):
            self.notes.append("ignored the weights; give `weighted: true` to keep them")
        weights = self._weights() if weighted else None
        return Edges.among(labels, ends[0::2], ends[1::2], weights, self.notes, attributes)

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

    def _ends(self) -> np.ndarray:
        numbers = {key: number for number, key in enumerate(self.nodes)}
        ends = np.array([numbers.get(end, -1) for link in self.links for end in link[:2]], np.int32)
        if len(strangers := np.flatnonzero(ends < 0)):
            link = self.links[strangers[0] // 2]
            raise self.error(f"this edge joins {shown(link[strangers[0] % 2])}, which is no node", link[3])
        return ends

    def _weights(self) -> np.ndarray:
        missing = sum(link[2] is None for link in self.links)
        if missing and missing == len(self.links):
            raise self.error("`weighted` needs weights, and no edge has one")
        if missing:
            self.notes.append(f"gave the weight 1 to {counted(missing, 'edge')} with none")
        return np.array([1.0 if text is None else self._weight(text, line) for *_, text, line in self.links])

    def _weight(self, text: str, line: int) -> float:
        try:
            weight = float(text)
        except ValueError:
            weight = math.nan
        if not 0 <= weight < HEAVIEST:
            raise self.error(f"a weight must be a finite number, 0 or more, not {shown(text)}", line)
        return weight + 0.0


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())
