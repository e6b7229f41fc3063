"""Pajek's .net and .paj files (Batagelj and Mrvar). Vertices that are counted but not listed go by their numbers."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from epicore.inputs.errors import shown
from epicore.inputs.memory import require_memory
from epicore.networks.readers import Options
from epicore.networks.readers.declared import Declared, Link
from epicore.networks.readers.edges import Edges, counted

_WORD = re.compile(r'"[^"]*"|\S+')
_HEADING = re.compile(r"\s*\*(?P<kind>[^\s:]*)\s*(?P<rest>.*)")
_RELATION = re.compile(r':\s*(?P<number>[0-9]+)\s*"?(?P<name>[^"]*?)\s*(?:"|$)')
_TIMES = re.compile(r"\s\[[0-9][-0-9*, ]*\]\s*$")
_PREFIX = re.compile(r"\s*([0-9]+)\s*:")
_REMARK = re.compile(r"\s[%#].*")
_NO_WEIGHT = re.compile(r"[^\W\d]+$|\[")
"""After the two ends, a word sets the style of the line, and a bracket opens the times at which it is there."""
_PARTS = ("vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Section:
    kind: str
    heading: str
    """What follows the keyword."""
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def read(text: str, name: str, options: Options) -> Edges:
    found = Declared(name)
    sections = _network(_sections(text), found)
    headings = [_RELATION.match(section.heading) for section in sections]
    names = {_id(heading["number"]): heading["name"] for heading in headings if heading and heading["name"]}
    first_mode, has_odd_blanks = 0, False
    for section, heading in zip(sections, headings, strict=True):
        relation = _id(heading["number"]) if heading else ""
        if section.kind == "vertices":
            first_mode = _add_vertices(found, section)
        elif section.kind == "matrix":
            links = _matrix(found, section, first_mode)
            has_odd_blanks |= len(links) < _cells_not_plainly_zero(section)
            found.add_relation(names.get(relation) or relation or f"*Matrix on line {section.line}", links)
        else:
            for number, links in _links(found, section):
                found.add_relation(names.get(number or relation) or number or relation or "no number", links)
    if any(_TIMES.search(written) for section in sections for _, written in section.rows):
        found.notes.append("ignored the times: every node and edge that is ever present is in the graph")
    edges = found.edges(options.weighted, ("label",))
    if has_odd_blanks:
        edges.corrections.append("a cell that is missing or 0 is no longer an edge")
    return edges


def _sections(text: str) -> list[_Section]:
    """The first is a stand-in that takes any title."""
    sections = [_Section("network", "", 0)]
    for line, written in enumerate(text.split("\n"), 1):
        if heading := _HEADING.match(written):
            sections.append(_Section(heading["kind"].lower(), heading["rest"], line))
        elif written.strip() and written.lstrip()[0] not in "%#":
            sections[-1].rows.append((line, written))
    return sections


def _network(sections: list[_Section], found: Declared) -> list[_Section]:
    """The parts of a project's first network. A partition or a vector has a *Vertices of its own."""
    parts: list[_Section] = []
    skipping = False
    for position, section in enumerate(sections):
        if section.kind in _OTHER_OBJECTS and parts:
            others = sum(later.kind == "network" for later in sections[position:])
            also = f", with {counted(others, 'more network')}" if others else ""
            found.notes.append(
                f"ignored everything from *{section.kind.title()} on line {section.line}{also}"
            )
            break
        if section.kind in _OTHER_OBJECTS:
            found.notes.append(f"ignored the *{section.kind.title()} on line {section.line}")
            skipping = True
        elif section.kind == "network":
            skipping = False
        elif not skipping and section.kind not in _PARTS:
            raise found.error(f"{shown('*' + section.kind)} is not a section of a Pajek file", section.line)
        elif not skipping:
            parts.append(section)
    return parts


def _add_vertices(found: Declared, section: _Section) -> int:
    """Returns how many vertices are of the first kind in a two-mode network, and otherwise 0."""
    if found.nodes:
        raise found.error("a second network starts here; keep one in each file", section.line)
    if not (sizes := re.match(r"([0-9]{1,12})(?:\s+([0-9]{1,12}))?(?!\S)", section.heading)):
        raise found.error("*Vertices must be followed by their number", section.line)
    size, first_mode = int(sizes[1]), int(sizes[2] or 0)
    require_memory(600 * size, f"a network of {size:,} nodes")
    rows = [(line, _WORD.findall(written)) for line, written in section.rows]
    start = 0 if rows and rows[0][1][0] == "0" else 1
    found.nodes = {str(number): {"label": str(number)} for number in range(start, start + size)}
    listed = set()
    for line, (number, *rest) in rows:
        if (key := _id(number)) not in found.nodes or key in listed:
            raise found.error(f"a vertex needs a number of its own, up to {size}, not {shown(number)}", line)
        listed.add(key)
        if rest and rest[0].count('"') == 1:
            raise found.error("a quote opens on this line and does not close", line)
        if rest and rest[0].strip('" '):
            found.nodes[key]["label"] = rest[0].strip('"')
    if not 0 < first_mode < size:
        return 0
    found.notes.append(
        f"read two kinds of node: the first {first_mode:,}, and the other {size - first_mode:,}"
    )
    return first_mode


def _id(number: str) -> str:
    return number.lstrip("0") or "0"


def _links(found: Declared, section: _Section) -> Iterator[tuple[str, list[Link]]]:
    """The links of each row, with the number of their relation if the row begins with one, as in `2: 7 8`."""
    directed = section.kind.startswith("arcs")
    for line, written in section.rows:
        prefix = _PREFIX.match(written)
        words = _WORD.findall(_REMARK.sub("", written[prefix.end() if prefix else 0 :]))
        if section.kind.endswith("list"):
            links = [Link(_id(words[0]), _id(target), None, line, directed) for target in words[1:]]
        elif len(words) > 1:
            weight = words[2] if len(words) > 2 and not _NO_WEIGHT.match(words[2]) else None
            links = [Link(_id(words[0]), _id(words[1]), weight, line, directed)]
        else:
            raise found.error("an edge needs two vertices, separated by spaces", line)
        yield _id(prefix[1]) if prefix else "", links


def _matrix(found: Declared, section: _Section, first_mode: int) -> list[Link]:
    """A two-mode matrix has a row for each vertex of the first kind, and a column for each of the second."""
    keys = list(found.nodes)
    cells = [written.split() for _, written in section.rows]
    two_mode = first_mode and sum(map(len, cells)) != len(keys) ** 2
    rows, columns = (keys[:first_mode], keys[first_mode:]) if two_mode else (keys, keys)
    ends = set(itertools.accumulate(map(len, cells)))  # A long row may go on over several lines.
    if max(ends, default=0) != len(rows) * len(columns) or any(
        (row + 1) * len(columns) not in ends for row in range(len(rows))
    ):
        raise found.error(f"*Matrix must have {len(rows)} rows of {len(columns)} numbers", section.line)
    if two_mode:
        found.mark_modes(first_mode)
    numbers = ((word, line) for (line, _), words in zip(section.rows, cells, strict=True) for word in words)
    return [
        Link(source, target, word, line, not two_mode)
        for (source, target), (word, line) in zip(itertools.product(rows, columns), numbers, strict=True)
        if found.is_tie(word, line)
    ]


def _cells_not_plainly_zero(section: _Section) -> int:
    """Earlier versions made an edge of each, such as `NA` or `0e0`."""
    return sum(bool(word.strip("0.-")) for _, written in section.rows for word in written.split())
