"""Results folders made by hand, for the tests of what reads them."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sweeps.store.folder import Folder
from sweeps.store.outline import Outline


def outline_of(swept, analyses=(), values=None, replicas=1, **more):
    size = len(next(iter(swept.values()), [None]))
    plain = {key: [value] * size for key, value in ({"horizon": 100.0} | (values or {})).items()}
    words = {"name": "study", "question": "How long?", "model": "scis", "seed": 7} | more
    return Outline(
        **words,
        paired=[],
        analyses=list(analyses),
        recorded={},
        points=pa.table({"point": [f"p{place}" for place in range(size)], **swept}),
        values=pa.table(plain | swept),
        ledger=pa.table({"replicas": [replicas] * size}),
    )


def write_table(folder, outline, name, by_point, group=1000):
    """`by_point` has for each point its columns, or None."""
    parts = [None if columns is None else pa.table(columns) for columns in by_point]
    counts = [0 if part is None else len(part) for part in parts]
    table = outline.points.take(np.repeat(np.arange(len(parts)), counts))
    rest = pa.concat_tables([part for part in parts if part is not None] or [pa.table({})])
    if "replica" not in rest.column_names and name != "nodes":
        table = table.append_column("replica", pa.array(np.concatenate([np.arange(n) for n in counts])))
    for column in rest.column_names:
        table = table.append_column(column, rest[column])
    folder.table(name).parent.mkdir(exist_ok=True)
    pq.write_table(table, folder.table(name), row_group_size=group)


def folder_of(path, outline, runs, **tables):
    folder = Folder(path)
    outline.save(folder.outline)
    folder.manifest.write_text(json.dumps({"format": 1, "versions": {"episweep": "9.8.7"}, "launches": []}))
    for name, by_point in {"runs": runs, **tables}.items():
        write_table(folder, outline, name, by_point)
    return folder


def lifetimes(rng, mean, runs, horizon=100.0):
    """Exponential durations, cut off at the horizon: half survive where the mean is horizon / ln 2."""
    duration = rng.exponential(mean, runs)
    return {"duration": np.minimum(duration, horizon), "extinct": duration < horizon}
