"""The groups into which an attribute divides the nodes."""

import itertools
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from epicore.inputs.attributes import first_word
from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.fields import Label, Number
from epicore.inputs.files import Files
from epicore.inputs.numerals import tidy
from epicore.inputs.roster import Roster
from epicore.networks.group_order import listed, natural_order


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
        values = self._values(roster)
        names, group = _by_value(values) if self.bands is None else _by_band(values, self.bands, roster)
        files.readings.append(f"groups by {shown(self.attribute)}, in order: {listed(names)}")
        if values.dtype.kind != "f" and list(names) != sorted(names):
            files.corrections.append(f"the groups by {shown(self.attribute)} now stand in natural order")
        return replace(roster, groups=names, group=group.astype(np.int64))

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


def _by_value(values: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
    """The groups' names, and each node's position among them."""
    distinct, group = np.unique(values, return_inverse=True)
    if values.dtype.kind == "f":
        return tuple(str(tidy(value)) for value in distinct.tolist()), group
    order = natural_order(distinct.tolist())
    return tuple(distinct[order].tolist()), np.argsort(order)[group]


def _by_band(
    values: np.ndarray, bands: tuple[float, ...], roster: Roster
) -> tuple[tuple[str, ...], np.ndarray]:
    if values.dtype.kind != "f":
        node = first_word(values)
        problem = f"need numbers, but {_called(roster, node)} has {shown(str(values[node]))}"
        raise InputError(problem, ("bands",))
    if values[node := int(values.argmin())] < bands[0]:
        problem = f"start at {tidy(bands[0])}, but {_called(roster, node)} has {values[node]:g}"
        raise InputError(problem, ("bands",))
    return _band_names(bands), np.searchsorted(bands, values, "right") - 1


def _called(roster: Roster, node: int) -> str:
    return f"node {shown(str(roster.names(np.array([node]))[0]))}"


def _band_names(bands: tuple[float, ...]) -> tuple[str, ...]:
    whole = all(float(least).is_integer() for least in bands)
    names = [
        f"{tidy(least)}-{tidy(above - 1)}" if whole else f"{tidy(least)} to under {tidy(above)}"
        for least, above in itertools.pairwise(bands)
    ]
    return (*names, f"{tidy(bands[-1])}+")
