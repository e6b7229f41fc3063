"""The probabilities of a step as integer thresholds, which `sync` and `async` share."""

from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, evaluate
from epicore.diseases.kinetics import Kinetics
from epicore.engines.network.outbreak import Outbreak, count_kinds
from epicore.engines.steps import step_count
from epicore.inputs.errors import InputError
from epicore.inputs.memory import require_memory
from epicore.kernels.jit import frozen, helper
from epicore.kernels.machine import high_product, i64, u64, unlikely
from epicore.kernels.streams import CERTAIN, Stream, draw, thresholds

MAX_STEPS = 10**9
RESTLESS, EXPOSED, SPREADING, SUSCEPTIBLE, LAST_EXPOSED, LAST_RESTLESS = 1, 2, 4, 8, 16, 32
"""A state's traits: it can be left without contact; it or a later one through contact; it transmits; it is
itself left through contact; no move by contact leads to an exposed state; no other to a restless one."""
_DIGITS = 6
HALVINGS = thresholds(2.0 ** -(np.arange(256) / 4 / 256.0 ** np.arange(_DIGITS)[::-1, None]))
"""2**-x for each byte of x, from the lowest, when x is in units of 2**-42."""


class Odds(NamedTuple):
    """A node moves for a cause: a neighbour's state, or `alone`. See `cell` for the layout."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    kind: np.ndarray
    rows: int
    """One for each step, or one for all."""
    kinds: int
    alone: int
    """The cause of moves without contact. It is the number of the immune state, which causes none."""
    traits: np.ndarray
    chance: np.ndarray
    hazard: np.ndarray
    """-log2(1 - chance), on a weighted graph."""
    only: np.ndarray
    """By state and cause, the one move that can follow, or -1."""
    cuts: np.ndarray
    """By cell and move, the running total of the chances as a share of their sum; if a choice can arise."""


def check_steps(kinetics: Kinetics, horizon: float) -> None:
    if horizon > MAX_STEPS:
        raise InputError(f"is over the limit of {MAX_STEPS:,} steps", ("horizon",))
    rates, follows = _rates(kinetics, horizon), _follows(kinetics)
    totals = _totals(rates, follows)
    if totals.max() > 1 + 1e-9:
        row, kind, state, cause = np.unravel_index(totals.argmax(), totals.shape)
        move = kinetics.moves[(rates[row, kind] * follows[state, cause]).argmax()]
        way = "through one contact" if move.contact else "without contact"
        when = "" if kinetics.constant else f" at t = {row}"
        raise InputError(
            f"in steps a rate is a probability, and that of leaving {kinetics.disease.compartments[state]} "
            f"{way} is {totals.max():.10g}{when}; keep it within 1, or use update: exact",
            move.key,
        )


def _follows(kinetics: Kinetics) -> np.ndarray:
    """By state, cause and move."""
    alone = len(kinetics.infected)
    follows = np.zeros((alone + 1, alone + 1, len(kinetics.moves)), bool)
    for position, move in enumerate(kinetics.moves):
        follows[move.source, list(move.contact or [alone]), position] = True
    return follows


def _rates(kinetics: Kinetics, horizon: float) -> np.ndarray:
    """By step, kind and move, as they stand when the step begins."""
    rows, kinds = 1 if kinetics.constant else int(np.ceil(horizon)), count_kinds(kinetics)
    follows = _follows(kinetics)
    cells = len(follows) ** 2 * (1 + len(kinetics.moves) * _branches(follows))
    require_memory(40 * rows * kinds * cells, "the probabilities of every step and node", ("horizon",))
    values = {**kinetics.values, TIME: np.arange(rows, dtype=float)[:, None]}
    rates = np.zeros((rows, kinds, len(kinetics.moves)))
    for position, move in enumerate(kinetics.moves):
        rates[..., position] = evaluate(move.rate, values)
        if len(wrong := np.argwhere(~(np.isfinite(rates[..., position]) & (rates[..., position] > -1e-12)))):
            raise InputError(
                f"must give a probability from 0 to 1, and does not at t = {wrong[0, 0]}", move.key
            )
    return np.maximum(rates, 0)


def _branches(follows: np.ndarray) -> bool:
    return bool(follows.sum(axis=-1).max() > 1)


def _totals(rates: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """By step, kind, state and cause. Added in order, since a matrix product rounds differently by machine."""
    totals = np.zeros((*rates.shape[:2], *follows.shape[:2]))
    for state, cause, move in np.argwhere(follows):
        totals[..., state, cause] += rates[..., move]
    return totals


def reachable(kinetics: Kinetics) -> np.ndarray:
    """`Kinetics.reachable`, with the immune as one more state."""
    reach = np.eye(len(kinetics.infected) + 1, dtype=bool)
    reach[:-1, :-1] = kinetics.reachable
    return reach


def _traits(kinetics: Kinetics, follows: np.ndarray) -> np.ndarray:
    # From the disease, not its moves: at a contact rate of 0 the susceptible still take their turns.
    sources = [name for item in kinetics.disease.transitions if item.contact for name in item.sources]
    susceptible: np.ndarray = np.append(np.isin(kinetics.disease.compartments, sources), False)
    exposed, restless = reachable(kinetics) @ susceptible, follows[:, -1].sum(axis=1) > 0
    targets = [move.target for move in kinetics.moves]
    return (
        RESTLESS * restless
        + EXPOSED * exposed
        + SPREADING * np.append(kinetics.infectious, False)
        + SUSCEPTIBLE * susceptible
        + LAST_EXPOSED * ~(follows[:, :-1].any(axis=1) @ exposed[targets])
        + LAST_RESTLESS * ~(follows[:, -1] @ restless[targets])
    )


def highest_chances(odds: Odds) -> tuple[float, float]:
    """That of any contact, and that of any move alone."""
    chances = odds.chance.reshape(-1, odds.alone + 1).max(axis=0) * 2.0**-64
    contact = chances[:-1].max()
    return 1 - (1 - contact) ** odds.weights.max() if len(odds.weights) else contact, chances[-1]


def to_odds(outbreak: Outbreak) -> Odds:
    kinetics, graph = outbreak.kinetics, outbreak.graph
    rates, follows = _rates(kinetics, outbreak.horizon), _follows(kinetics)
    totals = _totals(rates, follows)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-np.minimum(totals, 1)) / np.log(2) if len(outbreak.weights) else np.zeros(0)
    cuts = np.zeros(0)
    if _branches(follows):
        cuts = (rates[:, :, None, None] * follows).cumsum(axis=-1) / np.where(totals, totals, 1)[..., None]
    only = np.where(follows.sum(axis=-1) == 1, follows @ np.arange(len(kinetics.moves)), -1)
    return Odds(
        graph.offsets,
        graph.neighbours,
        outbreak.weights,
        outbreak.kind,
        len(rates),
        outbreak.kinds,
        len(follows) - 1,
        frozen(_traits(kinetics, follows), np.uint8),
        frozen(thresholds(totals).ravel(), np.uint64),
        frozen(np.minimum(hazard, 1e300).ravel(), float),
        frozen(only, np.int64),
        frozen(thresholds(cuts).ravel(), np.uint64),
    )


def last_tick(outbreak: Outbreak, ticks: int) -> int:
    """With so many ticks in a unit of time."""
    return step_count(outbreak.horizon, 1 / ticks)


@helper
def cell(odds: Odds, row: int, node: int, state: int, cause: int) -> int:
    kind, states = u64(odds.kind[node]) if unlikely(len(odds.kind) > 0) else u64(0), u64(odds.alone + 1)
    return ((u64(row * odds.kinds) + kind) * states + u64(state)) * states + u64(cause)


@helper
def transmission(odds: Odds, place: int, arc: int) -> int:
    """The threshold of a contact along an edge: 1 - (1 - p)**weight, with no call to a maths library."""
    if not unlikely(len(odds.weights) > 0):
        return odds.chance[place]
    halvings, spared = u64(min(odds.hazard[place] * odds.weights[arc], 63.75) * 2.0**42 + 0.5), CERTAIN
    if halvings == 0:
        return u64(0)
    for digit in range(_DIGITS):
        spared = high_product(spared, HALVINGS[digit, halvings >> u64(8 * digit) & u64(255)])
    return u64(CERTAIN - spared)


@helper
def choose(odds: Odds, stream: Stream, row: int, node: int, state: int, cause: int, moves: int) -> int:
    """The move that a node makes, given that it makes one for this cause."""
    move = odds.only[u64(state), u64(cause)]
    if unlikely(move < 0):
        first, luck, move = (
            i64(cell(odds, row, node, state, cause)) * moves,
            draw(stream) >> u64(1) << u64(1),
            0,
        )
        while luck >= odds.cuts[first + move]:  # the last cut is CERTAIN, which an even number cannot reach
            move += 1
    return move
