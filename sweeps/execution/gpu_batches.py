"""Which runs a GPU should take next, and how many."""

import math

from sweeps.execution.backlog import Backlog
from sweeps.execution.gpus import Gpus
from sweeps.execution.work import MAX_BYTES, Slice
from sweeps.study.study import Study

TASK_SECONDS = 1.0
MAX_RUNS = 1 << 20
EMPTIEST = 1 / 16
"""A batch that fills less of the device than this stays on the CPUs."""


def next_slice(backlog: Backlog, study: Study, gpus: Gpus, cores: int) -> Slice | None:
    for position, waiting in backlog.largest():
        scenario, cost = study.points[position].scenario, backlog.costs.get(position)
        if not (fill := scenario.gpu_runs(study.record)):
            continue
        if cost is None:
            return backlog.take_from(position, fill)
        # When GPUs alone run a point, its cost is theirs already.
        speedup = 1 if gpus.only else gpus.speedups.get(scenario.label)
        each = max(cost.seconds / cost.runs, 1e-9)
        wanted = max(fill, math.ceil(TASK_SECONDS * (speedup or 0) / each))
        runs = min(wanted, waiting, MAX_RUNS, max(1, 8 * MAX_BYTES * cost.runs // max(cost.bytes, 1)))
        # Once the GPU's speed is known, it takes nothing that would end after the CPUs have done all the rest.
        in_time = not speedup or runs * each / speedup <= (backlog.seconds_left() or 0) / max(cores, 1)
        if gpus.only or (runs >= EMPTIEST * fill and gpus.wants(waiting * each) and in_time):
            return backlog.take_from(position, runs)
    return None
