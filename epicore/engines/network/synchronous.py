"""The `sync` update: every node moves at once, from the states at the start of the step.

A step looks only at the links, which lead from someone infectious to someone who may yet be moved by contact,
and at the restless, who can move alone. An entry that has lapsed stays until it is picked or pruned.
"""

import numpy as np

from epicore.engines.network.crowd import (
    SECONDARY,
    TARGET,
    TOUCHED,
    Course,
    Crowd,
    alter,
    book,
    effect_of,
    is_noting,
    is_secondary,
    note,
)
from epicore.engines.network.ledger import Ledger, advance, begin, finish, goes_on, seed_dynamics
from epicore.engines.network.odds import (
    EXPOSED,
    RESTLESS,
    SPREADING,
    Odds,
    check_steps,
    choose,
    last_tick,
    to_odds,
)
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.picking import HIT, SPENT, STRIDE, picks, thin
from epicore.engines.network.sync_lists import Lists, empty_lists, without_the_immune
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel
from epicore.kernels.lanes import LANES, first_lane
from epicore.kernels.machine import four_words, i64, raised, select, u32, u64, unlikely
from epicore.kernels.streams import Stream, below
from epicore.kernels.words import STRETCH, widen
from epicore.populations.initial import Placement

check = check_steps


def run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None:
    odds = without_the_immune(to_odds(outbreak), outbreak, len(ledger.rows))
    lists = empty_lists(outbreak, course, odds)
    with haltable() as halt:
        _run(course, odds, outbreak.cases, crowd, lists, ledger, last_tick(outbreak, 1), halt)


@helper
def _prune(odds: Odds, state: np.ndarray, lists: Lists, links: int, restless: int) -> tuple[int, int]:
    live, kept = 0, 0
    for position in range(u64(links)):
        lists.links[u64(live)] = link = lists.links[position]
        live += _is_live(odds, state[u32(link)], state[link >> u64(32)])
    for position in range(u64(restless)):
        lists.restless[u64(kept)] = node = lists.restless[position]
        kept += odds.traits[state[node]] & RESTLESS
    return live, kept


@helper
def _is_live(odds: Odds, own: int, cause: int) -> bool:
    return (odds.traits[own] & EXPOSED != 0) & (odds.traits[cause] & SPREADING != 0)


@helper
def _link(odds: Odds, state: np.ndarray, lists: Lists, fresh: int, links: int) -> int:
    """Add the links of the first `fresh` movers, who have just become infectious.

    All their arcs are listed and then sifted, since a loop over one node's few arcs ends unpredictably.
    """
    listed = u64(links)
    for position in range(u64(fresh)):
        node = u64(lists.movers[position])
        arc, end, upper = u64(odds.offsets[node]), u64(odds.offsets[node + u64(1)]), node << u64(32)
        if unlikely((end > arc + u64(STRETCH)) | (arc + u64(STRETCH) > u64(len(odds.neighbours)))):
            for other in range(end - arc):
                lists.links[listed + other] = upper | odds.neighbours[arc + other]
        else:
            widen(odds.neighbours, arc, upper, lists.links, listed)
        listed += end - arc
    for position in range(u64(links), listed):
        lists.links[u64(links)] = link = lists.links[position]
        links += lists.exposed[state[u32(link)]]
    return links


@helper
def _transmit(odds: Odds, state: np.ndarray, lists: Lists, stream: Stream, row: int, links: int) -> tuple:
    """How many links stay, and how many transmit."""
    hits, bound, contact = 0, lists.picking.contact_bound, np.bool_(True)
    for top in range(links, 0, -LANES):  # downwards, so that what fills a gap has had its trial
        picked = picks(stream, bound, top)
        if unlikely(lists.picking.thins):
            picked = thin(
                odds, lists.picking.verdicts, state, lists.links, stream, (row, top, bound, picked, contact)
            )
        while picked:
            position, picked = u64(top - 1 - first_lane(picked)), picked & (picked - u64(1))
            lists.hits[u64(hits)] = link = lists.links[position]
            verdict = i64(lists.picking.verdicts[u64(STRIDE) * state[link >> u64(32)] + state[u32(link)]])
            lists.links[position] = select(verdict & SPENT != 0, lists.links[u64(links - 1)], link)
            links, hits = links - (verdict & SPENT != 0), hits + (verdict & HIT)
    return links, hits


@helper
def _claim(lists: Lists, stream: Stream, hits: int) -> int:
    """Keep one hit for each node. They are taken in random order, so each is as likely to be the one."""
    caught = 0
    for position in range(hits):
        other = u64(position + below(stream, hits - position))
        link = lists.hits[other]
        lists.hits[other] = lists.hits[u64(position)]
        node = u32(link)
        lists.hits[u64(caught)], lists.movers[u64(caught)] = link, node
        caught += 1 - lists.claimed[node]
        lists.claimed[node] = 1
    return caught


@helper
def _stir(odds: Odds, state: np.ndarray, lists: Lists, stream: Stream, row: int, sizes: tuple) -> tuple:
    """Add to the movers those who move alone. Takes and returns the numbers of the restless and of movers."""
    (restless, movers), bound, contact = sizes, lists.picking.alone_bound, np.bool_(False)
    for top in range(restless, 0, -LANES):
        picked = picks(stream, bound, top)
        if unlikely(lists.picking.thins):
            picked = thin(
                odds,
                lists.picking.verdicts,
                state,
                lists.restless,
                stream,
                (row, top, bound, picked, contact),
            )
        while picked:
            position, picked = u64(top - 1 - first_lane(picked)), picked & (picked - u64(1))
            lists.movers[u64(movers)] = node = lists.restless[position]
            verdict = i64(lists.picking.verdicts[u64(STRIDE * odds.alone) + state[node]])
            verdict &= i64(lists.claimed[node]) - 1
            lists.restless[position] = select(verdict & SPENT != 0, lists.restless[u64(restless - 1)], node)
            restless, movers = restless - (verdict & SPENT != 0), movers + (verdict & HIT)
    return restless, movers


@helper
def _enlist(lists: Lists, node: int, gained: int, restless: int, fresh: int) -> tuple[int, int]:
    lists.restless[u64(restless)] = lists.movers[u64(fresh)] = node
    return restless + (gained & RESTLESS), fresh + (gained & SPREADING != 0)


@helper
def _move(course: Course, crowd: Crowd, lists: Lists, caught: int, movers: int, restless: int) -> tuple:
    """Make the moves, the first `caught` of them by contact. Returns the numbers of restless and fresh."""
    fresh, touched, secondary = i64(0), crowd.tally[TOUCHED], 0
    if min(lists.sole) >= 0:  # as in SIR and SIS: what a move does is looked up once for all its movers
        effect, gained = effect_of(course, lists.sole[0]), i64(lists.gained[lists.sole[0]])
        for mover in range(u64(caught)):
            node = u64(lists.movers[mover])
            secondary += is_secondary(crowd.marks, lists.hits[mover] >> u64(32), effect)
            touched, lists.claimed[node] = alter(crowd, node, effect, touched), 0
            restless, fresh = _enlist(lists, node, gained, restless, fresh)
        effect, gained = effect_of(course, lists.sole[1]), i64(lists.gained[lists.sole[1]])
        for mover in range(u64(caught), u64(movers)):
            node = u64(lists.movers[mover])
            touched = alter(crowd, node, effect, touched)
            if gained:
                restless, fresh = _enlist(lists, node, gained, restless, fresh)
        lists.made[lists.sole[0]], lists.made[lists.sole[1]] = caught, movers - caught
    else:
        for mover in range(u64(movers)):
            node, move = u64(lists.movers[mover]), i64(lists.moves[mover])
            effect = effect_of(course, move)
            if mover < u64(caught):
                secondary += is_secondary(crowd.marks, lists.hits[mover] >> u64(32), effect)
            touched, lists.claimed[node] = alter(crowd, node, effect, touched), 0
            lists.made[move] += 1
            restless, fresh = _enlist(lists, node, i64(lists.gained[move]), restless, fresh)
    crowd.tally[TOUCHED], crowd.tally[SECONDARY] = touched, crowd.tally[SECONDARY] + secondary
    return restless, fresh


@helper
def _step(course: Course, odds: Odds, crowd: Crowd, lists: Lists, stream: Stream, sizes: tuple) -> tuple:
    """From the row of the odds and the numbers of links, restless and fresh, to those numbers afterwards."""
    (row, links, restless, fresh), state = sizes, crowd.state
    links, hits = _transmit(odds, state, lists, stream, row, _link(odds, state, lists, fresh, links))
    caught = _claim(lists, stream, hits)
    restless, movers = _stir(odds, state, lists, stream, row, (restless, caught))
    for mover in range(u64(movers) if min(lists.sole) < 0 or is_noting(crowd) else u64(0)):
        node, by = u64(lists.movers[mover]), i64(lists.hits[mover] >> u64(32)) if mover < u64(caught) else -1
        cause = i64(state[u64(by)]) if by >= 0 else odds.alone
        lists.moves[mover] = move = choose(odds, stream, row, node, state[node], cause, len(course.moves))
        note(course, crowd, node, move, i64(state[node]), course.moves[move, TARGET], by)
    restless, fresh = _move(course, crowd, lists, caught, movers, restless)
    for move in range(len(lists.made)):
        book(course, crowd, move, lists.made[move])
        lists.made[move] = 0
    return links, restless, fresh


@helper
def _first_lists(odds: Odds, crowd: Crowd, lists: Lists) -> tuple[int, int]:
    everyone, restless, fresh = odds.traits[0] & RESTLESS, i64(0), i64(0)
    for position in range(len(crowd.state) if everyone else crowd.tally[TOUCHED]):
        node = u64(position) if everyone else u64(crowd.touched[position])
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
        (restless, fresh), links, step = _first_lists(odds, crowd, lists), i64(0), i64(0)
        while goes_on(crowd, ledger, run) and step < steps and links + restless + fresh and not raised(halt):
            if step % lists.pruning == 0:
                links, restless = _prune(odds, crowd.state, lists, links, restless)
            sizes = min(step, odds.rows - 1), links, restless, fresh
            step += 1
            advance(crowd, ledger, run, min(float(step), ledger.horizon))
            links, restless, fresh = _step(course, odds, crowd, lists, stream, sizes)
        finish(crowd, ledger, run)
