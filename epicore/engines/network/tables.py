"""From a ledger and a log to the engine's tables."""

import numpy as np

from epicore.engines.engine import Batch, Tables
from epicore.engines.network.crowd import (
    AREA,
    COUNTS,
    EMBERS,
    FIRST,
    INFECTIONS,
    NOW,
    PEAK,
    PEAK_TIME,
    SECONDARY,
)
from epicore.engines.network.ledger import Ledger
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.tables import nodes_table, series_table
from epicore.inputs.recipes import Arrays


def to_tables(outbreak: Outbreak, batch: Batch, ledger: Ledger, counts_events: bool) -> Tables:
    disease, graph = outbreak.kinetics.disease, outbreak.graph
    tally, clock, by_group = ledger.tally, ledger.clock, _counted(outbreak, ledger.taken)
    outcomes = Outcomes(
        clock[:, NOW],
        tally[:, EMBERS] == 0,
        tally[:, INFECTIONS],
        tally[:, PEAK],
        clock[:, PEAK_TIME],
        clock[:, AREA],
        tally[:, COUNTS:],
        by_group[..., 1:].sum(axis=1),
    )
    runs = runs_table(disease, batch, outcomes)
    runs["vaccinated"] = np.full(len(tally), outbreak.immune.shape[1])
    secondary = tally[:, SECONDARY] / np.maximum(tally[:, FIRST], 1)
    runs["secondary_cases"] = np.ma.masked_array(secondary, tally[:, FIRST] == 0)
    if counts_events:
        runs["events"] = ledger.taken[..., :-1].sum(axis=(1, 2))
    for column, name in enumerate(("infections", *disease.counters)):
        runs |= {f"{name}_{group}": by_group[:, row, column] for row, group in enumerate(graph.roster.groups)}
    tables = {"runs": runs, **series_table(disease, batch, ledger.times, ledger.series)}
    if batch.record.nodes:
        by_node = {"infections": ledger.caught, "infected": ledger.caught > 0}
        tables["nodes"] = nodes_table(batch, graph.roster.names(np.arange(graph.size)), by_node)
    return tables


def _counted(outbreak: Outbreak, taken: np.ndarray) -> np.ndarray:
    """By run and group: the infections, then each counter."""
    counters = range(len(outbreak.kinetics.disease.counters))
    adds = [[move.infects, *(move.counter == one for one in counters)] for move in outbreak.kinetics.moves]
    return taken @ np.array([*adds, [True, *(False for _ in counters)]], np.int64)


def events_table(outbreak: Outbreak, replica: np.ndarray, log: np.ndarray) -> Arrays:
    """A first case comes from the first compartment, at time 0 and with no infector."""
    node, source, target, infector = log[:, 1:].T.astype(np.int64)
    roster, states = outbreak.graph.roster, np.array(outbreak.kinetics.disease.compartments)
    return {
        "replica": replica,
        "time": log[:, 0],
        "node": roster.names(node),
        "from": states[np.maximum(source, 0)],
        "to": states[target],
        "infector": np.ma.masked_array(roster.names(np.maximum(infector, 0)), infector < 0),
    }
