"""What every reader hands over: edges between labels, from which the one canonical graph is built."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.attributes import typed
from epicore.inputs.errors import InputError
from epicore.inputs.memory import require_memory
from epicore.inputs.roster import Roster
from epicore.networks.graph import BYTES_AN_EDGE, Graph, merge_pairs
from epicore.networks.readers.labels import doubts_on

LONGEST_LABEL = 1000
HEAVIEST = 1e290
"""Sums of lighter weights stay finite."""
_DIGITS = 20
_ONE_NUMBER = f"^(?P<before>[^0-9]*)(?P<number>[0-9]{{1,{_DIGITS}}})(?P<after>[^0-9]*)$"


@dataclass
class Edges:
    labels: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weights: np.ndarray | None
    notes: list[str]
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """As text, in the order of `labels`; empty where a node has none."""
    source: str = ""
    """The name of the file, with that of the sheet if it has any."""
    reading: str = ""
    """How it was read, as a phrase such as "from column 1 and column 2"."""
    corrections: list[str] = field(default_factory=list)
    """Why an earlier version made another graph of this file, each as a clause."""

    @classmethod
    def between(
        cls, first: pa.ChunkedArray, second: pa.ChunkedArray, weights: np.ndarray | None, notes: list[str]
    ) -> Self:
        """Nodes are numbered in the natural order of their labels, so the order of rows does not matter."""
        coded = pa.chunked_array(first.chunks + second.chunks).dictionary_encode()
        labels = coded.chunks[-1].dictionary
        names, numbers = _numbered(labels, len(first))
        ends = np.concatenate([numbers[chunk.indices.to_numpy()] for chunk in coded.chunks])
        return cls(names, ends[: len(first)], ends[len(first) :], weights, notes + doubts_on(labels))

    @classmethod
    def among(
        cls,
        labels: list[str],
        first: np.ndarray,
        second: np.ndarray,
        weights: np.ndarray | None,
        notes: list[str],
        attributes: dict[str, np.ndarray] | None = None,
    ) -> Self:
        """The ends are positions in `labels`, which are distinct and may include isolated nodes."""
        names, numbers = _numbered(pa.array(labels, pa.string()), len(first))
        order = np.argsort(numbers)
        ordered = {name: texts[order] for name, texts in (attributes or {}).items()}
        return cls(names, numbers[first], numbers[second], weights, notes, ordered)

    def with_nodes(self, labels: list[str], attributes: dict[str, np.ndarray]) -> Self:
        """The same edges among more nodes. `labels` begin with the present ones."""
        more = self.among(labels, self.first, self.second, self.weights, self.notes, attributes)
        return replace(more, source=self.source, reading=self.reading, corrections=self.corrections)

    def keep(self, kept: np.ndarray) -> None:
        """Drops the other edges, and none of the nodes."""
        self.first, self.second = self.first[kept], self.second[kept]
        self.weights = None if self.weights is None else self.weights[kept]

    def joins_any(self) -> bool:
        different = self.first != self.second
        return bool((different if self.weights is None else different & (self.weights != 0)).any())

    def graph(self, weighted: bool = True) -> Graph:
        """Adds to `notes` what it merges and drops. A weight of 0 is no edge, even if no weights are kept."""
        pa.default_memory_pool().release_unused()
        if self.weights is not None and not self.weights.all():
            self._drop_weightless()
        if not weighted:
            self.weights = None
        given = {name: typed(texts) for name, texts in self.attributes.items() if (texts != "").any()}
        if self.weights is not None and is_mirrored(self.first, self.second, self.weights):
            self.notes.append("every edge is listed in both directions with one weight, which counts once")
            self.keep(self.first <= self.second)
        roster = Roster(len(self.labels), "node", self.labels, given)
        graph = Graph.from_edges(roster, self.first, self.second, self.weights)
        loops = int(np.count_nonzero(self.first == self.second))
        if loops:
            self.notes.append(f"dropped {counted(loops, 'self-loop')}")
        if repeats := len(self.first) - loops - graph.edge_count:
            added = "" if self.weights is None else ", adding the weights"
            self.notes.append(f"merged {counted(repeats, 'repeated or reciprocal pair')}{added}")
        return graph

    def _drop_weightless(self) -> None:
        weightless = np.asarray(self.weights) == 0
        if pairs := int(np.count_nonzero(weightless & (self.first != self.second))):
            self.notes.append(f"made no edge of {counted(pairs, 'pair')} with a weight of 0")
            self.corrections.append("a weight of 0 is no longer an edge")
        self.keep(~weightless)


def is_mirrored(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> bool:
    """Whether every pair has the same total weight in each direction."""
    rising, falling = first < second, first > second
    if not rising.any() or rising.sum() != falling.sum():
        return False
    there = merge_pairs(first[rising].astype(np.int64) << 32 | second[rising], weights[rising])
    back = merge_pairs(second[falling].astype(np.int64) << 32 | first[falling], weights[falling])
    # A computed matrix may be symmetric only up to rounding.
    return np.array_equal(there[0], back[0]) and np.allclose(np.array(there[1]), np.array(back[1]), 1e-9, 0)


def _numbered(labels: pa.Array, edges: int) -> tuple[np.ndarray, np.ndarray]:
    """The labels in natural order, and the place that each takes in it."""
    longest = pc.max(pc.utf8_length(labels)).as_py()
    if longest > LONGEST_LABEL:
        raise InputError(f"a label has {longest:,} characters, over the limit of {LONGEST_LABEL:,}")
    require_memory((4 * longest + 100) * len(labels) + BYTES_AN_EDGE * edges, "this network")
    order = _natural_order(labels, longest)
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    return np.array(labels.take(order).to_pylist(), str), numbers


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _natural_order(labels: pa.Array, longest: int) -> np.ndarray:
    """Runs of digits compare as numbers, so `n2` comes before `n10`. Ties (`007`, `7`) go by their text."""
    if longest <= _DIGITS and pc.all(pc.ascii_is_decimal(labels)).as_py():
        padded = pc.utf8_lpad(labels, _DIGITS, "0")
    elif not (parts := pc.extract_regex(labels, _ONE_NUMBER)).null_count:  # the same keys, found sooner
        before, number, after = parts.flatten()
        padded = pc.binary_join_element_wise(before, pc.ascii_lpad(number, _DIGITS, "0"), after, "")
    else:
        padded = pc.replace_substring_regex(labels, "[0-9]+", "0" * _DIGITS + r"\0")
        padded = pc.replace_substring_regex(padded, f"0*([0-9]{{{_DIGITS}}})", r"\1")
    keys = pa.table({"padded": padded, "label": labels})
    return pc.sort_indices(keys, [("padded", "ascending"), ("label", "ascending")]).to_numpy()
