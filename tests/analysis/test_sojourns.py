import numpy as np
import pyarrow as pa
import pytest

from epicore.standalone import simulate
from sweeps.analysis.sojourns import COLUMNS, Log


def test_a_log_worked_by_hand():
    rows = [
        (0, 0.0, 0, "start", "I"),
        (0, 0.0, 1, "start", "S"),
        (0, 1.0, 1, "move", "S"),
        (0, 1.0, 1, "infection", "I"),
        (0, 3.0, 0, "recovery", "S"),
        (4, 0.0, 0, "start", "S"),
        (4, 0.0, 1, "start", "I"),
        (4, 2.0, 1, "recovery", "S"),
    ]
    log = Log.of(pa.table(list(zip(*rows, strict=True)), names=COLUMNS), {0: 8.0})
    assert sorted(zip(*log.stays_in("I"), strict=True)) == [(2, True), (3, True), (7, False)]
    assert sorted(log.stays_at_a_vertex().length) == [1, 2, 2, 7, 8]
    assert np.concatenate(log.stays_in("I").survival()) == pytest.approx([2, 3, 2 / 3, 1 / 3])
    assert log.occupancy("I") == pytest.approx([0, 0.8, 0.2])
    assert log.occupancy("S") == pytest.approx([0.2, 0.8, 0])


def test_heavily_censored_stays_still_give_the_engines_rates():
    params = {
        "network": {"type": "ring", "nodes": 5},
        "walkers": 12,
        "contagion": 0.5,
        "initial": {"I": "50%"},
    }
    params |= {"walk_rate": 2, "tau": 3, "gamma": 0.5, "horizon": 2}
    tables = simulate("scis", "walkers", params, replicas=400, seed=3, record={"events": True})
    log = Log.of(pa.table(tables["events"][list(COLUMNS)]), tables["runs"]["duration"].to_dict())
    for stays, rate in [(log.stays_at_a_vertex(), 2), (log.stays_in("C"), 3), (log.stays_in("I"), 0.5)]:
        error = 1 / np.sqrt(stays.ended.sum())
        assert stays.rate == pytest.approx(rate, rel=4 * error)
        times, share = stays.survival()
        assert np.interp(0.5 / rate, times, share) == pytest.approx(np.exp(-0.5), abs=2 * error)
        assert 1 / stays.length[stays.ended].mean() > rate * (1 + 4 * error)  # ignoring censoring is caught
