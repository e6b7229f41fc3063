"""GraphML (Brandes and others, 2002)."""

from epicore.networks.readers import Options
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.markup import Element, MarkupReader


def read(text: str, name: str, options: Options) -> Edges:
    reader = _Reader(name)
    found = reader.parse(text)
    # igraph invents the ids, and keeps the user's labels under this key.
    return found.edges(options.weighted, ("name",) if "v_name" in reader.names else ())


class _Reader(MarkupReader):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def begin(self, element: Element) -> None:
        tag, marks = element.tag, element.marks
        if tag == "hyperedge":
            raise self.found.error("a hyperedge cannot be read; write an edge for each pair", self.line)
        if tag == "key" and "yfiles.type" not in marks:  # yEd's keys hold drawings
            self.names[marks.get("id", "")] = marks.get("attr.name", marks.get("id", ""))
        element.data.update(self.defaults.get(tag, ()))

    def finish(self, element: Element) -> None:
        tag, marks = element.tag, element.marks
        if tag == "node":
            self.found.add_node(marks.get("id"), element.data, self.line)
        elif tag == "edge":
            usual = "true" if self.graph and self.graph.get("edgedefault") == "directed" else "false"
            self.found.add_link(
                element.data | marks, self.line, marks.get("directed", usual) in ("true", "1")
            )
        elif tag == "data" and self.open and marks.get("key") in self.names:
            self.open[-1].data[self.names[marks["key"]]] = self.text
        elif tag == "default" and self.open and (key := self.open[-1].marks).get("id") in self.names:
            for kind, defaults in self.defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    defaults[self.names[key["id"]]] = self.text
