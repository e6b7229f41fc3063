"""`update: exact`: the next-reaction method (Gibson and Bruck, 2000), with one entry in the queue for each node.

On entering a state a node draws when it will leave it alone. Along each edge that can transmit, a time is
drawn too, and is kept only if it comes before the transmitter leaves and before all else that the receiver
awaits (as in Kiss, Miller and Simon, 2017). Waiting times have no memory, so whenever a kept contact comes to
nothing, the receiver's are simply drawn anew.

How many numbers an event draws depends only on the states, never on times still to come, so paired scenarios
stay alike until their rates part.
"""

from typing import NamedTuple

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.network.crowd import SOURCE, TARGET, TOUCHED, Course, Crowd, shift
from epicore.engines.network.exact_queue import Queue, bring_forward, leaf, reschedule
from epicore.engines.network.exact_rates import FAULT, Rates, Shapes, arrival, choose, to_rates
from epicore.engines.network.ledger import Ledger, advance, begin, finish, goes_on, seed_dynamics
from epicore.engines.network.outbreak import Outbreak
from epicore.inputs.errors import InputError
from epicore.kernels.halting import haltable
from epicore.kernels.jit import helper, kernel, routine
from epicore.kernels.machine import four_words, raised, u64, unlikely
from epicore.kernels.streams import Stream, uniform
from epicore.kernels.ziggurat import exponential
from epicore.populations.initial import Placement


class Arcs(NamedTuple):
    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray


class Clocks(NamedTuple):
    """By node. Between runs every time is infinite."""

    alone: np.ndarray
    """When it is due to move with no contact."""
    entries: np.ndarray
    """How often that time has been drawn."""
    sender: np.ndarray
    """Whose contact its place in the queue awaits, or -1."""
    sent_in: np.ndarray
    """The sender's `entries` then. If they have changed since, the contact is void."""
    open_arcs: np.ndarray
    """Scratch space for one node's arcs, like the next."""
    contact_times: np.ndarray


def check(kinetics: Kinetics, horizon: float) -> None:
    if not kinetics.constant:
        to_rates(kinetics, np.zeros(0), horizon)


def run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None:
    graph, size = outbreak.graph, outbreak.graph.size
    rates, shapes = to_rates(outbreak.kinetics, outbreak.kind, outbreak.horizon)
    arcs, queue = Arcs(graph.offsets, graph.neighbours, outbreak.weights), Queue.for_nodes(size)
    entries, sender, sent_in = np.zeros((3, size), np.int64)
    clocks = Clocks(
        np.full(size, np.inf), entries, sender, sent_in, np.zeros(size, np.uint32), np.zeros(size)
    )
    with haltable() as halt:
        fault = _run_all(arcs, rates, shapes, clocks, queue, course, outbreak.cases, crowd, ledger, halt)
    if fault >= 0:
        raise InputError(f"a rate is negative or undefined at t = {fault:g}")


@kernel
def _run_all(
    arcs: Arcs,
    rates: Rates,
    shapes: Shapes | None,
    clocks: Clocks,
    queue: Queue,
    course: Course,
    cases: Placement,
    crowd: Crowd,
    ledger: Ledger,
    halt: np.ndarray,
) -> float:
    """Returns a time at which a rate was negative or undefined, or else -1."""
    stream, state, nobody = four_words(), crowd.state, len(rates.channel) - 1
    for run in range(len(ledger.tally)):
        begin(course, cases, crowd, ledger, run)
        _wind_up(rates, shapes, clocks, queue, crowd, seed_dynamics(stream, ledger, run, 1))
        seed_dynamics(stream, ledger, run, 0)
        for position in range(crowd.tally[TOUCHED]):
            _send(arcs, rates, shapes, clocks, queue, state, stream, u64(crowd.touched[position]), 0.0)
        while goes_on(crowd, ledger, run) and queue.times[1] <= ledger.horizon and not raised(halt):
            now, node = queue.times[1], u64(queue.winners[1])
            sender, share = clocks.sender[node], uniform(stream)
            enters = sender < 0
            if enters or clocks.sent_in[node] == clocks.entries[u64(sender)]:
                channel = rates.channel[u64(nobody) if enters else u64(state[u64(sender)]), state[node]]
                move = choose(rates, shapes, node, channel, now, share)
                if unlikely(move == FAULT):
                    return now
                if move >= 0:
                    advance(crowd, ledger, run, now)
                    shift(course, crowd, node, move, sender)
                    enters |= course.moves[u64(move), SOURCE] != course.moves[u64(move), TARGET]
            if enters:
                _enter(rates, shapes, clocks, state, node, now, exponential(stream))
            reschedule(queue, node, _receive(arcs, rates, shapes, clocks, state, stream, node, now))
            if enters:
                _send(arcs, rates, shapes, clocks, queue, state, stream, node, now)
        if raised(halt):
            break
        finish(crowd, ledger, run)
        _wind_down(clocks, queue)
    return -1.0


@routine
def _wind_up(
    rates: Rates, shapes: Shapes | None, clocks: Clocks, queue: Queue, crowd: Crowd, stream: Stream
) -> None:
    """Start the clocks of the first cases and, if they can move alone, of everyone else."""
    placed = crowd.tally[TOUCHED]
    for position in range(placed + len(crowd.state) * (rates.channel[-1, 0] > 0)):
        node = u64(crowd.touched[position]) if position < placed else u64(position - placed)
        if position < placed or crowd.state[node] == 0:
            _enter(rates, shapes, clocks, crowd.state, node, 0.0, exponential(stream))
            clocks.sender[node] = -1
            bring_forward(queue, node, clocks.alone[node])


@routine
def _wind_down(clocks: Clocks, queue: Queue) -> None:
    while queue.times[1] < np.inf:
        node = u64(queue.winners[1])
        clocks.alone[node] = np.inf
        reschedule(queue, node, np.inf)


@helper
def _enter(
    rates: Rates,
    shapes: Shapes | None,
    clocks: Clocks,
    state: np.ndarray,
    node: int,
    now: float,
    hazard: float,
) -> None:
    channel = rates.channel[u64(len(rates.channel) - 1), state[node]]
    clocks.alone[node] = arrival(rates, shapes, node, channel, now, hazard)
    clocks.entries[node] += 1


@helper
def _hazard(arcs: Arcs, stream: Stream, arc: int) -> float:
    hazard = exponential(stream)
    return hazard / arcs.weights[arc] if len(arcs.weights) else hazard


@helper
def _send(
    arcs: Arcs,
    rates: Rates,
    shapes: Shapes | None,
    clocks: Clocks,
    queue: Queue,
    state: np.ndarray,
    stream: Stream,
    node: int,
    now: float,
) -> None:
    """Draw the node's first contact with each neighbour that it can affect."""
    if not rates.transmits[state[node]]:
        return
    channels, leaves, count = rates.channel[state[node]], clocks.alone[node], 0
    # Listed first and with no branch, since which neighbours are susceptible cannot be predicted.
    for arc in range(u64(arcs.offsets[node]), u64(arcs.offsets[node + u64(1)])):
        clocks.open_arcs[u64(count)] = arc
        count += channels[state[arcs.neighbours[arc]]] > 0
    kept = 0
    for position in range(count):
        arc = clocks.open_arcs[u64(position)]
        other = u64(arcs.neighbours[arc])
        time = arrival(rates, shapes, other, channels[state[other]], now, _hazard(arcs, stream, arc))
        clocks.open_arcs[u64(kept)], clocks.contact_times[u64(kept)] = arc, time
        kept += (time < leaves) & (time < queue.times[leaf(queue, other)])
    for position in range(kept):
        other = u64(arcs.neighbours[clocks.open_arcs[u64(position)]])
        clocks.sender[other], clocks.sent_in[other] = node, clocks.entries[node]
        bring_forward(queue, other, clocks.contact_times[u64(position)])


@helper
def _receive(
    arcs: Arcs,
    rates: Rates,
    shapes: Shapes | None,
    clocks: Clocks,
    state: np.ndarray,
    stream: Stream,
    node: int,
    now: float,
) -> float:
    """Draw anew the first contact from each neighbour that can affect the node; return its next event's time."""
    due, own = clocks.alone[node], state[node]
    clocks.sender[node] = -1
    if not rates.receives[own]:
        return due
    for arc in range(u64(arcs.offsets[node]), u64(arcs.offsets[node + u64(1)])):
        other = u64(arcs.neighbours[arc])
        channel = rates.channel[state[other], own]
        if channel > 0:
            time = arrival(rates, shapes, node, channel, now, _hazard(arcs, stream, arc))
            if time < min(due, clocks.alone[other]):
                due = time
                clocks.sender[node] = other
                clocks.sent_in[node] = clocks.entries[other]
    return due
