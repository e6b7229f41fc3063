"""Strategies of vaccination."""

from collections.abc import Iterator

import numpy as np

from benchmarks.published.launches import Launches
from benchmarks.published.markdown import interval, median, share, table
from sweeps.analysis.contrasts import contrast

SIR = {"update": "sync", "beta": 0.2857, "gamma": 0.1428, "horizon": 60}
# By doses: published and independent medians of the infected plus the vaccinated, then of the peak.
MEDIANS = {"20%": (2434, 2433, 1076, 1073), "30%": (2343, 2337, 722, 714), "40%": (2144, 2139, 409, 399)}
REDUCTIONS = {"betweenness": ("4%", "6%"), "weighted": ("17%", "22%"), "tokens": ("36%", "36%")}
HORIZONS = [3, 4]
RING = {"18", "19", "30", "31", "39", "50", "53", "54"}


def pagerank(launches: Launches) -> Iterator[str]:
    first = {"share": "5%", "outside": ["degree", "betweenness", "closeness", "eigenvector"]}
    params = SIR | {"network": {"file": launches.file("out.moreno_health")}, "initial": {"I": first}}
    runs = launches.study(
        "pagerank",
        model="sir",
        engine="network",
        replicas=1000,
        params=params | {"vaccination": {"strategy": "pagerank"}},
        sweep={"grid": {"vaccination.doses": list(MEDIANS)}},
    ).runs
    rows = []
    for (doses, theirs), (_, ours) in zip(MEDIANS.items(), runs.groupby("vaccination.doses"), strict=True):
        reached = median(ours.infections + ours.vaccinated, ".0f")
        rows.append((doses, "`infections` + `vaccinated`", reached, *theirs[:2]))
        rows.append(("", "`peak`", median(ours.peak, ".0f"), *theirs[2:]))
    yield """Marques Júnior's medians on `moreno_health`: `sir` with `beta` 0.2857 and `gamma` 0.1428, 60 `sync`
        steps and 1,000 runs. The first cases are 5% of the nodes, outside those that `pagerank`, `degree`,
        `betweenness`, `closeness` or `eigenvector` would vaccinate."""
    yield table(["Doses", "Median of", "Ours", "Published", "Independent"], rows)
    yield """**The thesis says that it keeps the worst of 100 runs, but its medians match single runs,** so ours are
        single runs. The peak depends on where first cases may fall, and so on which strategies are compared."""


def one_dose(launches: Launches) -> Iterator[str]:
    network = {"type": "erdos_renyi", "nodes": 100, "edges": 200}
    grid = {"horizon": HORIZONS, "initial.I.nodes": [[node] for node in range(100)]}
    runs = launches.study(
        "one_dose",
        model="si",
        engine="network",
        replicas=200,
        params={"network": network, "update": "sync", "beta": 0.5, "vaccination": {"doses": 1}},
        sweep={"grid": grid | {"vaccination.strategy": ["none", *REDUCTIONS]}},
        paired=["vaccination.strategy"],
    ).runs
    totals = runs.groupby(["horizon", "vaccination.strategy", "replica"]).infections.sum().astype(float)
    rows = [
        (
            f"`{strategy}`",
            *(_reduction(totals[steps, strategy], totals[steps, "none"]) for steps in HORIZONS),
            *theirs,
        )
        for strategy, theirs in REDUCTIONS.items()
    ]
    yield """The fall in infections that one dose brings, with each node in turn as the first case, on a random graph of
        100 nodes and 200 edges. Ours is `si` with `beta` 0.5 in `sync` steps, 200 runs a first case."""
    yield table(
        ["Strategy", *(f"Ours, {steps} steps" for steps in HORIZONS), "Published", "Independent"], rows
    )
    yield """The three sources each have their own graph, and the figures also depend on the horizon, so compare the
        order and the rough size. Our intervals cover the runs on one graph, not the choice of graph.
        Our `tokens` gains about five points less than theirs."""


def _reduction(treated: np.ndarray, baseline: np.ndarray) -> str:
    """A ratio of paired means, with the interval that `compare` gives."""
    found = contrast(treated, baseline, paired=True)
    return interval(found.reduction, found.reduction_low, found.reduction_high, ".1%")


def ring(launches: Launches) -> Iterator[str]:
    network, trials = {"file": launches.file("out.moreno_highschool_highschool")}, 20
    params = SIR | {"network": network, "initial": {"I": {"nodes": [22]}}}
    chosen = launches.study(
        "ring",
        model="sir",
        engine="network",
        params=params | {"vaccination": {"strategy": "gasir", "doses": 8}},
        sweep={"grid": {"vaccination.trial": list(range(trials))}},
    ).tables["allocations"]
    ringed = sum(set(nodes) == RING for _, nodes in chosen.groupby("point").node)
    yield f"""On `moreno_highschool`, with first case 22 (the thesis's vertex 21) and eight doses, the trials in
        which `gasir` chooses exactly its neighbours: {", ".join(sorted(RING))}."""
    ours = f"{ringed} of {trials}, a share of {share(ringed, trials)}"
    yield table(["Ours", "Published", "Independent"], [(ours, "100 of 100", "20 of 20")])
