"""How many cores this process may keep busy."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def usable_cores() -> int:
    """The least of what CPU affinity, a container's quota and a SLURM allocation allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [cores, *cgroup_quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))]
    allocated = os.environ.get("SLURM_CPUS_PER_TASK", "").strip()
    if allocated.isdecimal() and int(allocated) > 0:
        limits.append(int(allocated))
    return min(limits)


def cgroup_quotas(mount: Path, membership: Path) -> Iterator[int]:
    """The quotas, in cores rounded up, of our control groups (version 1 or 2) and of those above them."""
    for line in _text(membership).splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            folder = mount / controllers / level
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            words = [word for file in files for word in _text(folder / file).split()]
            if len(words) == 2 and words[0].isdecimal():  # "max" and "-1" mean no quota
                yield math.ceil(int(words[0]) / int(words[1]))


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
