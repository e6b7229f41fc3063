"""Selection, crossover, mutation and repair. A chromosome is a row of distinct nodes."""

from typing import NamedTuple

import numpy as np

from epicore.kernels.jit import helper, kernel
from epicore.kernels.machine import four_words, select, u64
from epicore.kernels.streams import ALLOCATION, Stream, below, draw, seed


class Breeding(NamedTuple):
    key: np.uint64
    tournament: int
    crossover: np.uint64
    """A threshold, like the next."""
    mutation: np.uint64
    pool: np.ndarray
    """The nodes that a gene may be."""


@helper
def _winner(stream: Stream, costs: np.ndarray, entrants: int) -> int:
    best = below(stream, len(costs))
    for _ in range(entrants - 1):
        rival = below(stream, len(costs))
        best = select(costs[u64(rival)] < costs[u64(best)], rival, best)
    return best


@helper
def _mutate_and_repair(breeding: Breeding, stream: Stream, child: np.ndarray, held: np.ndarray) -> None:
    """A gene that mutates, or repeats an earlier one, becomes a node that the child does not hold."""
    vacant = len(held)
    for gene in range(len(child)):
        node = child[u64(gene)]
        if (draw(stream) < breeding.mutation) | held[node]:
            child[u64(gene)] = vacant
        else:
            held[node] = True
    for gene in range(len(child)):
        while child[u64(gene)] == vacant:
            node = breeding.pool[u64(below(stream, len(breeding.pool)))]
            if not held[node]:
                child[u64(gene)], held[node] = node, True
    for gene in range(len(child)):
        held[child[u64(gene)]] = False


@kernel
def breed(
    breeding: Breeding,
    generation: int,
    parents: np.ndarray,
    costs: np.ndarray,
    children: np.ndarray,
    held: np.ndarray,
) -> None:
    """Fill in `children`, two from each pair of parents. `held` is scratch space by node, all false."""
    stream, genes = seed(four_words(), breeding.key, 0, ALLOCATION, generation), parents.shape[1]
    one = other = low = high = 0
    for slot in range(len(children)):
        if slot % 2:
            one, other = other, one
        else:
            one, other = (
                _winner(stream, costs, breeding.tournament),
                _winner(stream, costs, breeding.tournament),
            )
            cut, second_cut = below(stream, genes + 1), below(stream, genes)
            second_cut += second_cut >= cut
            low = min(cut, second_cut)
            high = max(cut, second_cut) if draw(stream) < breeding.crossover else low
        for gene in range(genes):
            parent = select((low <= gene) & (gene < high), other, one)
            children[u64(slot), u64(gene)] = parents[u64(parent), u64(gene)]
        _mutate_and_repair(breeding, stream, children[slot], held)
