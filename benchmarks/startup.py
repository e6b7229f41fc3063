"""Second launches of small studies, as whole commands, against Python merely importing their libraries."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import ROUNDS, Ratio, Timed, in_turn, require_agreement

LIBRARIES = (
    "jinja2, matplotlib.figure, numba, pyarrow.parquet, pydantic.main, ruamel.yaml, scipy.stats, typer"
)
_SIR = {"gamma": 0.1, "initial": {"I": 3}, "horizon": 300}
_SCIS = {"walk_rate": 1, "contagion": 0.5, "tau": 1, "gamma": 1, "initial": {"I": "50%"}, "horizon": 200}
STUDIES: dict[str, dict[str, Any]] = {
    "gillespie": {
        "model": "sir",
        "params": _SIR | {"population": 1000},
        "sweep": {"grid": {"beta": [0.2, 0.3, 0.4]}},
    },
    "walkers": {
        "model": "scis",
        "params": _SCIS | {"network": {"type": "complete", "nodes": 25}},
        "sweep": {"grid": {"walkers": [10, 40, 70]}},
        "analyses": [{"type": "threshold", "along": "walkers"}],
    },
    "network": {
        "model": "sir",
        "params": _SIR
        | {"beta": 0.5, "network": {"type": "ring", "nodes": 100}, "vaccination": {"doses": 10}},
        "sweep": {"grid": {"vaccination.strategy": ["random", "degree", "pagerank"]}},
        "analyses": [{"type": "compare", "along": "vaccination.strategy"}],
    },
}


def _python(*arguments: Any) -> Timed[None]:
    """By the clock, with bytecode kept as it is in an installed package."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    began = time.monotonic()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, env=environment)
    return Timed(time.monotonic() - began, None)


def _launch(study: Path, *options: str) -> Timed[None]:
    with tempfile.TemporaryDirectory() as out:
        timing = _python("-m", "cli", "launch", study, "--out", out, "--quiet", *options)
        (launch,) = json.loads(Path(out, "manifest.json").read_text())["launches"]
        require_agreement("the number of runs", launch["computed"], 30, 0)
        return timing


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        for engine, keys in STUDIES.items():
            study = Path(folder, f"{engine}.yaml")
            study.write_text(json.dumps(keys | {"engine": engine, "replicas": 10}))
            _launch(study, "--backend", "local")  # compiles
            turns = in_turn(partial(_launch, study), partial(_python, "-c", f"import {LIBRARIES}"), ROUNDS)
            ours, theirs = (turn.seconds for turn in turns)
            name = " with ".join([engine, *(each["type"] for each in keys.get("analyses", ()))])
            yield Ratio(
                f"{name}: launch / imports", ours / theirs, f"{ours:.2f} s and {theirs:.2f} s", most=2.5
            )
