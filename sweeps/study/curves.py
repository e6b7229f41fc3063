"""The curves of a search: one for each combination of the other swept keys."""

from dataclasses import dataclass

from epicore.inputs.errors import InputError
from sweeps.study.design import Choice
from sweeps.study.expansion import Expansion
from sweeps.study.points import Point
from sweeps.study.search import SearchAxis

Sites = dict[Choice, tuple[int, ...]]
"""For each curve, named by its choice at the low end, the sites that have points, in rising order."""


@dataclass(frozen=True)
class Curves:
    expansion: Expansion
    place: int
    """Of the search among the design's axes."""
    axis: SearchAxis

    def ends(self) -> Sites:
        """A site between them is resolved too, so that a tolerance which the key cannot take is refused now."""
        lows = [choice for choice in self.expansion.design.choices() if not choice[self.place]]
        sites: Sites = dict.fromkeys(lows, (0, self.axis.last))
        for curve in lows:
            self.point(curve, 1)
        if all(self.point(curve, 0).id == self.point(curve, self.axis.last).id for curve in lows):
            raise InputError("is a key that no point reads", ("sweep", "search", "along"))
        return sites

    def point(self, curve: Choice, site: int) -> Point:
        return self.expansion.point(self._with(curve, self.axis.row(site)))

    def points(self, sites: Sites) -> list[Point]:
        """In the order that a grid of these values would have."""
        order = sorted(self._with(curve, site) for curve in sites for site in sites[curve])
        return self.expansion.distinct(self._with(each, self.axis.row(each[self.place])) for each in order)

    def _with(self, choice: Choice, row: int) -> Choice:
        return (*choice[: self.place], row, *choice[self.place + 1 :])


def curves_of(expansion: Expansion) -> Curves | None:
    axes = enumerate(axis for _, axis in expansion.design.axes)
    return next(
        (Curves(expansion, place, axis) for place, axis in axes if isinstance(axis, SearchAxis)), None
    )
