"""The `sample` block: points spread over ranges of several keys at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from epicore.inputs.blocks import Block, parse_strictly
from epicore.inputs.errors import InputError, shown, within
from epicore.inputs.fields import Count
from epicore.inputs.files import Files
from epicore.inputs.numerals import is_percentage, tidy
from sweeps.study.axis import Axis, check_key
from sweeps.study.limits import require_few_points
from sweeps.study.ranges import Written, as_real, as_share

MAX_KEYS = 1000


class Span(Block):
    start: Written = Field(alias="from")
    to: Written
    scale: Literal["linear", "log"] = "linear"
    whole: bool = False
    """Draw whole numbers only, with both ends included."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        ends = (self.start, self.to)
        if len({is_percentage(end) for end in ends if end}) > 1:
            raise InputError("mixes shares and plain numbers; write both ends with %, or neither")
        if self.start >= self.to:
            raise InputError("must go from a lower to a higher value; a fixed value belongs under params")
        if self.scale == "log" and self.start <= 0:
            raise InputError("a log scale needs both ends above 0", ("from",))
        if self.whole and any(is_percentage(end) or end % 1 or abs(end) > 1e15 for end in ends):
            raise InputError("needs ends that are whole numbers up to 1e15, and not shares", ("whole",))
        return self

    def values(self, quantiles: np.ndarray) -> list[Any]:
        """A whole number n stands for the stretch from n to n + 1, so the ends get their full share."""
        low, high = float(self.start), float(self.to) + self.whole
        if self.scale == "log":
            drawn = np.exp(np.log(low) + quantiles * (np.log(high) - np.log(low)))
        else:
            drawn = low + quantiles * (high - low)
        if self.whole:
            return list(np.floor(drawn).clip(low, high - 1).astype(np.int64).tolist())
        # Rounded, since a point is named by its values and the last bit of exp differs between machines.
        numbers = np.clip([float(f"{number:.11e}") for number in drawn.tolist()], low, high).tolist()
        return list(
            map(as_share if is_percentage(self.start) or is_percentage(self.to) else as_real, numbers)
        )


def _to_span(given: Any) -> Span:
    if isinstance(given, dict):
        return parse_strictly(Span, given)
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"must be [low, high] or {{from, to, scale, whole}}, not {shown(given)}")
    try:
        return parse_strictly(Span, {"from": given[0], "to": given[1]})
    except InputError as error:
        raise InputError(error.problem) from None


class Sample(Block):
    method: Literal["sobol", "lhs", "random", "saltelli"]
    points: Count
    """For `saltelli`, the base samples: each makes two points more than there are keys."""
    ranges: dict[str, Annotated[Span, PlainValidator(_to_span)]]

    @property
    def size(self) -> int:
        return self.points * (len(self.ranges) + 2 if self.method == "saltelli" else 1)

    def quantiles(self, seed: int) -> np.ndarray:
        """The design in the unit cube: a row a point, and a column a key."""
        rng, keys = np.random.default_rng(seed), len(self.ranges)
        if self.method == "random":
            return rng.random((self.points, keys))
        from scipy.stats import qmc

        if self.method == "lhs":
            return np.asarray(qmc.LatinHypercube(keys, rng=rng).random(self.points))
        sequence = qmc.Sobol(keys * (2 if self.method == "saltelli" else 1), rng=rng)
        drawn = np.asarray(sequence.random_base2((self.points - 1).bit_length()))[: self.points]
        return _crossed(drawn[:, :keys], drawn[:, keys:]) if self.method == "saltelli" else drawn


def _crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Saltelli's rows for each base sample: A, B, then A with each key in turn taken from B."""
    keys = first.shape[1]
    from_second = np.vstack([np.zeros(keys), np.ones(keys), np.eye(keys)]).astype(bool)
    return np.where(from_second, second[:, None], first[:, None]).reshape(-1, keys)


@dataclass(frozen=True)
class SampleAxis(Axis):
    sample: Sample

    def advice(self, name: str, problem: str) -> str:
        span = self.sample.ranges[name]
        if "whole number" not in problem or span.whole:
            return ""
        return (
            f"; to draw whole numbers, write {{from: {tidy(span.start)}, to: {tidy(span.to)}, whole: true}}"
        )


def sample_axes(given: Any, files: Files, seed: int) -> Iterator[Axis]:
    sample = parse_strictly(Sample, given)
    keys = sorted(sample.ranges)  # so that the order in which they are written changes nothing
    if not 0 < len(keys) <= MAX_KEYS:
        raise InputError(f"must hold 1 to {MAX_KEYS:,} keys, as in {{beta: [0.1, 0.5]}}", ("ranges",))
    for name in keys:
        with within("ranges", name):
            check_key(name)
    with within("points"):
        require_few_points(sample.size)
    quantiles = sample.quantiles(seed)
    columns = [sample.ranges[name].values(quantiles[:, place]) for place, name in enumerate(keys)]
    rows = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
    yield SampleAxis(keys, rows, lambda _, name: (("ranges", name), ""), sample)
