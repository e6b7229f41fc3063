"""The cache of compiled kernels, tried in fresh processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import epicore

HELPER = "from epicore.kernels.jit import helper\n@helper\ndef step(x):\n    return x + {}\n"
KERNEL = """from epicore.kernels.jit import kernel
from epicore.kernels.step import step
@kernel
def twice(x):
    return step(step(x))
"""
USE = "from epicore.kernels.twice import twice; print(twice(0), len(twice.stats.cache_hits))"


@pytest.fixture
def kernels(tmp_path):
    folder = tmp_path / "site" / "epicore" / "kernels"
    shutil.copytree(
        Path(epicore.__file__).parent / "kernels", folder, ignore=shutil.ignore_patterns("__pycache__")
    )
    (folder.parent / "__init__.py").touch()
    (folder / "step.py").write_text(HELPER.format(1))
    (folder / "twice.py").write_text(KERNEL)
    return folder


def use(kernels, cache, processes=1):
    """Each process's answer, and whether it came from the cache."""
    site = kernels.parents[1]
    environment = os.environ | {
        "NUMBA_CACHE_DIR": "",
        "XDG_CACHE_HOME": str(cache),
        "TMPDIR": str(site.parent),
    }
    command = [sys.executable, "-B", "-c", USE]
    started = [
        subprocess.Popen(command, cwd=site, env=environment, stdout=subprocess.PIPE, text=True)
        for _ in range(processes)
    ]
    return [tuple(map(int, process.communicate(timeout=120)[0].split())) for process in started]


def test_two_workers_compile_at_once_with_a_read_only_package_and_home(kernels, tmp_path):
    # Root ignores permissions, so files also stand where the caches' folders would go.
    (kernels / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    before = sorted(kernels.parent.rglob("*"))
    kernels.chmod(0o555)
    try:
        assert sorted(use(kernels, home, processes=2)) == [(2, 0), (2, 1)]  # one compiles for both
        assert use(kernels, home) == [(2, 1)]
    finally:
        kernels.chmod(0o755)
    added = set(kernels.parent.rglob("*")) - set(before)
    assert not [path for path in added if path.is_file() and path.suffix != ".pyc"]

    (kernels / "step.py").write_text(HELPER.format(5))  # an edit to a helper must not meet stale code
    assert use(kernels, home) == [(10, 0)]


def test_a_cache_that_names_a_module_which_has_moved_is_compiled_again(kernels, tmp_path):
    assert use(kernels, tmp_path / "home") == [(2, 0)]
    (index,) = (tmp_path / "home").rglob("*.nbi")
    index.write_bytes(index.read_bytes().replace(b"numba.core.types", b"numba.gone.types"))
    assert use(kernels, tmp_path / "home") == [(2, 0)]
    assert use(kernels, tmp_path / "home") == [(2, 1)]
