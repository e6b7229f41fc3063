"""What the walkers engine records, and that neither recording nor batching changes a run."""

import threading

import numpy as np
import pandas as pd
import pytest
from support.statistics import assert_distribution, assert_mean
from support.walkers import params, walk

from epicore import InputError
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.recording import Record
from epicore.engines.tables import joined
from epicore.frames import to_arrow
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.kernels.halting import Halted, new_flag, obeying
from epicore.scenario import resolve

EVERYTHING = {"series": {"every": 1.5}, "events": True, "nodes": True}
CONTAGION = [0.2, 0.7, 0.4, 0.1]
BUSY = {"network": {"type": "ring", "nodes": 4}, "walkers": 7, "contagion": CONTAGION, "horizon": 10}


@pytest.fixture(params=["scis", "sis"])
def model(request, kept_as):
    return request.param


@pytest.fixture
def tables(model):
    return walk(model, 25, EVERYTHING, **BUSY)


@pytest.mark.parametrize("name", ["runs", *EVERYTHING])
def test_a_table_ignores_what_else_is_recorded(model, tables, name):
    alone = walk(model, 25, {key: value for key, value in EVERYTHING.items() if key == name}, **BUSY)
    pd.testing.assert_frame_equal(alone["runs"], tables["runs"], check_exact=True)
    pd.testing.assert_frame_equal(alone[name], tables[name], check_exact=True)


@pytest.mark.parametrize("size", [1, 7])
def test_rows_ignore_the_batches(model, size):
    scenario = resolve(to_disease(model), "walkers", params(model, **BUSY), 0, Files())
    shared = Record.model_validate(EVERYTHING), prepare_here(scenario.recipes)
    whole = scenario.run(Batch(2**64 - 5, range(21), *shared))
    pieces = [scenario.run(Batch(2**64 - 5, range(at, at + size), *shared)) for at in range(0, 21, size)]
    for name, columns in joined(pieces).items():
        assert to_arrow(columns).equals(to_arrow(whole[name]))


def replayed(events, compartments):
    """The size of each compartment after each row of one run's log, checking that the row is possible."""
    place, state, sizes = {}, {}, []
    for row in events.itertuples():
        if row.event != "start":
            step = (int(row.vertex) - int(place[row.walker])) % 4
            assert step in ((1, 3) if row.event == "move" else (0,))
            before = {"move": row.state, "onset": "C", "recovery": "I", "infection": "S"}[row.event]
            assert state[row.walker] == before
        assert pd.isna(row.infector) == (row.event != "infection")
        if row.event == "infection":
            assert (place[row.infector], state[row.infector]) == (row.vertex, "I")
        place[row.walker], state[row.walker] = row.vertex, row.state
        sizes.append([list(state.values()).count(name) for name in compartments])
    return np.array(sizes)


def test_the_log_replays_to_the_series_and_the_outcomes(model, tables):
    compartments = list("SCI" if model == "scis" else "SI")
    assert 0 < tables["runs"].extinct.mean() < 1
    for run in tables["runs"].itertuples():
        events, series = (tables[name][tables[name].replica == run.replica] for name in ("events", "series"))
        sizes = replayed(events, compartments)
        assert events.time.is_monotonic_increasing
        assert (
            (sizes[np.searchsorted(events.time, series.time, "right") - 1] == series[compartments])
            .all()
            .all()
        )
        assert sizes[-1].tolist() == [getattr(run, f"final_{name}") for name in compartments]
        assert run.extinct == (run.final_S == 7)
        assert run.duration == (events.time.iloc[-1] if run.extinct else 10)
        assert run.peak == sizes[:, -1].max()
        assert run.infections == 3 + (events.event == "infection").sum()
        assert run.events == events.event.isin(["move", "onset", "recovery"]).sum()


def test_the_nodes_table_counts_the_logged_infections(tables):
    logged = tables["events"].query("event == 'infection'").groupby(["replica", "vertex"]).size()
    counted = tables["nodes"].query("infections > 0").set_index(["replica", "node"]).infections
    assert counted.to_dict() == logged.to_dict()


def test_infections_over_exposures_estimate_each_vertexs_contagion(model):
    nodes = walk(model, 2000, {"nodes": True}, **BUSY)["nodes"]
    for vertex, chance in enumerate(CONTAGION):
        rows = nodes[nodes.node == str(vertex)]
        assert_mean(rows.infections - chance * rows.exposures, 0)


@pytest.mark.parametrize("rates", [[0.5, 4, 1], [2, 2, 2]])
def test_logged_waits_are_exponential(rates):
    tables = walk("scis", 1, {"events": True}, walk_rate=rates, gamma=0, horizon=2000)
    moves = tables["events"].query("event == 'move'")
    for walker, rate in enumerate(rates):
        waits = np.diff(moves[moves.walker == walker].time)
        assert_distribution(waits * rate, "expon")


def test_the_log_favours_no_walker(model):
    together = {"network": {"type": "complete", "nodes": 2}, "walkers": 6, "start": 0, "contagion": 0.3}
    events = walk(model, 1500, {"events": True}, **together, initial={"I": {"walkers": [0, 1]}}, horizon=1)[
        "events"
    ]
    infections = events.query("event == 'infection'").groupby("replica").first()
    assert_mean(infections.infector.astype(int) == 0, 1 / 2)
    for walker in (2, 5):
        assert_mean(infections.walker[infections.walker > 1] == walker, 1 / 4)


@pytest.mark.usefixtures("kept_as")
@pytest.mark.parametrize("contagion", [0.02, 0.4])
def test_recording_changes_no_run_in_a_crowd(contagion):
    crowd = BUSY | {"walkers": 400, "contagion": contagion, "initial": {"I": 3}, "horizon": 3}
    recorded = walk("scis", 10, {"nodes": True, "series": True}, **crowd)["runs"]
    pd.testing.assert_frame_equal(walk("scis", 10, **crowd)["runs"], recorded, check_exact=True)


def test_the_halting_flag_stops_a_run_that_would_take_days():
    walk(replicas=1)  # compiled first, so that the flag rises inside the kernel
    flag = new_flag()
    threading.Timer(0.2, flag.fill, [1]).start()
    with obeying(flag), pytest.raises(Halted):
        walk(replicas=3, gamma=0, horizon=1e13)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"contagion": [0.1, 0.2]}, "contagion", "one for each node"),
        ({"walk_rate": [1, 2]}, "walk_rate", "one for each walker"),
        ({"gamma": [1, -2, 1]}, "gamma", "at least 0"),
        ({"gamma": "1 + t"}, "gamma", "constant in time"),
        ({"mu": 0.1}, "mu", "neither die"),
        ({"start": 3}, "start", "unknown node '3'"),
        ({"initial": {"I": 4}}, "initial", "4 people out of 3"),
        ({"initial": {"I": {"nodes": [0]}}}, "initial", "named by number"),
        ({"horizon": 1e19}, "horizon", "too long"),
        ({"walk_rat": 2}, "walk_rat", "'walk_rate'"),
    ],
)
def test_a_mistake_is_refused_by_its_key(changes, key, words):
    with pytest.raises(InputError, match=words) as caught:
        walk(**changes)
    assert caught.value.key[:2] == ("params", key)


def test_other_diseases_are_refused():
    with pytest.raises(InputError, match="only scis and sis"):
        walk("sir")


@pytest.mark.parametrize("model", ["scis", "sis"])
def test_vertices_that_share_a_list_stay_apart(model, monkeypatch):
    wide = {"network": {"type": "ring", "nodes": 40}, "walkers": 7, "gamma": 0.05, "horizon": 100}
    wide |= {"walk_rate": {"default": 1, "at": {0: 2}}}
    apart = walk(model, 30, EVERYTHING, **wide)
    monkeypatch.setattr("epicore.engines.walkers.lists._SPARSENESS", 0)  # one list a state for all
    for name, table in walk(model, 30, EVERYTHING, **wide).items():
        pd.testing.assert_frame_equal(table, apart[name], check_exact=True)
    pd.testing.assert_frame_equal(walk(model, 30, **wide)["runs"], apart["runs"], check_exact=True)
