"""The `search` block: the sites at which it may place points, as an axis that grows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from pydantic import Field, model_validator

from epicore.inputs.blocks import Block, parse_strictly
from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import Label
from epicore.inputs.files import Files
from epicore.inputs.numerals import is_percentage, tidy, to_fraction
from sweeps.study.axis import Axis, check_key
from sweeps.study.ranges import Written, as_real, as_share

MAX_SITES = 10**9


class Search(Block):
    along: Label
    """The key whose threshold is wanted."""
    between: tuple[Written, ...] = Field(min_length=2, max_length=2)
    tolerance: Written = None
    """How close together points may come; by default a round number near a hundredth of the range."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.between
        if len({is_percentage(number) for number in (low, high, self.tolerance) if number}) > 1:
            raise InputError("mixes shares and plain numbers; write all of them with %, or none")
        if low >= high:
            raise InputError("must be a lower and then a higher value", ("between",))
        if self.tolerance is not None and not (high - low) / MAX_SITES <= self.tolerance <= high - low:
            raise InputError(
                "must be within the range's width, and no less than a billionth of it", ("tolerance",)
            )
        return self


@dataclass(frozen=True)
class SearchAxis(Axis):
    """Sites are evenly spaced from the low end, and numbered from 0. The last is the high end."""

    search: Search
    sites: list[int]
    """The site of each row."""

    @property
    def step(self) -> Fraction:
        if self.search.tolerance is not None:
            return to_fraction(self.search.tolerance)
        low, high = self.search.between
        round_number = Fraction(10) ** math.floor(math.log10((high - low) / 50))
        # Whole ends that are far enough apart may be those of a key that takes nothing else.
        return max(round_number, Fraction(isinstance(low + high, int) and high - low >= 10))

    @property
    def last(self) -> int:
        low, high = map(to_fraction, self.search.between)
        return math.ceil((high - low) / self.step)

    def value(self, site: int) -> Any:
        low, high = self.search.between
        number = float(min(to_fraction(low) + site * self.step, to_fraction(high)))
        if is_percentage(high):
            return as_share(number)
        whole = self.step.denominator == 1
        return tidy(number) if whole and isinstance(low + high, int) else as_real(number, whole)

    def row(self, site: int) -> int:
        if site not in self.sites:
            self.sites.append(site)
            self.rows.append({self.search.along: self.value(site)})
        return self.sites.index(site)


def search_axes(given: Any, files: Files, seed: int) -> Iterator[Axis]:
    search = parse_strictly(Search, given)
    with within("along"):
        check_key(search.along)
    axis = SearchAxis(
        [search.along], [], lambda row, _: (("between",) if row < 2 else ("tolerance",), ""), search, []
    )
    axis.row(0), axis.row(axis.last)
    yield axis
