"""What every reader hands over: edges between labels, from which the one canonical graph is built."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.errors import InputError, shown
from epicore.memory import require_memory
from epicore.networks.graph import BYTES_AN_EDGE, Graph
from epicore.roster import Roster

LONGEST_LABEL = 1000
_DIGITS = 20


@dataclass
class Edges:
    labels: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weights: np.ndarray | None
    notes: list[str]

    @classmethod
    def between(
        cls, first: pa.ChunkedArray, second: pa.ChunkedArray, weights: np.ndarray | None, notes: list[str]
    ) -> Self:
        """Nodes are numbered in the natural order of their labels, so the order of rows does not matter."""
        coded = pa.chunked_array(first.chunks + second.chunks).dictionary_encode()
        labels = coded.chunks[-1].dictionary
        longest = pc.max(pc.utf8_length(labels)).as_py()
        if longest > LONGEST_LABEL:
            raise InputError(f"a label has {longest:,} characters, over the limit of {LONGEST_LABEL:,}")
        require_memory((4 * longest + 100) * len(labels) + BYTES_AN_EDGE * len(first), "this network")
        order = _natural_order(labels, longest)
        numbers = np.empty(len(order), np.int32)
        numbers[order] = np.arange(len(order))
        ends = np.concatenate([numbers[chunk.indices.to_numpy()] for chunk in coded.chunks])
        names = np.array(labels.take(order).to_pylist(), str)
        return cls(names, ends[: len(first)], ends[len(first) :], weights, notes + _lookalikes(labels))

    def graph(self) -> Graph:
        """Adds to `notes` what it merges and drops."""
        pa.default_memory_pool().release_unused()
        roster = Roster(len(self.labels), "node", self.labels)
        graph = Graph.from_edges(roster, self.first, self.second, self.weights)
        loops = int(np.count_nonzero(self.first == self.second))
        if loops:
            self.notes.append(f"dropped {counted(loops, 'self-loop')}")
        if repeats := len(self.first) - loops - graph.edge_count:
            added = "" if self.weights is None else ", adding the weights"
            self.notes.append(f"merged {counted(repeats, 'repeated or reciprocal pair')}{added}")
        return graph


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _natural_order(labels: pa.Array, longest: int) -> np.ndarray:
    """Runs of digits compare as numbers, so `n2` comes before `n10`. Ties (`007`, `7`) go by their text."""
    if longest <= _DIGITS and pc.all(pc.ascii_is_decimal(labels)).as_py():
        padded = pc.utf8_lpad(labels, _DIGITS, "0")
    else:
        padded = pc.replace_substring_regex(labels, "[0-9]+", "0" * _DIGITS + r"\0")
        padded = pc.replace_substring_regex(padded, f"0*([0-9]{{{_DIGITS}}})", r"\1")
    keys = pa.table({"padded": padded, "label": labels})
    return pc.sort_indices(keys, [("padded", "ascending"), ("label", "ascending")]).to_numpy()


def _lookalikes(labels: pa.Array) -> list[str]:
    """pandas writes `7.0` in a column that once held a missing value, and `7` in the other."""
    decimals = labels.filter(
        pc.match_substring_regex(labels, r"^[0-9]{1,15}(\.0+|(\.[0-9]+)?[eE]\+[0-9]{2})$")
    )
    spelt = {f"{float(label):.0f}": label for label in decimals[:1000].to_pylist()}
    twins = labels.filter(pc.is_in(labels, pa.array(list(spelt), pa.string())))[:1].to_pylist()
    return [
        f"labels stay as written, so {shown(twin)} and {shown(spelt[twin])} are two nodes" for twin in twins
    ]
