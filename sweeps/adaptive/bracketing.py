"""Where a search should look next on one curve: bisection, then points at the ends of the interval."""

import math

import numpy as np

from sweeps.analysis.crossing import clear_sides, find_crossing, likeliest_split

SURE = 0.9
"""Beyond a point where this share of runs agree, others would tell little of the crossing."""


def next_sites(sites: np.ndarray, survivors: np.ndarray, runs: np.ndarray, last: int) -> list[int]:
    """`sites` rise from 0 to `last`. All the evidence is weighed each time, so a misleading point is outvoted."""
    taken, tried = set(sites.tolist()), runs > 0
    if len(taken) >= most_points(last) or tried.sum() < 2:
        return []
    sites, survivors, runs = sites[tried], survivors[tried], runs[tried]
    if (split := likeliest_split(survivors, runs)) is None:
        return _beside_an_end(sites, survivors, runs, taken)
    below, above = int(sites[split]), int(sites[split + 1])
    if above - below > 1:
        return [middle] if (middle := (below + above) // 2) not in taken else []
    crossing = find_crossing(sites.astype(float), survivors, runs)
    if np.isnan(crossing.critical):
        return []
    agreed = np.maximum(survivors, runs - survivors) >= SURE * runs
    sure, wanted = set(sites[agreed].tolist()), []
    for edge, inner, way in ((crossing.low, below, -1), (crossing.high, above, 1)):
        site = inner if np.isnan(edge) else way * max(way * inner, way * round(edge))
        while site in taken and site not in sure:
            site += way
        if site not in taken and 0 <= site <= last:
            wanted.append(site)
    return wanted


def _beside_an_end(sites: np.ndarray, survivors: np.ndarray, runs: np.ndarray, taken: set[int]) -> list[int]:
    """An end near one half may be on the wrong side by chance, so its neighbours are run until that is settled."""
    wanted = set()
    for way in (1, -1):
        inward = sites[::way]
        adjacent = np.abs(inward - inward[0]) == np.arange(len(inward))
        alive, total = survivors[::way][adjacent].sum(), runs[::way][adjacent].sum()
        if not clear_sides(alive, total) and max(alive, total - alive) < SURE * total:
            wanted.add(int(inward[adjacent][-1]) + way)
    return sorted(site for site in wanted - taken if sites[0] < site < sites[-1])


def most_points(last: int) -> int:
    return 3 * math.ceil(math.log2(last + 1)) + 2
