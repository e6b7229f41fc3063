"""Runs on a graph, a thread each, in launches of bounded length: a thread saves its place and later goes on."""

from typing import Any

import numpy as np

from epicore.engines.network.crowd import Course
from epicore.engines.network.odds import HALVINGS, Odds
from epicore.kernels.cuda.runtime import Packed, launch, pack, zeros
from epicore.populations.initial import Placement

WORK = 1 << 16
"""A thread stops after the step in which it has looked at so many nodes and edges."""
MOST_NODES, MOST_EDGES = 1 << 16, 1 << 18
"""Beyond these, too few threads find room on a device, and a single step takes one too long."""
SAVED_WORDS, DONE = 24, 2
STINT_BYTES = 8 * SAVED_WORDS + 1


def suits_a_thread(nodes: int, edges: float) -> bool:
    return nodes <= MOST_NODES and edges <= MOST_EDGES


def upload_outbreak(course: Course, odds: Odds, cases: Placement) -> tuple[Packed, ...]:
    return pack(course), pack(odds, HALVINGS), pack(cases)


def in_stints(source: str, kernel: str, threads: int, *arguments: Any) -> None:
    stage = zeros(threads, np.uint8)
    stint = threads, WORK, stage, zeros((threads, SAVED_WORDS), np.uint64)
    structs = [pack(argument) for argument in arguments]
    while True:
        launch(source, kernel, threads, stint, *structs)
        if (stage.get() == DONE).all():
            return
