"""Pajek's .net files (Batagelj and Mrvar). Vertices that are counted but not listed go by their numbers."""

import re

from epicore.errors import shown
from epicore.memory import require_memory
from epicore.networks.readers import Options
from epicore.networks.readers.declared import Declared
from epicore.networks.readers.edges import Edges

_WORD = re.compile(r'"[^"]*"|\S+')
_SECTIONS = ("vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")

Rows = list[tuple[int, list[str]]]


def read(text: str, name: str, options: Options) -> Edges:
    found = Declared(name)
    for kind, ((line, heading), *rows) in _sections(text, found):
        if kind == "vertices":
            _add_vertices(found, heading, line, rows)
        elif kind == "matrix":
            _add_matrix(found, line, rows)
        else:
            _add_links(found, rows, kind.endswith("list"))
    return found.edges(options.weighted, ("label",))


def _sections(text: str, found: Declared) -> list[tuple[str, Rows]]:
    sections: list[tuple[str, Rows]] = []
    rows: Rows = []
    for line, written in enumerate(text.split("\n"), 1):
        words = _WORD.findall(written)
        if not words or words[0][0] in "%#":
            continue
        if words[0][0] == "*":
            rows, kind = [], words[0][1:].lower()
            if kind in ("partition", "vector", "permutation", "cluster", "hierarchy"):
                found.notes.append(f"ignored everything from {words[0]} on line {line}")
                break
            if kind in _SECTIONS:
                sections.append((kind, rows))
            elif kind != "network":
                raise found.error(f"{shown(words[0])} is not a section of a Pajek file", line)
        rows.append((line, words))
    return sections


def _add_vertices(found: Declared, heading: list[str], line: int, rows: Rows) -> None:
    if found.nodes:
        raise found.error("a second network starts here; keep one in each file", line)
    if len(heading) < 2 or not re.fullmatch("[0-9]{1,12}", heading[1]):
        raise found.error("*Vertices must be followed by their number", line)
    size = int(heading[1])
    require_memory(600 * size, f"a network of {size:,} nodes")
    start = 0 if rows and rows[0][1][0] == "0" else 1
    found.nodes = {str(number): {"label": str(number)} for number in range(start, start + size)}
    listed = set()
    for row, (number, *rest) in rows:
        if (key := _id(number)) not in found.nodes or key in listed:
            raise found.error(f"a vertex needs a number of its own, up to {size}, not {shown(number)}", row)
        listed.add(key)
        if rest and rest[0].count('"') == 1:
            raise found.error("a quote opens on this line and does not close", row)
        if rest and rest[0].strip('" '):
            found.nodes[key]["label"] = rest[0].strip('"')


def _id(number: str) -> str:
    return number.lstrip("0") or "0"


def _add_links(found: Declared, rows: Rows, listed: bool) -> None:
    for line, (source, *rest) in rows:
        if listed:
            found.links += [(_id(source), _id(target), None, line) for target in rest]
        elif rest:
            weight = rest[1] if len(rest) > 1 and not rest[1].isalpha() else None  # a word sets the style
            found.links.append((_id(source), _id(rest[0]), weight, line))
        else:
            raise found.error("an edge needs two vertices, separated by spaces", line)


def _add_matrix(found: Declared, line: int, rows: Rows) -> None:
    keys = list(found.nodes)
    if len(rows) != len(keys) or any(len(words) != len(keys) for _, words in rows):
        raise found.error(f"*Matrix must have {len(keys)} rows of {len(keys)} numbers", line)
    for source, (row, words) in zip(keys, rows, strict=True):
        cells = zip(keys, words, strict=True)
        found.links += [(source, target, word, row) for target, word in cells if word.strip("0.-")]
