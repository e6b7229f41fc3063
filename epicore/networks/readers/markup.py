"""XML, streamed through expat. Entity declarations are refused, so nothing is expanded or fetched."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from xml.parsers import expat

from epicore.networks.readers.declared import Declared


@dataclass(slots=True)
class Element:
    tag: str
    """Without its prefix, since each version and each writer of a format has a namespace of its own."""
    marks: dict[str, str]
    """Its XML attributes."""
    data: dict[str, str] = field(default_factory=dict)
    """The values that the elements inside it give to a node or an edge."""


class MarkupReader(ABC):
    """Reads a document that holds one graph."""

    def __init__(self, name: str) -> None:
        self.found = Declared(name)
        self.open: list[Element] = []
        self.graph: dict[str, str] | None = None
        """The XML attributes of the graph, once it has begun."""
        self._text: list[str] = []
        self._skipped = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.AttlistDeclHandler = self._refuse_default

    @abstractmethod
    def begin(self, element: Element) -> None:
        """`open` holds the elements round this one, here and in `finish`."""

    @abstractmethod
    def finish(self, element: Element) -> None: ...

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    @property
    def text(self) -> str:
        """What stands since the last element began."""
        return "".join(self._text)

    def parse(self, text: str) -> Declared:
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            problem = f"not valid XML: {expat.ErrorString(error.code)}"
            raise self.found.error(problem, error.lineno + self._skipped) from None
        return self.found

    def _refuse_entity(self, *_: object) -> None:
        raise self.found.error("XML entities are not read; write their text in place", self.line)

    def _refuse_default(self, tag: str, mark: str, kind: str, default: str | None, required: int) -> None:
        """A long default would be copied into every element, which expands a file as an entity does."""
        if default is not None and len(default) > 100:
            self._refuse_entity()

    def _start(self, tag: str, marks: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], marks)
        if element.tag == "graph":
            if self.graph is not None:
                raise self.found.error("a second or nested graph starts here; keep only one", self.line)
            self.graph = marks
        self.begin(element)
        self.open.append(element)
        self._text.clear()

    def _end(self, _: str) -> None:
        self.finish(self.open.pop())
