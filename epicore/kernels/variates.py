"""Random variates from a stream."""

import math

from epicore.kernels.jit import helper, routine
from epicore.kernels.streams import Stream, uniform


@helper
def normal(stream: Stream) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        radius = x * x + y * y
        if radius < 1:
            return x * math.sqrt(-2 * math.log(radius) / radius)


@routine
def gamma(stream: Stream, shape: float) -> float:
    """Marsaglia and Tsang (2000), for a shape of at least 1."""
    centre = shape - 1 / 3
    step = 1 / math.sqrt(9 * centre)
    while True:
        x = normal(stream)
        cube = (1 + step * x) ** 3
        if cube > 0:
            u = uniform(stream)
            if u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + centre * (1 - cube + math.log(cube)):
                return centre * cube
