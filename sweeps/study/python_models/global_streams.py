"""The global generators of `numpy.random` and `random`, which models use in place of their `rng`."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


def global_generator(position: int) -> Any:
    """The object of which the functions of `numpy.random` (0) or of `random` (1) are methods."""
    return (np.random.mtrand._rand, random._inst)[position]


def seed_global_streams(sequence: np.random.SeedSequence) -> None:
    words = sequence.generate_state(14)[6:]  # a run's own generator takes the first six
    np.random.seed(words[:4])
    random.seed(words[4:].tobytes())


def global_states() -> tuple[Any, Any]:
    numpys: Any = np.random.get_state()
    if isinstance(numpys, tuple):  # numpy reads a list back three times as fast, and each point pays for it
        numpys = (numpys[0], numpys[1].tolist(), *numpys[2:])
    return numpys, random.getstate()


@contextmanager
def global_streams_kept() -> Iterator[None]:
    numpys, pythons = global_states()
    try:
        yield
    finally:
        np.random.set_state(numpys)
        random.setstate(pythons)
