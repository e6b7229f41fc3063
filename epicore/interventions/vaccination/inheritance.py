"""Tokens passed down the chains of infection. Links from `parents` to `children` are in order of the child."""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.odds import SPREADING, Odds, cell, transmission
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words, i64, raised, u64
from epicore.kernels.streams import RECORDING, Stream, below, draw, seed
from epicore.networks.distances import count_ones


class Events(NamedTuple):
    starts: np.ndarray
    """The first row of each run, and the end of the last. The other arrays are by row."""
    time: np.ndarray
    node: np.ndarray
    target: np.ndarray
    infector: np.ndarray
    infects: np.ndarray


def all_infectors(odds: Odds, events: Events, key: int, first_run: int) -> tuple[np.ndarray, np.ndarray]:
    """Each infection's row, with each neighbour who transmitted in that step."""
    degrees = np.diff(odds.offsets)
    links = np.empty((2, degrees[events.node[events.infects]].sum()), np.int64)
    state = np.zeros(len(degrees), np.uint8)
    with haltable() as halt:
        count = _replay(odds, events, np.uint64(key), first_run, state, links, halt)
    return links[0, :count], links[1, :count]


@helper
def _redraw(odds: Odds, events: Events, state: np.ndarray, stream: Stream, row: int, hits: np.ndarray) -> int:
    """The log names one of those who transmitted, taken uniformly, and the others leave no trace in a run.

    So they are drawn afresh, and k in all are accepted with chance 1/k: that of having named this one.
    """
    node, step = events.node[row], min(i64(np.ceil(events.time[row])), odds.rows) - 1
    while True:
        count = 0
        for arc in range(i64(odds.offsets[node]), i64(odds.offsets[node + 1])):
            other = odds.neighbours[arc]
            if odds.traits[state[other]] & SPREADING:
                chance = transmission(odds, cell(odds, step, node, state[node], state[other]), arc)
                if other == events.infector[row] or draw(stream) < chance:
                    hits[count], count = other, count + 1
        if count < 2 or below(stream, count) == 0:
            return count


@kernel
def _replay(
    odds: Odds, events: Events, key: int, first: int, state: np.ndarray, links: np.ndarray, halt: np.ndarray
) -> int:
    stream, count = four_words(), 0
    for run in range(len(events.starts) - 1):
        seed(stream, key, first + run, RECORDING, 0)
        applied = events.starts[run]
        for row in range(events.starts[run], events.starts[run + 1]):
            while events.time[applied] < events.time[row]:
                state[events.node[applied]], applied = events.target[applied], applied + 1
            if events.infects[row] and events.infector[row] >= 0 and not raised(halt):
                for _ in range(_redraw(odds, events, state, stream, row, links[1, count:])):
                    links[0, count], count = row, count + 1
        for row in range(events.starts[run], applied):
            state[events.node[row]] = 0
    return count


def copies_held(children: np.ndarray, parents: np.ndarray, holders: np.ndarray, rows: int) -> np.ndarray:
    """By row, the number of chains that lead from it to a holder."""
    held = np.bincount(holders, minlength=rows).astype(float)
    _add_up(children, parents, held)
    return held


@kernel
def _add_up(children: np.ndarray, parents: np.ndarray, held: np.ndarray) -> None:
    for link in range(len(children) - 1, -1, -1):
        held[parents[link]] += held[children[link]]


def distinct_holders(
    children: np.ndarray, parents: np.ndarray, holders: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """By row, the number of holders that descend from it, by however many chains."""
    is_infection = np.zeros(starts[-1], bool)
    is_infection[holders] = is_infection[parents] = is_infection[children] = True
    number = is_infection.cumsum() - is_infection  # the other rows would only be stepped over, many times
    floors = number[starts[np.searchsorted(starts, holders[::64], side="right") - 1]]
    count = int(is_infection.sum())
    offsets = np.append(0, np.bincount(number[children], minlength=count).cumsum())
    words, found, held = np.zeros(count, np.uint64), np.zeros(count, np.int64), np.zeros(starts[-1])
    with haltable() as halt:
        _unite(offsets, number[parents], number[holders], floors, words, found, halt)
    held[is_infection] = found
    return held


@kernel
def _unite(
    offsets: np.ndarray,
    parents: np.ndarray,
    holders: np.ndarray,
    floors: np.ndarray,
    words: np.ndarray,
    found: np.ndarray,
    halt: np.ndarray,
) -> None:
    """64 holders at a time, a bit each, are passed up to their ancestors, none of whom is under the floor."""
    for block in range(len(floors)):
        if raised(halt):
            return
        end = min(64 * block + 64, len(holders))
        for place in range(64 * block, end):
            words[holders[place]] |= u64(1) << u64(place & 63)
        for row in range(holders[end - 1], floors[block] - 1, -1):
            word, words[row] = words[row], 0
            if word:
                found[row] += count_ones(word)
                for link in range(offsets[row], offsets[row + 1]):
                    words[u64(parents[link])] |= word
