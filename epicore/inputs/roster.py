"""Who is in a population or a graph, by the labels that users know them by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from epicore.inputs.attributes import first_word
from epicore.inputs.errors import InputError, shown, unknown


@dataclass(frozen=True, eq=False)
class Roster:
    size: int
    kind: str = "node"
    labels: np.ndarray | None = None
    """None when members are simply numbered from 0."""
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    groups: tuple[str, ...] = ()
    group: np.ndarray | None = None
    """Each member's position in `groups`."""

    def names(self, members: np.ndarray) -> np.ndarray:
        return members.astype(str) if self.labels is None else self.labels[members]

    def find(self, labels: Sequence[str]) -> np.ndarray:
        if self.labels is None:
            return np.array([self._numbered(label) for label in labels], np.int64)
        hits = np.flatnonzero(np.isin(self.labels, np.array(labels, str)))
        positions = dict(zip(self.labels[hits].tolist(), hits.tolist(), strict=True))
        for label in labels:
            if label not in positions:
                raise InputError(unknown(self.kind, label, self.labels[:10_000].tolist()))
        return np.array([positions[label] for label in labels], np.int64)

    def _numbered(self, label: str) -> int:
        if label.isdecimal() and len(label) < 19 and str(int(label)) == label and int(label) < self.size:
            return int(label)
        raise InputError(f"unknown {self.kind} {label!r}; they are numbered from 0 to {self.size - 1}")

    def by_member(self, listed: np.ndarray) -> np.ndarray:
        """A list has one value a group where there are groups, and otherwise one a member."""
        if self.group is not None and len(listed) == len(self.groups):
            return listed[self.group]
        if self.group is None and len(listed) == self.size:
            return listed
        wanted = f"group ({', '.join(self.groups)})" if self.groups else f"{self.kind} ({self.size:,})"
        hint = "; this network has no groups, such as age bands" * (self.kind == "node" and not self.groups)
        raise InputError(f"has {len(listed)} values, but needs one for each {wanted}{hint}")

    def numbers(self, attribute: str) -> np.ndarray:
        if attribute not in self.attributes:
            raise InputError(unknown(f"{self.kind} attribute", attribute, self.attributes))
        values = self.attributes[attribute]
        is_text = values.dtype.kind != "f"
        if not is_text and not np.isnan(values).any():
            return values
        member = first_word(values) if is_text else int(np.isnan(values).argmax())
        label, value = str(self.names(np.array([member]))[0]), values[member].item()
        raise InputError(
            f"the attribute {attribute!r} must be a number for every {self.kind}, "
            f"but {shown(label)} has {shown(value) if is_text else 'none'}"
        )
