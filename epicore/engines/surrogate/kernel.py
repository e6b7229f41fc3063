"""The surrogate's runs: mean plus sd times autoregressive noise, made into whole people."""

from typing import NamedTuple

import numpy as np

from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words
from epicore.kernels.streams import DYNAMICS, seed
from epicore.kernels.variates import normal


class Learnt(NamedTuple):
    population: int
    free: np.ndarray
    """The compartments that are modelled."""
    rest: int
    """The one that takes whoever is left."""
    mean: np.ndarray
    """By step and free compartment, like `sd`."""
    sd: np.ndarray
    memory: np.ndarray
    shock: np.ndarray
    first_shock: np.ndarray


@helper
def _count(learnt: Learnt, step: int, noise: np.ndarray, counts: np.ndarray) -> None:
    left = learnt.population
    for part in range(len(learnt.free)):
        people = learnt.mean[step, part] + learnt.sd[step, part] * noise[part]
        counts[learnt.free[part]] = min(max(int(people + 0.5), 0), left)
        left -= counts[learnt.free[part]]
    counts[learnt.rest] = left


@kernel
def run_surrogate(
    learnt: Learnt, key: int, first: int, scratch: np.ndarray, counts: np.ndarray, luck: np.ndarray
) -> None:
    """Fill `counts` by run, step and compartment from step 1 on, and `luck` with standard normals."""
    stream, parts = four_words(), len(learnt.free)
    noise, before, fresh = scratch[0], scratch[1], scratch[2]
    for run in range(len(counts)):
        seed(stream, key, first + run, DYNAMICS, 0)
        for total in range(luck.shape[1]):
            luck[run, total] = normal(stream)
        for step in range(1, len(learnt.mean)):
            shock = learnt.shock if step > 1 else learnt.first_shock
            for part in range(parts):
                before[part], fresh[part] = noise[part] if step > 1 else 0.0, normal(stream)
            for part in range(parts):
                noise[part] = 0
                for other in range(parts):
                    noise[part] += (
                        learnt.memory[part, other] * before[other] + shock[part, other] * fresh[other]
                    )
            _count(learnt, step, noise, counts[run, step])
