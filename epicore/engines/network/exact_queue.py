"""Each node's next event, in a tournament tree: log n steps whatever the rates, and hardly a branch."""

from typing import NamedTuple, Self

import numpy as np

from epicore.kernels.jit import helper
from epicore.kernels.machine import select, u64


class Queue(NamedTuple):
    """Place 1 is the root, place p holds the earlier of 2p and 2p + 1, and node v is at n + v."""

    times: np.ndarray
    keys: np.ndarray
    """The same memory as integers, which are ordered alike and quicker to choose between."""
    winners: np.ndarray

    @classmethod
    def for_nodes(cls, size: int) -> Self:
        size = 1 << (size - 1).bit_length()  # so that every climb is as long, and its end can be predicted
        times = np.full(2 * size, np.inf)
        return cls(times, times.view(np.int64), np.tile(np.arange(size, dtype=np.uint32), 2))


@helper
def leaf(queue: Queue, node: int) -> int:
    return u64(len(queue.times) >> 1) + u64(node)


@helper
def reschedule(queue: Queue, node: int, time: float) -> None:
    place = leaf(queue, node)
    queue.times[place] = time
    key, winner = queue.keys[place], queue.winners[place]
    while place > u64(1):
        rival = place ^ u64(1)
        beaten = queue.keys[rival] < key
        key, winner = select(beaten, queue.keys[rival], key), select(beaten, queue.winners[rival], winner)
        place >>= u64(1)
        queue.keys[place], queue.winners[place] = key, winner


@helper
def bring_forward(queue: Queue, node: int, time: float) -> None:
    place = leaf(queue, node)
    while place > u64(0) and time < queue.times[place]:
        queue.times[place], queue.winners[place] = time, node
        place >>= u64(1)
