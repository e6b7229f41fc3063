"""The tables that all engines return alike."""

from collections.abc import Sequence

import numpy as np

from epicore.diseases.definition import Disease
from epicore.engines.engine import Batch, Tables
from epicore.inputs.recipes import Arrays


def by_compartment(disease: Disease, counts: np.ndarray, prefix: str = "") -> Arrays:
    """Columns from an array whose last axis runs over the disease's compartments."""
    return {prefix + name: counts[..., parts].sum(-1).ravel() for name, parts in disease.reported.items()}


def series_table(disease: Disease, batch: Batch, times: np.ndarray, counts: np.ndarray) -> Tables:
    """`counts` is by replica, time and compartment."""
    if not len(times):
        return {}
    index = {"replica": np.repeat(batch.numbers, len(times)), "time": np.tile(times, len(batch.replicas))}
    return {"series": index | by_compartment(disease, counts)}


def nodes_table(batch: Batch, labels: np.ndarray, counts: Arrays) -> Arrays:
    """`counts` are by replica and node. Only replica 0 lists the nodes whose counts are all zero."""
    listed = np.any([values != 0 for values in counts.values()], axis=0) | (batch.numbers == 0)[:, None]
    row, node = np.nonzero(listed)
    columns = {name: values[row, node].astype(np.int64) for name, values in counts.items()}
    return {"replica": batch.numbers[row], "node": labels[node], **columns}


def joined(pieces: Sequence[Tables]) -> Tables:
    """The tables of consecutive batches of one scenario, as those of one."""
    return {
        table: {name: _concatenated([piece[table][name] for piece in pieces]) for name in columns}
        for table, columns in pieces[0].items()
    }


def _concatenated(arrays: list[np.ndarray]) -> np.ndarray:
    masked = any(isinstance(values, np.ma.MaskedArray) for values in arrays)
    return np.ma.concatenate(arrays) if masked else np.concatenate(arrays)
