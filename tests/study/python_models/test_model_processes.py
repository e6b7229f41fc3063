"""A Python model may change its folder and start processes, on every backend."""

import os
import signal
import sys

import pytest
from support.python_models import write_model
from support.ray_sandbox import Watched, find, wait_until
from support.studies import SWEEP, launch

pytestmark = pytest.mark.usefixtures("no_figures")

POOLS = """
import concurrent.futures, functools, multiprocessing
import joblib

OFFSET = 0

class Result:
    def __init__(self, value): self.value = value

def prepare(offset):
    global OFFSET
    OFFSET = offset

@functools.cache
def square(x):
    import factor
    return Result(factor.K * x * x + OFFSET)

def plain(x):
    import factor
    return factor.K * x

def simulate(params, rng):
    found = {"joblib": sum(joblib.Parallel(2)(joblib.delayed(plain)(x) for x in (1, 2)))}
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1, prepare, (10,)) as pool:
            found[method] = sum(result.value for result in pool.map(square, (1, 2)))
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        found["server"] = sum(pool.map(plain, (1, 2)))
    return found
"""
MAIN = """
if __name__ == "__main__":
    import sys, sweeps, sweeps.report.publish
    sweeps.report.publish._saved = lambda *_: []  # as `no_figures` does
    model = simulate if sys.argv[2] == "object" else "../code/model.py:simulate"
    for k in (1, 10):
        with open("../code/factor.py", "w") as file:
            file.write(f"K = {k}")
        results = sweeps.run({"model": model}, backend=sys.argv[1], workers=1, quiet=True)
        assert "failures" not in results.tables, results.tables["failures"].traceback[0]
        print(results.runs[["joblib", "fork", "spawn", "server"]].values.tolist())
"""


@pytest.mark.slow
@pytest.mark.parametrize("given", ["file", "object"])
@pytest.mark.parametrize("backend", ["local", "auto", "ray"])
def test_pools_work_as_from_python_and_see_an_edit(tmp_path, backend, given):
    for folder in ("code", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "code/model.py").write_text(POOLS)
    script = tmp_path / ("code/main.py" if given == "object" else "elsewhere/main.py")
    script.write_text(POOLS * (given == "object") + MAIN)
    with Watched([sys.executable, script, backend, given], cwd=tmp_path / "elsewhere") as program:
        assert (program.wait(400), program.stderr) == (0, "")
        assert program.stdout == "[[3, 25, 25, 3]]\n[[30, 70, 70, 30]]\n"
        assert not program.survivors()


def test_a_forked_process_does_not_take_termination_for_an_interruption(tmp_path):
    def simulate(params, rng):
        import multiprocessing
        import time

        process = multiprocessing.get_context("fork").Process(target=time.sleep, args=(60,))
        process.start()
        process.terminate()
        process.join()
        return {"status": process.exitcode}

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # as the command does
    try:
        runs = launch({"model": simulate, "replicas": 5}, tmp_path).runs
    finally:
        signal.signal(signal.SIGTERM, before)
    assert runs.status.tolist() == [-signal.SIGTERM] * 5


WAITS = {
    "program": "[subprocess.run(['sleep', '979']) for _ in range(9)]",
    "shell": "os.system('sleep 979; sleep 979')",
    "pool": "multiprocessing.Pool(1).map(os.system, ['sleep 979'] * 9)",
    "executor": "list(concurrent.futures.ProcessPoolExecutor(1).map(os.system, ['sleep 979'] * 9))",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "wait", "number"),
    [
        *(("local", wait, signal.SIGTERM) for wait in WAITS),
        ("auto", "pool", signal.SIGTERM),
        ("auto", "program", signal.SIGKILL),
        ("ray", "program", signal.SIGTERM),
    ],
)
def test_what_a_model_has_started_ends_with_the_launch(tmp_path, backend, wait, number):
    text = f"import concurrent.futures, multiprocessing, os, subprocess\ndef simulate(params, rng): {WAITS[wait]}"
    command = [*SWEEP, "launch", write_model(tmp_path, text), "--backend", backend, "--workers", 1]
    with Watched(command, cwd=tmp_path) as program:
        wait_until(lambda: find(program.family(), lambda process: process.name() == "sleep"))
        program.process.send_signal(number)
        assert program.wait() == (130 if number == signal.SIGTERM else -number)
        assert not program.survivors()
        assert "Traceback" not in program.stderr


@pytest.mark.slow
def test_a_crash_is_seen_although_a_forked_process_lives_on(tmp_path):
    text = "import os, time\ndef simulate(params, rng): os._exit(3) if os.fork() else time.sleep(979)"
    command = [*SWEEP, "launch", write_model(tmp_path, text, replicas=1, sweep={}), "--workers", 1]
    with Watched(command, cwd=tmp_path) as program:
        assert program.wait() == 1
        assert "process died" in program.stderr
        assert not program.survivors()


@pytest.mark.parametrize("backend", ["local", "auto"])
@pytest.mark.parametrize("at_import", [False, True])
def test_every_run_starts_in_the_same_working_folder(tmp_path, monkeypatch, backend, at_import):
    text = f"""
        import os
        os.chdir({"'data'" if at_import else "'.'"})
        def simulate(params, rng):
            depth = len(os.path.relpath(os.getcwd(), {str(tmp_path)!r}))
            os.makedirs("scratch", exist_ok=True)
            os.chdir("scratch")
            return {{"depth": depth}}
    """
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path)
    results = launch(write_model(tmp_path, text), "out", backend=backend)
    assert results.runs.depth.tolist() == [len("data" if at_import else ".")] * 16
    assert os.getcwd() == str(tmp_path) and (tmp_path / "out/runs.parquet").is_file()
