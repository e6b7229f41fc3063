"""A study whose runs wait at a gate, so that a test can make things go wrong at a known moment."""

import psutil

from support.ray_sandbox import is_alive, wait_until
from support.studies import launch, write_study

RUNS = 120
MODEL = """
import os, pathlib, time

def simulate(params, rng):
    gate = pathlib.Path(params["gate"])
    while (gate / "passed").stat().st_size >= (gate / "allowed").stat().st_size:
        (gate / f"held-{os.getpid()}").touch()
        time.sleep(0.02)
    with (gate / "passed").open("ab") as passed:
        passed.write(b".")
    return {"cases": rng.binomial(params["size"], 0.3), "luck": rng.random()}
"""


class Gated:
    """`clean` is its local run. The gate begins shut."""

    def __init__(self, folder):
        self._gate, self.out = folder, folder / "out"
        (folder / "gated_model.py").write_text(MODEL)
        study = {"model": "gated_model.py:simulate", "replicas": RUNS // 3, "params": {"gate": str(folder)}}
        self.study = write_study(folder / "gated.yaml", study | {"sweep": {"grid": {"size": [10, 20, 30]}}})
        self.allow(RUNS)
        self.clean = launch(self.study, folder / "clean")
        self.allow(0)

    def allow(self, runs):
        """Let this many more through."""
        (self._gate / "allowed").write_bytes(b"")
        (self._gate / "passed").write_bytes(b"")
        (self._gate / "allowed").write_bytes(b"." * runs)

    def held(self, count=1):
        """Wait until this many living workers have stood at the gate."""

        def workers():
            pids = [int(path.name.removeprefix("held-")) for path in self._gate.glob("held-*")]
            return [each for each in psutil.process_iter() if each.pid in pids and is_alive(each)]

        return wait_until(lambda: len(found := workers()) >= count and found)

    def parts(self):
        return wait_until(lambda: sorted((self.out / "parts").rglob("*.parquet")))
