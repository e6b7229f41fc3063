"""Every strategy, and the choice among them."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from epicore.inputs.blocks import parse_variant
from epicore.interventions.vaccination import plain, simulation, structure
from epicore.interventions.vaccination.gasir.strategy import Gasir
from epicore.interventions.vaccination.percolation.strategy import Percolation
from epicore.interventions.vaccination.strategy import Strategy

STRATEGIES: dict[str, type[Strategy]] = {
    "none": plain.Nobody,
    "given": plain.Given,
    "random": plain.AtRandom,
    "acquaintance": structure.Acquaintance,
    "oldest": structure.Oldest,
    "degree": structure.ByDegree,
    "betweenness": structure.Central,
    "pagerank": structure.Central,
    "eigenvector": structure.Central,
    "closeness": structure.Central,
    "harmonic": structure.Central,
    "eccentricity": structure.Central,
    "p_mean": structure.ByMeanDistance,
    "kcore": structure.Central,
    "weighted": simulation.Weighted,
    "tokens": simulation.Tokens,
    "gasir": Gasir,
    "percolation": Percolation,
}


def _to_strategy(given: Any, info: ValidationInfo) -> Strategy | None:
    return None if given is None else parse_variant(STRATEGIES, given, info)


AnyStrategy = Annotated[Strategy | None, PlainValidator(_to_strategy)]
