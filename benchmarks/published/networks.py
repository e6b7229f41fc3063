"""Manzo and van de Rijt's clustered graphs, which Gonçalves uses."""

from collections.abc import Iterator

from benchmarks.published.launches import Launches
from benchmarks.published.markdown import mean, table

MEASURES = {
    "clustering": ".3f",
    "clustering_degree_correlation": ".2f",
    "mean_distance": ".2f",
    "diameter": ".1f",
}
PUBLISHED = {0: (0.01, "−0.06", 3.47, 6), 0.5: (0.43, "−0.62", 4.38, 7.5), 1: (0.57, "−0.56", 5.52, 10)}


def closure(launches: Launches) -> Iterator[str]:
    network = {"type": "configuration", "degrees": launches.file("degree.txt"), "resample": True}
    runs = launches.study(
        "closure",
        model="si",
        engine="network",
        replicas=20,
        params={"network": network, "update": "sync", "beta": 0, "initial": {"I": 1}, "horizon": 1},
        sweep={"grid": {"network.closure": list(PUBLISHED)}},
        record={"network": True},
    ).runs
    rows = []
    for chance, published in PUBLISHED.items():
        graphs = runs[runs["network.closure"] == chance]
        rows.append(
            (chance, "Ours", *(mean(graphs[f"network_{name}"], form) for name, form in MEASURES.items()))
        )
        rows.append(("", "Published", *published))
    yield """Means of 20 `configuration` graphs on the degrees of Manzo and van de Rijt (2020), beside their rounded
        figures. Gonçalves's differ from theirs by at most 0.1 in distance."""
    yield table(["`closure`", "", *(f"`{name}`" for name in MEASURES)], rows)
    yield """**Our graphs are less clustered than theirs at high `closure`.** Clustering depends on the order in which
        pairs of neighbours are tried. An independent implementation gave 0.415 and 0.526 in random order, which is
        ours, and 0.45 and 0.73 row by row."""
