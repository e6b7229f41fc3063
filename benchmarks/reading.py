"""Ten million edges from a CSV file, against pandas and scipy building the same graph with no checks."""

import multiprocessing
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.harness import Ratio, peak_mb, require_agreement, timed
from epicore.networks.readers import Options, read_graph

EDGES, NODES, PIECES = 10**7, 10**6, 20


def write(path: Path, named: bool) -> None:
    """In pieces, since a child process starts from its parent's peak of memory."""
    rng, count = np.random.default_rng(1), EDGES // PIECES
    with path.open("wb") as file:
        for piece in range(PIECES):
            columns = {name: pa.array(rng.integers(NODES, size=count)) for name in ("source", "target")}
            if named:
                for name, ends in columns.items():
                    columns[name] = pc.binary_join_element_wise("p", pc.cast(ends, pa.string()), "")
                columns["weight"] = pa.array(rng.integers(1, 1000, count) / 100)
            pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=not piece))


def ours(path: Path, named: bool) -> int:
    return read_graph(path, Options(weighted=named))[0].edge_count


def peer(path: Path, named: bool) -> int:
    import pandas as pd
    from scipy import sparse

    table = pd.read_csv(path)
    ends, labels = pd.factorize(pd.concat([table["source"], table["target"]]))
    weights = table["weight"].to_numpy() if named else np.ones(EDGES)
    arcs = sparse.csr_array((weights, (ends[:EDGES], ends[EDGES:])), (len(labels),) * 2)
    both = arcs + arcs.T
    return (both.nnz - np.count_nonzero(both.diagonal())) // 2


def measured(read: Callable[[Path, bool], int], path: Path, named: bool) -> tuple[int, float, float]:
    """Edges, seconds of CPU, and the peak of memory in GB."""
    timing = timed(lambda: read(path, named), rounds=1)
    return timing.result, timing.seconds, peak_mb() / 1e3


def apart(read: Callable[[Path, bool], int], path: Path, named: bool) -> tuple[int, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measured, read, path, named).result()


def run() -> Iterator[Ratio]:
    for kind, named in (("quoted labels and weights", True), ("numbers", False)):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder) / "edges.csv", named)
            edges, seconds, memory = apart(ours, path, named)
            yield Ratio(f"{kind}: time / 30 s", seconds / 30, f"{seconds:.1f} s", most=1)
            yield Ratio(f"{kind}: memory / 2 GB", memory / 2, f"{memory:.2f} GB", most=1)
            their_edges, their_seconds, their_memory = apart(peer, path, named)
        require_agreement("the number of edges", edges, their_edges, 0)
        detail = f"theirs: {their_seconds:.1f} s, {their_memory:.2f} GB"
        yield Ratio(f"{kind}: time / pandas and scipy", seconds / their_seconds, detail)
