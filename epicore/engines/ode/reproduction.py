"""The basic reproduction number, from the next-generation matrix (Diekmann, Heesterbeek and Metz, 1990)."""

import numpy as np

from epicore.diseases.kinetics import Kinetics


def basic_reproduction_number(kinetics: Kinetics) -> float | None:
    """With everyone in the first compartment and the rates of time 0. None if a case transmits for ever."""
    count = len(kinetics.disease.compartments)
    births, flows = np.zeros((2, count, count))  # by target, then by source
    for move, rate in zip(kinetics.moves, kinetics.rates(np.zeros(1))[0], strict=True):
        if move.contact and move.source == 0 and move.target != 0:
            births[move.target, list(move.contact)] += rate
        elif not move.contact and move.source not in (0, move.target):
            flows[move.target, move.source] += rate
    leads_to = np.linalg.matrix_power((flows > 0) | np.eye(count, dtype=bool), count)
    # Only where a new case can get to, and may yet transmit from.
    kept = leads_to[:, births.any(axis=1)].any(axis=1) & leads_to[births.any(axis=0)].any(axis=0)
    if not kept.any():
        return 0.0
    if not leads_to[~kept][:, kept].any(axis=0).all():
        return None
    among = np.ix_(kept, kept)
    exits = (np.diag(flows.sum(axis=0)) - flows)[among]
    return float(np.abs(np.linalg.eigvals(births[among] @ np.linalg.inv(exits))).max())
