"""The `sync` update: every node moves at once, from the states at the start of the step.

A step looks only at the links, which lead from someone infectious to someone who may yet be moved by contact,
and at the restless, who can move alone. An entry that has lapsed stays until it is picked or pruned.
"""

from typing import NamedTuple

import numpy as np

from epicore.engines.network.crowd import SOURCE, TARGET, TOUCHED, Course, Crowd, alter, book
from epicore.engines.network.ledger import Ledger, advance, begin, finish, goes_on, seed_dynamics
from epicore.engines.network.odds import (
    EXPOSED,
    RESTLESS,
    SPREADING,
    Odds,
    cell,
    check_steps,
    choose,
    last_tick,
    reachable,
    to_odds,
    transmission,
)
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.picking import HIT, SPENT, STRIDE, THINNED, Picking, picks, to_picking
from epicore.initial import Placement
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel
from epicore.kernels.lanes import LANES, first_lane
from epicore.kernels.machine import four_words, high_product, i64, raised, select, u32, u64, unlikely
from epicore.kernels.streams import Stream, below, draw

check = check_steps
_PRUNING = 32


class Lists(NamedTuple):
    """Scratch space. A list has a spare place, as each candidate is written before it is judged."""

    links: np.ndarray
    """The infectious node in the upper half of a word, and the position in `neighbours` in the lower."""
    hits: np.ndarray
    """The links that transmit in this step."""
    restless: np.ndarray
    movers: np.ndarray
    moves: np.ndarray
    """The move of each of `movers`."""
    claimed: np.ndarray
    """By node, whether contact moves it in this step."""
    made: np.ndarray
    """By move, how often it is made in this step."""
    gained: np.ndarray
    """By move, the traits that it gives a node."""
    exposed: np.ndarray
    """By state, that trait as 0 or 1."""
    picking: Picking
    pruning: int
    """Steps between sweeps for lapsed entries: 1 if a node can be listed again, so that it is never there twice."""


def run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None:
    arcs, nodes = len(outbreak.graph.neighbours) + 1, outbreak.graph.size + 1
    links, hits = np.empty((2, arcs), np.uint64)
    restless, movers, moves = np.empty((3, nodes), np.uint32)
    odds, made = to_odds(outbreak), np.zeros(len(course.moves), np.int64)
    gained = odds.traits[course.moves[:, TARGET]] & ~odds.traits[course.moves[:, SOURCE]]
    exposed, picking = (odds.traits & EXPOSED) // EXPOSED, to_picking(odds)
    lists = Lists(
        links,
        hits,
        restless,
        movers,
        moves,
        np.zeros(nodes, np.uint8),
        made,
        gained,
        exposed,
        picking,
        steps_between_prunings(outbreak, odds),
    )
    with haltable() as halt:
        _run(course, odds, outbreak.cases, crowd, lists, ledger, last_tick(outbreak, 1), halt)


def steps_between_prunings(outbreak: Outbreak, odds: Odds) -> int:
    return 1 if _can_return(reachable(outbreak.kinetics), odds.traits) else _PRUNING


def _can_return(reach: np.ndarray, traits: np.ndarray) -> bool:
    """Whether a node can cease to be infectious or restless, and become so again."""
    having = (traits & trait > 0 for trait in (SPREADING, RESTLESS))
    return any((has @ reach & ~has & reach @ has).any() for has in having)


@helper
def _prune(odds: Odds, state: np.ndarray, lists: Lists, links: int, restless: int) -> tuple[int, int]:
    live, kept = 0, 0
    for position in range(u64(links)):
        lists.links[u64(live)] = link = lists.links[position]
        live += _is_live(odds, state[odds.neighbours[u32(link)]], state[link >> u64(32)])
    for position in range(u64(restless)):
        lists.restless[u64(kept)] = node = lists.restless[position]
        kept += odds.traits[state[node]] & RESTLESS
    return live, kept


@helper
def _is_live(odds: Odds, own: int, cause: int) -> bool:
    return (odds.traits[own] & EXPOSED != 0) & (odds.traits[cause] & SPREADING != 0)


@helper
def _link(odds: Odds, state: np.ndarray, lists: Lists, fresh: int, links: int) -> int:
    """Add the links of the first `fresh` movers, who have just become infectious."""
    for position in range(u64(fresh)):
        node = u64(lists.movers[position])
        link, end = node << u64(32) | odds.offsets[node], node << u64(32) | odds.offsets[node + u64(1)]
        while link < end:
            lists.links[u64(links)] = link
            links += lists.exposed[state[odds.neighbours[u32(link)]]]
            link += u64(1)
    return links


@helper
def _transmit(odds: Odds, state: np.ndarray, lists: Lists, stream: Stream, row: int, links: int) -> tuple:
    """How many links stay, and how many transmit."""
    hits, bound = 0, lists.picking.contact_bound
    for top in range(links, 0, -LANES):  # downwards, so that what fills a gap has had its trial
        picked = picks(stream, bound, top)
        while picked:
            position, picked = u64(top - 1 - first_lane(picked)), picked & (picked - u64(1))
            lists.hits[u64(hits)] = link = lists.links[position]
            node = odds.neighbours[u32(link)]
            own, cause = state[node], state[link >> u64(32)]
            verdict = i64(lists.picking.verdicts[u64(STRIDE) * cause + own])
            if unlikely(verdict & THINNED != 0):
                chance = transmission(odds, cell(odds, row, node, own, cause), u32(link))
                verdict *= high_product(draw(stream), bound) < chance
            lists.links[position] = select(verdict & SPENT != 0, lists.links[u64(links - 1)], link)
            links, hits = links - (verdict & SPENT != 0), hits + (verdict & HIT)
    return links, hits


@helper
def _claim(odds: Odds, lists: Lists, stream: Stream, hits: int) -> int:
    """Keep one hit for each node. They are taken in random order, so each is as likely to be the one."""
    caught = 0
    for position in range(hits):
        other = u64(position + below(stream, hits - position))
        link = lists.hits[other]
        lists.hits[other] = lists.hits[u64(position)]
        node = odds.neighbours[u32(link)]
        lists.hits[u64(caught)], lists.movers[u64(caught)] = link, node
        caught += 1 - lists.claimed[node]
        lists.claimed[node] = 1
    return caught


@helper
def _stir(odds: Odds, state: np.ndarray, lists: Lists, stream: Stream, row: int, sizes: tuple) -> tuple:
    """Add to the movers those who move alone. Takes and returns the numbers of the restless and of movers."""
    (restless, movers), bound = sizes, lists.picking.alone_bound
    for top in range(restless, 0, -LANES):
        picked = picks(stream, bound, top)
        while picked:
            position, picked = u64(top - 1 - first_lane(picked)), picked & (picked - u64(1))
            lists.movers[u64(movers)] = node = lists.restless[position]
            verdict = i64(lists.picking.verdicts[u64(STRIDE * odds.alone) + state[node]])
            if unlikely(verdict & THINNED != 0):
                chance = odds.chance[cell(odds, row, node, state[node], odds.alone)]
                verdict *= high_product(draw(stream), bound) < chance
            verdict &= i64(lists.claimed[node]) - 1
            lists.restless[position] = select(verdict & SPENT != 0, lists.restless[u64(restless - 1)], node)
            restless, movers = restless - (verdict & SPENT != 0), movers + (verdict & HIT)
    return restless, movers


@helper
def _enlist(lists: Lists, node: int, gained: int, restless: int, fresh: int) -> tuple[int, int]:
    lists.restless[u64(restless)] = lists.movers[u64(fresh)] = node
    return restless + (gained & RESTLESS), fresh + (gained & SPREADING != 0)


@helper
def _step(course: Course, odds: Odds, crowd: Crowd, lists: Lists, stream: Stream, sizes: tuple) -> tuple:
    """From the row of the odds and the numbers of links, restless and fresh, to those numbers afterwards."""
    (row, links, restless, fresh), state = sizes, crowd.state
    links, hits = _transmit(odds, state, lists, stream, row, _link(odds, state, lists, fresh, links))
    caught = _claim(odds, lists, stream, hits)
    restless, movers = _stir(odds, state, lists, stream, row, (restless, caught))
    for mover in range(u64(caught)):
        node, cause = lists.movers[mover], i64(state[lists.hits[mover] >> u64(32)])
        lists.moves[mover] = choose(odds, stream, row, node, state[node], cause, len(course.moves))
    fresh = 0
    for mover in range(u64(caught)):
        node, move = lists.movers[mover], lists.moves[mover]
        alter(course, crowd, node, move, i64(lists.hits[mover] >> u64(32)))
        lists.made[move], lists.claimed[node] = lists.made[move] + 1, 0
        restless, fresh = _enlist(lists, node, i64(lists.gained[move]), restless, fresh)
    for mover in range(u64(caught), u64(movers)):
        node = lists.movers[mover]
        move = u32(choose(odds, stream, row, node, state[node], odds.alone, len(course.moves)))
        alter(course, crowd, node, move, i64(-1))
        lists.made[move] += 1
        if lists.gained[move]:
            restless, fresh = _enlist(lists, node, i64(lists.gained[move]), restless, fresh)
    for move in range(len(lists.made)):
        book(course, crowd, move, lists.made[move])
        lists.made[move] = 0
    return links, restless, fresh


@helper
def _first_lists(odds: Odds, crowd: Crowd, lists: Lists) -> tuple[int, int]:
    everyone, restless, fresh = odds.traits[0] & RESTLESS, 0, 0
    for position in range(len(crowd.state) if everyone else crowd.tally[TOUCHED]):
        node = u32(position) if everyone else crowd.touched[position]
        restless, fresh = _enlist(lists, node, i64(odds.traits[crowd.state[node]]), restless, fresh)
    return restless, fresh


@kernel
def _run(
    course: Course,
    odds: Odds,
    cases: Placement,
    crowd: Crowd,
    lists: Lists,
    ledger: Ledger,
    steps: int,
    halt: np.ndarray,
) -> None:
    stream = four_words()
    for run in range(len(ledger.tally)):
        seed_dynamics(stream, ledger, run, 0)
        begin(course, cases, crowd, ledger, run)
        (restless, fresh), links, step = _first_lists(odds, crowd, lists), 0, 0
        while goes_on(crowd, ledger, run) and step < steps and links + restless + fresh and not raised(halt):
            if step % lists.pruning == 0:
                links, restless = _prune(odds, crowd.state, lists, links, restless)
            sizes = min(step, odds.rows - 1), links, restless, fresh
            step += 1
            advance(crowd, ledger, run, min(float(step), ledger.horizon))
            links, restless, fresh = _step(course, odds, crowd, lists, stream, sizes)
        finish(crowd, ledger, run)
