import subprocess
import sys
import time

import pytest

from epicore import simulate
from sweeps.execution.deadline import limited


def test_python_code_and_kernels_are_stopped_and_quick_work_is_not():
    params = {
        "network": {"type": "ring", "nodes": 5},
        "walkers": 300,
        "contagion": 0.5,
        "gamma": 1,
        "initial": {"I": 99},
    }
    for endless in (lambda: time.sleep(600), lambda: simulate("sis", "walkers", params | {"horizon": 1e12})):
        with pytest.raises(TimeoutError, match=r"0\.2 s"), limited(0.2):
            endless()
    with limited(600):
        assert len(simulate("sis", "walkers", params | {"horizon": 1})["runs"]) == 1


def test_code_that_heeds_nothing_loses_its_process():
    code = "from sweeps.execution import deadline as d\nd.GRACE_SECONDS = 0.1\nwith d.limited(0.2): sum(range(10**15))"
    assert subprocess.run([sys.executable, "-c", code], timeout=100).returncode == 1
