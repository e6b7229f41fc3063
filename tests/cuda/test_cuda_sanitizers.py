"""Every kernel under the sanitizers, each of which is first shown to catch a planted mistake."""

import os
import pickle
import subprocess
import sys

import pytest
from support.cuda import environment, kernel_names

from epicore.selftest import comparing

PROBE = """
from support.cuda_probes import *
runtime.SOURCES = beside_headers({folder!r})
assert total(70) == 2415 and fill(20, 20)[-1] == 19
print("sound", flush=True)
{mistake}
"""
TWINS = """
import pickle, sys, cupy
from epicore.kernels.cuda import device
from epicore.selftest import comparing
with device.on_gpu():
    results = {twin: [job() for _, job in comparing.cases(twin)] for twin in comparing.TWINS}
pickle.dump((results, set(cupy.launches)), open(sys.argv[1], "wb"))
"""


def sanitized(sanitizer, script, *arguments):
    # Older sanitizers cannot start where Linux randomises addresses widely. Containers may forbid the cure.
    allowed = subprocess.run("setarch -R true", shell=True, capture_output=True).returncode == 0
    command = [*(["setarch", "-R"] if allowed else []), sys.executable, "-c", script, *arguments]
    variables = os.environ | environment(sanitizer=sanitizer) | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize(
    ("sanitizer", "mistake", "report"),
    [
        ("address", "fill(21, 20)", "heap-buffer-overflow"),
        ("thread", "total(16, mistake=1)", "data race"),
        ("thread", "total(32, mistake=2)", "data race"),
    ],
    ids=["overrun", "missing barrier", "race between blocks"],
)
def test_a_planted_mistake_is_caught(sanitizer, mistake, report, tmp_path):
    done = sanitized(sanitizer, PROBE.format(folder=str(tmp_path), mistake=mistake))
    assert done.stdout == "sound\n", done.stderr
    assert done.returncode and report in done.stderr


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_every_kernel_is_clean_and_gives_the_cpus_results(sanitizer, tmp_path):
    expected = {twin: [job() for _, job in comparing.cases(twin)] for twin in comparing.TWINS}
    done = sanitized(sanitizer, TWINS, tmp_path / "results")
    assert done.returncode == 0, done.stderr
    found, launched = pickle.loads((tmp_path / "results").read_bytes())
    assert launched == kernel_names()
    assert comparing.identical(found, expected)
