"""Every strategy, and the choice among them."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from epicore.blocks import parse_variant
from epicore.vaccination import plain
from epicore.vaccination.percolation.strategy import Percolation
from epicore.vaccination.strategy import Strategy

STRATEGIES: dict[str, type[Strategy]] = {
    "none": plain.Nobody,
    "given": plain.Given,
    "random": plain.AtRandom,
    "percolation": Percolation,
}


def _to_strategy(given: Any, info: ValidationInfo) -> Strategy | None:
    return None if given is None else parse_variant(STRATEGIES, given, info)


AnyStrategy = Annotated[Strategy | None, PlainValidator(_to_strategy)]
