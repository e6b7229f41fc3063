"""Studies of Python models, written to a folder."""

import textwrap

from support.studies import write_study

CARELESS = """
import random
import numpy as np
from tools.scale import FACTOR

def simulate(params, rng):
    import lazy
    params["seen"].append(1)
    draws = {"own": rng.random() * FACTOR, "numpys": np.random.rand(), "pythons": random.random()}
    return draws | {"seen": len(params["seen"]), "x": params["x"] + lazy.OFFSET}
"""


def write_model(folder, text, **keys):
    (folder / "model.py").write_text(textwrap.dedent(text))
    study = {"model": "model.py:simulate", "replicas": 8, "sweep": {"grid": {"x": [1, 2]}}} | keys
    return write_study(folder / "s.yaml", study)


def write_careless(folder):
    """Its model uses the global generators, changes its params, and imports its neighbours."""
    (folder / "tools").mkdir()
    (folder / "tools/scale.py").write_text("from .base import FACTOR")
    (folder / "tools/base.py").write_text("FACTOR = 2")
    (folder / "lazy.py").write_text("OFFSET = 10")
    return write_model(folder, CARELESS, params={"seen": []})
