"""The nodes of a DL file, whose data name them by position or by label."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Self

from epicore.inputs.errors import shown
from epicore.inputs.memory import require_memory
from epicore.networks.readers.declared import Declared
from epicore.networks.readers.declared_ties import two_modes
from epicore.networks.readers.dl_header import Header
from epicore.networks.readers.edges import counted

_FOLDED = "took labels that differ only in case for one node, as UCINET does"

Mention = int | str
"""A position from 0, or a word of the data, which may turn out to be a number or a label."""


@dataclass
class Side:
    """The rows or the columns."""

    size: int
    """0 if the header does not give it."""
    listed: list[str]
    embedded: bool
    mentions: dict[Mention, int] = field(default_factory=dict)
    """The line on which each first occurs."""

    @classmethod
    def of(cls, header: Header, side: str, found: Declared) -> Self:
        listed = header.labels.get(side) or header.labels.get("", [])
        size = header.sizes.get(f"n{side[0]}") or header.sizes.get("n") or len(listed)
        require_memory(600 * size, f"a network of {size:,} nodes")
        if listed and len(listed) != size:
            problem = f"the header lists {counted(len(listed), 'label')} for {counted(size, 'node')}"
            raise found.error(f"{problem}; put quotes round a label with a space or a comma")
        for label, count in Counter(listed).most_common(1):
            if count > 1:
                raise found.error(f"{count} nodes are called {shown(label)}")
        return cls(size, listed, side in header.embedded)

    def at(self, position: int, line: int) -> Mention:
        self.mentions.setdefault(position, line)
        return position

    def written(self, word: str, line: int) -> Mention:
        self.mentions.setdefault(word, line)
        return word

    def resolve(self, found: Declared) -> tuple[list[str], dict[Mention, int]]:
        """The labels of all nodes, and the position among them of each mention."""
        words = [word for word in self.mentions if isinstance(word, str)]
        if self.embedded or (self.listed and not all(map(_is_number, words))):
            labels = self.listed or self._embedded_labels(words, found)
            known = {label.casefold(): position for position, label in enumerate(labels)}
            known |= {label: position for position, label in enumerate(labels)}
            positions = {word: known.get(word, known.get(word.casefold(), -1)) for word in words}
            rule = "is not among the labels that the header lists"
        elif self.size:
            labels = self.listed or [str(number + 1) for number in range(self.size)]
            positions = {word: int(word) - 1 if _is_number(word) else -1 for word in words}
            rule = f"is not a number from 1 to {self.size:,}; if it is a label, add `labels embedded` to the header"
        else:
            raise found.error("the header must give the number of nodes, `n`, or say `labels embedded`")
        resolved = {
            mention: mention if isinstance(mention, int) else positions[mention] for mention in self.mentions
        }
        for mention, position in resolved.items():
            if not 0 <= position < len(labels):
                problem = (
                    f"{shown(mention)} {rule}" if isinstance(mention, str) else "this row is one too many"
                )
                raise found.error(problem, self.mentions[mention])
        return labels, resolved

    def _embedded_labels(self, words: list[str], found: Declared) -> list[str]:
        """UCINET ignores case. Here labels stay as written, unless that makes more nodes than there are."""
        if self.size and len(words) > self.size:
            spellings = {word.casefold(): word for word in sorted(words)}
            if len(spellings) > self.size:
                raise found.error(
                    f"the data name {len(spellings):,} nodes, but the header says {self.size:,}"
                )
            found.notes.append(_FOLDED)
            words = list(spellings.values())
        if (unnamed := self.size - len(words)) <= 0:
            return words
        found.notes.append(
            f"numbered {counted(unnamed, 'isolated node')} that the header counts and no row names"
        )
        taken = set(words)
        free = (label for number in itertools.count(1) if (label := str(number)) not in taken)
        return words + list(itertools.islice(free, unnamed))


def _is_number(word: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,12}", word))


def declare_nodes(
    rows: Side, columns: Side, header: Header, found: Declared
) -> tuple[dict[Mention, str], dict[Mention, str], bool]:
    """Returns the id of each mention of a row, that of each mention of a column, and whether there are two modes."""
    if header.layout.endswith(("1", "1b")):
        if rows.size and columns.size and rows.size != columns.size:
            raise found.error(f"{header.layout} is for one kind of node, so `nr` and `nc` must be equal")
        if rows.listed and columns.listed and rows.listed != columns.listed:
            raise found.error(
                f"{header.layout} is for one kind of node, so rows and columns need the same labels"
            )
        both = Side(
            rows.size or columns.size,
            rows.listed or columns.listed,
            rows.embedded or columns.embedded,
            columns.mentions | rows.mentions,
        )
        (beside, row_at), two_mode = both.resolve(found), False
        above, column_at = beside, row_at
    else:
        (beside, row_at), (above, column_at) = rows.resolve(found), columns.resolve(found)
        if not header.layout.endswith("2") and len(beside) == len(above):
            above = _spelt_as(beside, above, found)
        named = [bool(side.listed or side.embedded) for side in (rows, columns)]
        two_mode = header.layout.endswith("2") or _has_two_modes(beside, above, named, header, found)
        if not two_mode and not all(named):
            beside = above = beside if named[0] else above
    labels = two_modes(beside, above, found.notes) if two_mode else beside
    if not all(labels):
        raise found.error("a label is blank")
    found.nodes = {label: {} for label in labels}
    if two_mode:
        beside, above = labels[: len(beside)], labels[len(beside) :]
        found.mark_modes(len(beside))
    row_ids = {mention: beside[position] for mention, position in row_at.items()}
    return row_ids, {mention: above[position] for mention, position in column_at.items()}, two_mode


def _spelt_as(beside: list[str], above: list[str], found: Declared) -> list[str]:
    """The labels of the columns, in the rows' spelling if nothing but case tells the two sides apart."""
    spellings = {label.casefold(): label for label in beside}
    if set(beside) == set(above) or sorted(spellings) != sorted(label.casefold() for label in above):
        return above
    found.notes.append(_FOLDED)
    return [spellings[label.casefold()] for label in above]


def _has_two_modes(
    beside: list[str], above: list[str], named: list[bool], header: Header, found: Declared
) -> bool:
    """Whether the rows and the columns of a matrix are different nodes."""
    if len(beside) != len(above):
        return True
    if not all(named):
        if "n" not in header.sizes and "nr" in header.sizes and header.layout == "fullmatrix":
            raise found.error(
                f"the rows and columns could be the same nodes or two kinds; write `n={len(beside)}` for the "
                "first, or give different `row labels:` and `column labels:` for the second"
            )
        return False
    only_beside, only_above = sorted(set(beside) - set(above)), sorted(set(above) - set(beside))
    if only_beside and ("half" in header.layout or ("n" in header.sizes and len(only_beside) < len(beside))):
        raise found.error(
            f"the rows have {shown(only_beside[0])} and the columns {shown(only_above[0])}; spell each node "
            "alike on both sides, or write `nr` and `nc` with a full matrix if they are two kinds of node"
        )
    return bool(only_beside)
