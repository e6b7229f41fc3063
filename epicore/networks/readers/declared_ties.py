"""What the values, directions and relations of ties mean, in every format that declares them."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from epicore.inputs.errors import InputError, shown
from epicore.networks.readers.edges import HEAVIEST, Edges, counted

MISSING = ("na", "nan", "n/a", "null", "?", ".", "-")
"""The marks of a cell whose value is not known."""
_DECIMAL_COMMA = re.compile(r"(?![1-9][0-9]{0,2},[0-9]{3}$)-?[0-9]+,[0-9]+")
_MOST_NAMED = 6


@dataclass(frozen=True)
class Ties:
    name: str
    """The file's name."""
    first: np.ndarray
    second: np.ndarray
    values: np.ndarray
    """1 where the file gives none, and NaN where what it gives is no number."""
    directed: np.ndarray
    lines: np.ndarray

    def edges(
        self,
        labels: list[str],
        weighted: bool,
        notes: list[str],
        attributes: dict[str, np.ndarray] | None = None,
    ) -> Edges:
        """The ends are positions in `labels`. The values go along even if unwanted, since 0 is no edge."""
        joined = self.values != 0
        if len(joined) and not joined.any():
            problem = (
                "every tie has the value 0, which is no edge; remove the values if the ties are contacts"
            )
            raise InputError(problem, place=self.name)
        if weighted:
            self._refuse_invalid_weights()
        notes = notes + self._remarks(joined, weighted)
        return Edges.among(labels, self.first, self.second, self.values, notes, attributes)

    def _refuse_invalid_weights(self) -> None:
        if len(invalid := np.flatnonzero(~((self.values >= 0) & (self.values < HEAVIEST)))):
            raise weight_error(f"{self.values[invalid[0]]:g}", f"{self.name}:{self.lines[invalid[0]]}")

    def _remarks(self, joined: np.ndarray, weighted: bool) -> list[str]:
        notes = []
        between = joined & (self.first != self.second)
        if not weighted and (self.values[joined] != 1).any():
            notes.append("ignored the weights; give `weighted: true` to keep them")
        if negative := int((self.values[between] < 0).sum()):
            notes.append(
                f"took {counted(negative, 'tie')} with a negative value for contacts like the others"
            )
        if one_way := self._one_way(between):
            notes.append(
                f"ignored the direction of {counted(one_way, 'one-way arc')}: an edge transmits both ways"
            )
        return notes

    def _one_way(self, between: np.ndarray) -> int:
        """How many arcs have neither a reverse arc nor an edge beside them."""
        if not self.directed.any():
            return 0
        first, second = self.first.astype(np.int64), self.second.astype(np.int64)
        there, back = first << 32 | second, second << 32 | first
        answered = np.append(back[between], there[between & ~self.directed])
        return len(np.setdiff1d(there[between & self.directed], answered))


def to_value(text: str) -> float:
    """NaN for what is no number. A comma is a decimal one unless it could mark thousands."""
    try:
        return float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    except ValueError:
        return {"true": 1.0, "false": 0.0}.get(text.strip().lower(), math.nan)


def weight_error(written: str, place: str) -> InputError:
    hint = "; without `weighted`, every tie but one of 0 is an edge" * written.startswith("-")
    return InputError(f"a weight must be a finite number, 0 or more, not {shown(written)}{hint}", place=place)


def merged_relations(ties: Counter[str]) -> list[str]:
    """The note, if any, for a file with so many ties in each relation."""
    if len(ties) < 2:
        return []
    named = [f"{shown(name)} ({counted(count, 'tie')})" for name, count in ties.most_common(_MOST_NAMED)]
    listed = ", ".join(named) + ", ..." * (len(ties) > _MOST_NAMED)
    return [f"merged {len(ties):,} relations into one graph: {listed}; remove any that is no contact"]


def two_modes(rows: list[str], columns: list[str], notes: list[str]) -> list[str]:
    """The labels of both kinds of node. If the kinds share a label, all get a prefix, as in KONECT's files."""
    notes.append(f"read two kinds of node: {counted(len(rows), 'row')} and {counted(len(columns), 'column')}")
    if set(rows).isdisjoint(columns):
        return rows + columns
    notes.append("the labels of rows got the prefix L, and those of columns R")
    return [f"L{label}" for label in rows] + [f"R{label}" for label in columns]
