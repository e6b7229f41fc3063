"""The twin of `walkers` gives numba's rows."""

import numpy as np
import pytest

from epicore.diseases.catalogue import to_disease
from epicore.engines.recording import Record
from epicore.engines.walkers.cuda import walkers as twin
from epicore.inputs.files import Files
from epicore.kernels.cuda.device import on_gpu
from epicore.scenario import resolve
from epicore.selftest.jobs import tables_of

RING = {"network": {"type": "ring", "nodes": 5}, "walkers": 7, "contagion": 0.5, "tau": 1, "gamma": 0.4}
RING |= {"initial": {"I": 2}, "horizon": 15}
OPTIONS = {
    "ring": {},
    "complete": {"network": {"type": "complete", "nodes": 6}},
    "one vertex": {"network": {"type": "complete", "nodes": 1}},
    "one walker": {"walkers": 1, "initial": {"I": 1}},
    "isolated vertices": {"network": {"type": "erdos_renyi", "nodes": 12, "edges": 4}},
    "far more vertices than walkers": {"network": {"type": "star", "nodes": 900}, "walk_rate": 4},
    "crowded": {"walkers": 400, "contagion": 0.004, "initial": {"I": "50%"}, "horizon": 1},
    "many infected at once": {"walkers": 60, "contagion": 0.7, "horizon": 2},
    "rates by walker": {"walk_rate": list(range(7)), "gamma": [0.1, 1, 0, 2, 0.3, 0.3, 0.5]},
    "contagion by vertex": {"contagion": [0, 1, 0.2, 0.5, 0.9]},
    "homes": {"start": {0: 1, 3: 1}, "initial": {"C": 2, "I": {"walkers": [0]}}},
    "one home": {"start": 2},
    "no cases": {"initial": {"I": 0}},
    "no rates": {"walk_rate": 0, "tau": 0, "gamma": 0},
}


@pytest.fixture
def agree(device, monkeypatch):
    def check(model, params, replicas, **record):
        launched, launch = [], twin.launch
        with on_gpu(False):
            expected = tables_of(model, "walkers", params, replicas, **record)
        with on_gpu(), monkeypatch.context() as patch:
            patch.setattr(twin, "launch", lambda *given: launched.append(launch(*given)))
            np.testing.assert_equal(tables_of(model, "walkers", params, replicas, **record), expected)
        return len(launched)

    return check


@pytest.mark.parametrize("record", [{}, {"series": True, "nodes": True}], ids=["runs", "all tables"])
@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.usefixtures("kept_as")
def test_every_option(agree, option, record):
    assert agree("scis", RING | OPTIONS[option], 20, **record)


@pytest.mark.parametrize("replicas", [1, 127, 129, 2000])
def test_any_number_of_replicas_without_latency(agree, replicas):
    assert agree("sis", RING, replicas)


@pytest.mark.usefixtures("kept_as")
def test_rows_depend_on_neither_slices_nor_pieces(agree, monkeypatch):
    monkeypatch.setattr(twin, "_SLICE", 3)
    monkeypatch.setattr(twin, "in_batches", lambda count, _, work: [work(range(3)), work(range(3, count))])
    assert agree("scis", RING, 8, series={"every": 4}, nodes=True) > 100


@pytest.mark.parametrize(
    ("more", "record"), [({}, {"events": True}), ({"walkers": 70_000, "horizon": 1e-3}, {})]
)
def test_event_logs_and_huge_crowds_stay_on_the_cpu(agree, more, record):
    def offered(params, **record):
        return resolve(to_disease("scis"), "walkers", params, 0, Files()).gpu_runs(Record(**record))

    assert offered(RING) > offered(RING | more, **record) == 0
    assert agree("scis", RING | more, 2, **record) == 0
