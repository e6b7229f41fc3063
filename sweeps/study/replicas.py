"""The `replicas` key: a number, or a precision to reach."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from epicore.inputs.blocks import Block, parse_strictly
from epicore.inputs.errors import InputError
from epicore.inputs.fields import Count, Label, Positive, bounded
from epicore.inputs.numerals import to_whole


class Precision(Block):
    metric: Label
    """The outcome whose mean must be known well."""
    precision: Positive | None = None
    """The half-width of the mean's 95% interval, as a share of the mean."""
    tolerance: Positive | None = None
    """The same half-width in the metric's own units. With both, either will do."""
    min: Count = 30
    """Replicas of the first round. A mean is precise only after 300 or more, so that rare outcomes show."""
    max: Count = 100_000

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.precision is None and self.tolerance is None:
            raise InputError("needs a precision, such as 2%, or a tolerance")
        if self.precision and self.precision >= 1:
            raise InputError(
                f"is a share of the mean; write {self.precision:g}%, or give a tolerance", ("precision",)
            )
        if self.min < 2:
            raise InputError("must be at least 2, to give an interval", ("min",))
        if self.max < self.min:
            raise InputError(f"must be at least min, which is {self.min:,}", ("max",))
        return self


def _to_replicas(given: Any) -> int | Precision:
    return (
        parse_strictly(Precision, given) if isinstance(given, Mapping) else bounded(to_whole, 1, 10**9)(given)
    )


Replicas = Annotated[int | Precision, PlainValidator(_to_replicas, json_schema_input_type=Count | Precision)]
