"""Who did what, in the event log of walkers that were kept as counts.

They are exchangeable, so whoever leaves a bucket is equally likely to be any of those in it.
"""

from collections import defaultdict

import numpy as np

from epicore.engines.walkers.walk import INFECTION, INFECTIOUS, START, SUSCEPTIBLE
from epicore.kernels.halting import check_halt

_ROWS_AT_ONCE = 1 << 16


def name_walkers(log: np.ndarray, rng: np.random.Generator) -> None:
    """In one run's log, put a walker in place of each bucket that somebody left, and name the infectors."""
    members: defaultdict[int, list[int]] = defaultdict(list)
    mover = entered = 0
    for first in range(0, len(log), _ROWS_AT_ONCE):
        check_halt()
        rows, names = log[first : first + _ROWS_AT_ONCE], []
        for left, event, bucket, chance in zip(
            *rows.T[1:4].tolist(), rng.random(len(rows)).tolist(), strict=True
        ):
            if event != INFECTION:
                walker = mover = left if event == START else _taken(members[left], chance)
                infector, entered = 0, bucket
            elif entered & 3 == SUSCEPTIBLE:  # the last to enter the bucket is the one who was exposed
                spreaders = members[left + INFECTIOUS]
                walker, infector = members[left].pop(), spreaders[int(chance * len(spreaders))]
            else:
                walker, infector = _taken(members[left], chance), mover
            members[bucket].append(walker)
            names.append((walker, infector))
        rows[:, [1, 4]] = names


def _taken(members: list[int], chance: float) -> int:
    place = int(chance * len(members))
    members[place], members[-1] = members[-1], members[place]
    return members.pop()
