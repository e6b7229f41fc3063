"""GEXF, Gephi's format, up to version 1.3.

networkx's reader refuses the namespace that Gephi 0.9 writes, timestamps, spells with an open end, and arcs among
edges. It also takes a misspelt end of an edge for a new node.
"""

from epicore.inputs.errors import shown
from epicore.networks.readers import Options
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.markup import Element, MarkupReader

_TIMES = frozenset(("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"))


def read(text: str, name: str, options: Options) -> Edges:
    reader = _Reader(name)
    found = reader.parse(text)
    if reader.timed:
        found.notes.append("ignored the times: every node and edge that is ever present is in the graph")
    if reader.nested:
        found.notes.append("ignored the hierarchy: a node that holds others is a node like them")
    for title in sorted(reader.changing):
        found.notes.append(f"left out the attribute {shown(title)}, whose values change over time")
        for values in found.nodes.values():
            values.pop(title, None)
    return found.edges(options.weighted, ("label",))


class _Reader(MarkupReader):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.titles: dict[str, dict[str, str]] = {"node": {}, "edge": {"weight": "weight"}}
        """The name of each attribute's id. Gephi gives edges a weight without declaring it."""
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.timed = self.nested = False
        self.changing: set[str] = set()
        self.timed_weights: list[str] = []
        """Those of the edge that is being read."""

    def begin(self, element: Element) -> None:
        tag, marks = element.tag, element.marks
        self.timed |= tag != "graph" and not _TIMES.isdisjoint(marks)
        self.nested |= tag == "parent" or "pid" in marks or (tag == "nodes" and self._inside(1, "node"))
        if tag == "attribute" and self._inside(1, "attributes"):
            titles = self.titles.setdefault(self.open[-1].marks.get("class", "node"), {})
            titles[marks.get("id", "")] = marks.get("title") or marks.get("id", "")
        elif tag == "attvalue" and (self._inside(2, "node") or self._inside(2, "edge")):
            self._add_value(self.open[-2], marks)

    def finish(self, element: Element) -> None:
        tag, marks = element.tag, element.marks
        if tag == "node":
            label = {"label": marks["label"]} if "label" in marks else {}
            self.found.add_node(marks.get("id"), self.defaults[tag] | element.data | label, self.line)
        elif tag == "edge":
            self._add_edge(element)
        elif tag == "default" and self._inside(1, "attribute") and self._inside(2, "attributes"):
            kind, key = self.open[-2].marks.get("class", "node"), self.open[-1].marks.get("id", "")
            self.defaults.setdefault(kind, {})[self.titles[kind][key]] = self.text

    def _inside(self, depth: int, tag: str) -> bool:
        return len(self.open) >= depth and self.open[-depth].tag == tag

    def _add_value(self, owner: Element, marks: dict[str, str]) -> None:
        key, value = marks.get("for", marks.get("id", "")), marks.get("value", "")
        if (title := self.titles[owner.tag].get(key)) is None:
            raise self.found.error(f"no attribute of {owner.tag}s has the id {shown(key)}", self.line)
        if owner.tag == "edge" and title.lower() == "weight" and not _TIMES.isdisjoint(marks):
            self.timed_weights.append(value)
        elif owner.data.setdefault(title, value) != value and owner.tag == "node":
            self.changing.add(title)

    def _add_edge(self, edge: Element) -> None:
        """An edge with a weight for each of several periods is a repeated pair, whose weights are added."""
        marks = dict(edge.marks)
        directed = marks.pop("type", (self.graph or {}).get("defaultedgetype")) == "directed"
        given = [*self.defaults["edge"].items(), *edge.data.items(), *marks.items()]
        values = {name.lower(): value for name, value in given}
        for timed in [{"weight": weight} for weight in self.timed_weights] or [{}]:
            self.found.add_link(values | timed, self.line, directed)
        self.timed_weights.clear()
