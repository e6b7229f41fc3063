"""What to ask of a cluster's autoscaler, and how much it can give."""

import math
from pathlib import Path
from typing import NamedTuple

from sweeps.execution.backlog import Backlog
from sweeps.execution.gpus import Gpus
from sweeps.study.study import Study

CORE_SECONDS = 120
"""Work for each core asked for. A machine takes a minute or two to start, so less would not repay it."""
GPU_SECONDS = 3600
"""The same for a GPU, in seconds of one core."""
CONFIG = "~/ray_bootstrap_config.yaml"  # where `ray up` leaves the cluster's file on the head


class Demand(NamedTuple):
    cpus: int = 0
    gpus: int = 0


def demand_of(study: Study, backlog: Backlog, preparing: tuple[int, float], gpus: Gpus) -> Demand:
    """The size of the whole cluster that the work left would keep busy. `preparing` is `Preparer.backlog`."""
    steps, for_gpus = preparing
    seconds, takes_any = backlog.seconds_left() or 0.0, for_gpus > 0
    if gpus.welcome:
        for position, waiting in backlog.largest():
            if study.points[position].scenario.gpu_runs(study.record):
                takes_any, cost = True, backlog.costs.get(position)
                share = waiting * cost.seconds / cost.runs if cost else 0
                for_gpus += share
                seconds -= share * gpus.only
    cpus = min(backlog.runs_left, max(1, math.ceil(seconds / CORE_SECONDS))) + steps
    if gpus.only:  # the costs of runs are the GPUs' own
        return Demand(cpus, max(takes_any, int(for_gpus / CORE_SECONDS)))
    return Demand(cpus, int(for_gpus / GPU_SECONDS) * gpus.welcome)


class Limits(NamedTuple):
    """The most that the autoscaler can provide. It ignores the whole of a request for more."""

    cpus: float = math.inf
    gpus: int = 0


def read_limits() -> Limits:
    """No GPUs and any number of cores, where the autoscaler's file is not on this machine."""
    from ruamel.yaml import YAML, YAMLError

    try:
        config = YAML(typ="safe").load(Path(CONFIG).expanduser().read_text(encoding="utf-8"))
        return Limits(_most(config, "CPU") or math.inf, _most(config, "GPU"))
    except (OSError, YAMLError, ValueError, LookupError, TypeError, AttributeError):
        return Limits()


def _most(config: dict, resource: str) -> int:
    kinds, room = config["available_node_types"], config.get("max_workers", 2)
    each = {name: kind.get("resources", {}).get(resource, 0) for name, kind in kinds.items()}
    total = each.get(config.get("head_node_type"), 0)
    for name in sorted(each, key=each.__getitem__, reverse=True):
        nodes = min(room, kinds[name].get("max_workers", 0 if name == config.get("head_node_type") else room))
        total, room = total + nodes * each[name], room - nodes
    return int(total)
