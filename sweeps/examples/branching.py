"""A branching process with negative binomial offspring (Lloyd-Smith, Schreiber, Kopp and Getz, 2005)."""

from typing import Any

import numpy as np


def simulate(params: dict[str, Any], rng: np.random.Generator) -> dict[str, float]:
    dispersion = params["dispersion"]
    cases = total = 1
    generations = 0
    while cases and total < params["large"]:
        cases = int(rng.negative_binomial(cases * dispersion, dispersion / (dispersion + params["r0"])))
        total += cases
        generations += 1
    return {"large_outbreak": total >= params["large"], "generations": generations}
