"""Who was struck in simulated outbreaks, and from whom they descend. An infection is a row of the event log."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epicore.engines.network.odds import to_odds
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.running import event_logs
from epicore.interventions.vaccination.inheritance import Events, all_infectors, copies_held, distinct_holders
from epicore.interventions.vaccination.strategy import Choice


@dataclass(frozen=True, eq=False)
class History:
    """The events of a few runs."""

    events: Events
    run: np.ndarray
    counted: np.ndarray
    """By row, whether it adds to the objective."""
    size: int

    @cached_property
    def _infections(self) -> tuple[np.ndarray, np.ndarray]:
        """Their rows in order of person and then of time, and their codes, after one that is nobody's."""
        rows = np.flatnonzero(self.events.infects)
        codes = np.sort(self.person(self.events.node[rows], rows) * len(self.run) + rows)
        return np.append(-1, codes % max(len(self.run), 1)), np.append(-1, codes)

    def person(self, nodes: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self.run[rows] * self.size + nodes

    def latest(self, nodes: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Each node's last infection up to that row of the same run, or -1."""
        (infections, codes), least = self._infections, self.person(nodes, rows) * len(self.run)
        found = np.searchsorted(codes, least + rows, side="right") - 1
        return np.where(codes[found] >= least, infections[found], -1)


def _histories(choice: Choice, objective: str, runs: range) -> Iterator[History]:
    assert choice.outbreak and choice.update
    infects, counts = _meanings(choice.outbreak, objective)
    for log, starts in event_logs(choice.outbreak, choice.update, choice.key, runs):
        node, source, target, infector = np.ascontiguousarray(log[:, 1:].T, np.int64)
        move = source, target, (infector >= 0).astype(int)
        events = Events(starts, log[:, 0].copy(), node, target, infector, infects[move])
        run = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        yield History(events, run, counts[move], choice.graph.size)


def _meanings(outbreak: Outbreak, objective: str) -> tuple[np.ndarray, np.ndarray]:
    """By source (last, a first case), target and contact: whether a move infects, and whether it counts."""
    states, counters = len(outbreak.kinetics.infected), outbreak.kinetics.disease.counters
    infects, counts = np.zeros((2, states + 1, states, 2), bool)
    infects[-1] = True
    for move in outbreak.kinetics.moves:
        place = move.source, move.target, int(bool(move.contact))
        infects[place], counts[place] = (
            move.infects,
            move.counter >= 0 and counters[move.counter] == objective,
        )
    return infects, infects if objective == "infections" else counts


def times_struck(job: tuple[Choice, str], runs: range) -> np.ndarray:
    """By node, in how many of the runs it adds to the objective."""
    size = job[0].graph.size
    struck = np.zeros(size, np.int64)
    for history in _histories(*job, runs):
        rows = np.flatnonzero(history.counted)
        people = np.sort(history.person(history.events.node[rows], rows))
        struck += np.bincount(people[np.diff(people, prepend=-1) > 0] % size, minlength=size)
    return struck


def tokens_left(job: tuple[Choice, str, str], runs: range) -> np.ndarray:
    """By node, its tokens in the infections that add to the objective, summed over the runs."""
    choice, objective, inherit = job
    assert choice.outbreak
    odds = to_odds(choice.outbreak) if inherit != "one" and choice.update != "exact" else None
    tokens, first = np.zeros(choice.graph.size), runs.start
    for history in _histories(choice, objective, runs):
        events = history.events
        if odds:
            children, infectors = all_infectors(odds, events, choice.key, first)
        else:
            children = np.flatnonzero(events.infects & (events.infector >= 0))
            infectors = events.infector[children]
        parents, rows = history.latest(infectors, children), np.flatnonzero(history.counted)
        holders = history.latest(events.node[rows], rows)
        descent = children[parents >= 0], parents[parents >= 0], np.sort(holders[holders >= 0])
        several = odds and inherit == "union"
        held = (
            distinct_holders(*descent, events.starts) if several else copies_held(*descent, len(events.node))
        )
        tokens += np.bincount(events.node, held, len(tokens))
        first += len(events.starts) - 1
    return tokens
