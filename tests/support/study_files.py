"""A small study to vary, for the tests of study files."""

import pytest

from epicore.inputs.errors import InputError
from sweeps.study.loading import load_study

TEXT = """\
# How long does it last?
model: scis
engine: walkers
seed: 1
replicas: 3
params:
  network: {type: ring, nodes: 9}
  walkers: 10
  contagion: 0.5
  tau: 1
  gamma: 1
  initial: {I: 50%}
  horizon: 1e2
"""


def study_dict(params=None, **keys):
    usual = {"network": {"type": "ring", "nodes": 9}, "walkers": 10, "contagion": 0.5, "tau": 1, "gamma": 1}
    usual |= {"initial": {"I": "50%"}, "horizon": 100}
    top = {"model": "scis", "engine": "walkers", "seed": 1, "replicas": 3}
    return {**top, "params": usual | (params or {}), **keys}


def gridded(grid, params=None, **keys):
    return load_study(study_dict(params, sweep={"grid": grid}, **keys))


def ids(study):
    return [point.id for point in study.points]


def column(study, key):
    return study.outline().points[key].to_pylist()


def refusal(source, overrides=()):
    with pytest.raises(InputError) as caught:
        load_study(source, overrides)
    return str(caught.value)
