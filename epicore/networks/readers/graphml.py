"""GraphML, streamed through expat. Entity declarations are refused, so nothing is expanded or fetched."""

from xml.parsers import expat

from epicore.networks.readers import Options
from epicore.networks.readers.declared import Declared
from epicore.networks.readers.edges import Edges


def read(text: str, name: str, options: Options) -> Edges:
    body = text.lstrip()
    reader = _Reader(Declared(name), text.count("\n", 0, len(text) - len(body)))
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"not valid XML: {expat.ErrorString(error.code)}"
        raise reader.found.error(problem, error.lineno + reader.skipped) from None
    # igraph invents the ids, and keeps the user's labels under this key.
    return reader.found.edges(options.weighted, ("name",) if "v_name" in reader.names else ())


class _Reader:
    def __init__(self, found: Declared, skipped: int) -> None:
        self.found, self.skipped = found, skipped
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        """Each open element's tag, XML attributes and data."""
        self.text: list[str] = []
        self.graphs = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self._refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped

    def _refuse_entity(self, *_: object) -> None:
        raise self.found.error("XML entities are not read; write their text in place", self.line)

    def _start(self, tag: str, marks: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "hyperedge":
            raise self.found.error("a hyperedge cannot be read; write an edge for each pair", self.line)
        if tag == "graph":
            self.graphs += 1
            if self.graphs > 1:
                raise self.found.error("a second or nested graph starts here; keep only one", self.line)
        if tag == "key" and "yfiles.type" not in marks:  # yEd's keys hold drawings
            self.names[marks.get("id", "")] = marks.get("attr.name", marks.get("id", ""))
        self.open.append((tag, marks, dict(self.defaults.get(tag, ()))))
        self.text.clear()

    def _end(self, _: str) -> None:
        tag, marks, data = self.open.pop()
        if tag == "node":
            self.found.add_node(marks.get("id"), data, self.line)
        elif tag == "edge":
            self.found.add_link(data | marks, self.line)
        elif tag == "data" and self.open and marks.get("key") in self.names:
            self.open[-1][2][self.names[marks["key"]]] = "".join(self.text)
        elif tag == "default" and self.open and (key := self.open[-1][1]).get("id") in self.names:
            for kind, defaults in self.defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    defaults[self.names[key["id"]]] = "".join(self.text)
