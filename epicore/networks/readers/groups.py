"""The groups into which an attribute divides the nodes."""

import itertools
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from epicore.attributes import first_word
from epicore.blocks import Block
from epicore.errors import InputError, shown, unknown
from epicore.fields import Label, Number
from epicore.files import Files
from epicore.numerals import tidy
from epicore.roster import Roster


class Groups(Block):
    attribute: Label
    """Each of its values is a group, unless there are `bands`."""
    bands: tuple[Number, ...] | None = None
    """The least value of each band, rising."""

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        if self.bands is not None and (not self.bands or (np.diff(self.bands) <= 0).any()):
            raise InputError("must be the least value of each band, rising, as in [0, 20, 65]", ("bands",))
        return self

    def divide(self, roster: Roster, files: Files) -> Roster:
        roster = self._divided(roster)
        files.readings.append(f"groups by {shown(self.attribute)}, in order: {', '.join(roster.groups)}")
        return roster

    def _divided(self, roster: Roster) -> Roster:
        values = self._values(roster)
        if self.bands is None:
            distinct, group = np.unique(values, return_inverse=True)
            names = [value if isinstance(value, str) else str(tidy(value)) for value in distinct.tolist()]
            return replace(roster, groups=tuple(names), group=group.astype(np.int64))
        if values.dtype.kind != "f":
            node = first_word(values)
            problem = f"need numbers, but {_called(roster, node)} has {shown(str(values[node]))}"
            raise InputError(problem, ("bands",))
        if values[node := int(values.argmin())] < self.bands[0]:
            problem = f"start at {tidy(self.bands[0])}, but {_called(roster, node)} has {values[node]:g}"
            raise InputError(problem, ("bands",))
        group = np.searchsorted(self.bands, values, "right") - 1
        return replace(roster, groups=_band_names(self.bands), group=group.astype(np.int64))

    def _values(self, roster: Roster) -> np.ndarray:
        if not roster.attributes:
            raise InputError("the nodes have no attributes; give them in a `node_table`", ("attribute",))
        if self.attribute not in roster.attributes:
            raise InputError(unknown("node attribute", self.attribute, roster.attributes), ("attribute",))
        values = roster.attributes[self.attribute]
        if len(missing := np.flatnonzero(np.isnan(values) if values.dtype.kind == "f" else values == "")):
            raise InputError(
                f"every node needs a value of {shown(self.attribute)}; it is missing for "
                f"{len(missing):,}, such as {_called(roster, int(missing[0]))}",
                ("attribute",),
            )
        return values


def _called(roster: Roster, node: int) -> str:
    return f"node {shown(str(roster.names(np.array([node]))[0]))}"


def _band_names(bands: tuple[float, ...]) -> tuple[str, ...]:
    whole = all(float(least).is_integer() for least in bands)
    names = [
        f"{tidy(least)}-{tidy(above - 1)}" if whole else f"{tidy(least)} to under {tidy(above)}"
        for least, above in itertools.pairwise(bands)
    ]
    return (*names, f"{tidy(bands[-1])}+")
