"""Random streams, in integers only so that every device draws the same numbers.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) maps a key and a counter to random bits. It serves
counter-based draws directly, and seeds SFC64 (Doty-Humphrey) where a run draws in sequence.
"""

from typing import Any

import numpy as np

from epicore.kernels.jit import helper, routine
from epicore.kernels.machine import as_float, four_words, high_product, i64, u32, u64

Stream = Any
"""A pointer to SFC64's four words: make room with `four_words()`, then `seed` it.

`draw` and `uniform` also take a pointer to four vectors, which hold a stream in each lane.
"""

# Each purpose has its own stream, so that drawing more for one never shifts another.
DYNAMICS, FIRST_CASES, CLOCK, RECORDING, PEOPLE, ALLOCATION = range(6)

CERTAIN = np.uint64(2**64 - 1)
_LOW = np.uint64(0xFFFFFFFF)


@helper
def philox(key: int, c0: int, c1: int, c2: int, c3: int) -> tuple[int, int, int, int]:
    """Four random 32-bit words, each held in 64 bits."""
    k0, k1 = u64(u32(key)), u64(key) >> u64(32)
    x0, x1, x2, x3 = u64(u32(c0)), u64(u32(c1)), u64(u32(c2)), u64(u32(c3))
    for _ in range(10):
        first, second = x0 * u64(0xD2511F53), x2 * u64(0xCD9E8D57)
        x0, x1 = (second >> u64(32)) ^ x1 ^ k0, second & _LOW
        x2, x3 = (first >> u64(32)) ^ x3 ^ k1, first & _LOW
        k0, k1 = (k0 + u64(0x9E3779B9)) & _LOW, (k1 + u64(0xBB67AE85)) & _LOW
    return x0, x1, x2, x3


@helper
def draw(stream: Stream) -> Any:
    """The next 64 random bits."""
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    result = a + b + counter
    stream[0] = b ^ (b >> u64(11))
    stream[1] = c + (c << u64(3))
    stream[2] = ((c << u64(24)) | (c >> u64(40))) + result
    stream[3] = counter + u64(1)
    return result


@routine
def _origin(key: int, replica: int, purpose: int, branch: int) -> tuple[int, int, int, int]:
    stream = four_words()
    low, high = u64(branch), u64(branch) >> u64(32)
    a0, a1, b0, b1 = philox(key, replica, 2 * purpose, low, high)
    c0, c1, _, _ = philox(key, replica, 2 * purpose + 1, low, high)
    stream[0], stream[1], stream[2] = a0 << u64(32) | a1, b0 << u64(32) | b1, c0 << u64(32) | c1
    stream[3] = u64(1)
    for _ in range(12):
        draw(stream)
    return stream[0], stream[1], stream[2], stream[3]


@helper
def seed(stream: Stream, key: int, replica: int, purpose: int, branch: int) -> Stream:
    """Start the stream of one replica and purpose; `branch` numbers further independent ones."""
    # The casts spare numba from compiling `_origin` anew for each type of integer.
    stream[0], stream[1], stream[2], stream[3] = _origin(u64(key), i64(replica), i64(purpose), i64(branch))
    return stream


@helper
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1; the bias is under count / 2**64."""
    return i64(high_product(draw(stream), u64(count)))


@helper
def uniform(stream: Stream) -> float:
    """A number strictly between 0 and 1."""
    return (as_float(draw(stream) >> u64(12)) + 0.5) * 2.0**-52


def thresholds(probability: Any) -> np.ndarray:
    """The words under which `draw` falls with these probabilities (1 becomes 1 - 2**-64)."""
    chance = np.clip(np.asarray(probability, float), 0, 1)
    return np.where(chance < 1, (np.where(chance < 1, chance, 0) * 2.0**64).astype(np.uint64), CERTAIN)


def generator(key: int, *path: int) -> np.random.Generator:
    """A numpy generator for work outside the kernels."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(key, spawn_key=path)))
