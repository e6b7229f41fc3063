"""A short trial that Ray Tune can run too: the size of a Reed-Frost outbreak among 50 people."""

from typing import Any


def simulate(params: dict[str, Any], rng: Any) -> dict[str, int]:
    susceptible, infectious = 49, 1
    while infectious:
        infectious = int(rng.binomial(susceptible, 1 - (1 - params["chance"]) ** infectious))
        susceptible -= infectious
    return {"size": 50 - susceptible}
