"""GML (Himsolt 1997). networkx's reader turns `007` into 7, and refuses repeated edges and accents."""

import html
import re
from collections.abc import Iterator

from epicore.inputs.errors import shown
from epicore.networks.readers import Options
from epicore.networks.readers.declared import Declared
from epicore.networks.readers.edges import Edges

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"\n]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


def read(text: str, name: str, options: Options) -> Edges:
    found = Declared(name)
    graphs = 0
    for path, values, line in _lists(text, found):
        if path == ["graph", "node"]:
            found.add_node(values.pop("id", None), values, line)
        elif path == ["graph", "edge"]:
            found.add_link(values, line, directed=False)
        elif path == ["graph"]:
            if (graphs := graphs + 1) > 1:
                raise found.error("a second graph starts here; keep one in each file", line)
            if values.get("directed") == "1":  # The key may stand anywhere, also after the edges.
                found.links = [link._replace(directed=True) for link in found.links]
    return found.edges(options.weighted, ("label", "name"))


def _lists(text: str, found: Declared) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each bracketed list as it closes: the keys that lead to it, its plain values, and its first line."""
    path: list[str] = []
    opened: list[tuple[dict[str, str], int]] = []
    key = None
    for token, line in _tokens(text):
        if token == '"':
            raise found.error("a quote opens on this line and does not close", line)
        if token == "[" and key:
            path.append(key.lower())
            opened.append(({}, line))
            key = None
        elif token == "]" and opened and not key:
            yield path, *opened.pop()
            path.pop()
        elif token in ("[", "]") or (opened and not key and not token[0].isalpha() and token[0] != "_"):
            raise found.error(f"{shown(token)} is out of place; GML is pairs of a key and a value", line)
        elif key and opened:
            opened[-1][0][key] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            key = None
        else:
            key = token
    if opened:
        raise found.error("a bracket opens here and does not close; is the file cut short?", opened[-1][1])


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match[0][0] not in "#\n":
            yield match[0], line
        line += match[0].count("\n")
