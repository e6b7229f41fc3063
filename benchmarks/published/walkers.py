"""Tavares's walkers."""

from collections.abc import Iterator

from benchmarks.published.launches import Launches
from benchmarks.published.markdown import interval, share, table

WALKERS_NEEDED = {
    ("complete", 10): ("about 20", ""),
    ("complete", 30): ("between 38 and 50", ""),
    ("complete", 100): ("about 110", "half survive at 100"),
    ("ring", 100): ("about 150", ""),
}
SURVIVING = {32: 0.14, 33: 0.44, 34: 0.72}


def thresholds(launches: Launches) -> Iterator[str]:
    crowds = launches.example("phase_transition_published").tables["threshold"]
    crowds = crowds.set_index(["network.type", "network.nodes"])[["critical", "low", "high"]]
    speed = launches.example("walk_rate").tables["threshold"].iloc[0]
    rows = [
        (f"`{graph}`, {nodes} nodes", "`walkers`", interval(*crowds.loc[graph, nodes], ".1f"), *theirs)
        for (graph, nodes), theirs in WALKERS_NEEDED.items()
    ]
    ours = interval(speed.critical, speed.low, speed.high, ".2f")
    rows.append(("`complete`, 100 nodes, 60 walkers", "`walk_rate`", ours, "about 3", "between 2.5 and 3"))
    yield """Tavares's `scis`, with `contagion` 0.5, all rates 1, half of the walkers infectious and horizon 100,000:
        the examples `phase_transition_published` and `walk_rate`."""
    yield table(["Graph", "Key", "Ours", "Published", "Independent"], rows)
    yield """Ours is the value at which half of the runs outlive the horizon. The published one is a round figure
        for where epidemics are long, so it tends to lie higher: by about a tenth on the complete graph of 100."""


def survival(launches: Launches) -> Iterator[str]:
    params = {"network": {"type": "complete", "nodes": 25}, "contagion": 0.5, "tau": 1, "gamma": 1}
    summary = launches.study(
        "survival",
        model="scis",
        engine="walkers",
        replicas=400,
        params=params | {"initial": {"I": "50%"}, "horizon": 1e4},
        sweep={"grid": {"walkers": list(SURVIVING)}},
    ).summary
    yield """The share of runs that outlive a horizon of 10,000, on the complete graph of 25. Ours rests on 400 runs
        a row and the independent one on 100, so its standard error is up to 0.05."""
    rows = [
        (row.walkers, share(row.censored, row.runs), SURVIVING[row.walkers]) for row in summary.itertuples()
    ]
    yield table(["`walkers`", "Ours", "Independent"], rows)
