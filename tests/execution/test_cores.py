import os

import pytest

from sweeps.execution import cores
from sweeps.execution.cores import cgroup_quotas, usable_cores


@pytest.mark.parametrize(
    ("quotas", "slurm", "expected"),
    [([], "", 8), ([], "1", 1), ([], "64", 8), ([], "0", 8), ([], "2(x3)", 8), ([6, 3], "4", 3)],
)
def test_the_tightest_limit_counts(monkeypatch, quotas, slurm, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(cores, "cgroup_quotas", lambda *_: quotas)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert usable_cores() == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_one_core_allowed_by_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, [2]),
        ("0::/", {"cpu.max": "max 100000"}, []),
        ("0::/job/step", {"job/cpu.max": "300000 100000", "job/step/cpu.max": "5000 100000"}, [1, 3]),
        ("3:cpu:/docker/a", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, [4]),
        ("3:cpu:/\n2:memory:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
        ("", {}, []),
    ],
)
def test_quotas_of_control_groups(tmp_path, membership, files, expected):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cgroup_quotas(tmp_path, tmp_path / "membership")) == expected
