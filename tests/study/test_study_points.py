from types import SimpleNamespace

import numpy as np
import pytest
from support.study_files import TEXT, column, gridded, ids, refusal, study_dict

from epicore.diseases.catalogue import CATALOGUE
from epicore.engines import ENGINES, to_engine
from epicore.engines.engine import Batch, Engine, Settings
from epicore.inputs.fields import Positive
from epicore.inputs.recipes import prepare_here
from epicore.standalone import simulate
from sweeps.study.loading import load_study


def keys(study):
    return [point.key for point in study.points]


@pytest.mark.parametrize(
    ("changes", "name", "key"),
    [
        ({}, "pf5833b1204cfded8", 0xBD1A5B9519D843E6),
        ({"paired": ["network.type", "tau"]}, "pf5833b1204cfded8", 0xE4D8AF0A6D7608F5),
        ({"paired": ["engine"]}, "pf5833b1204cfded8", 0x26AA64FBACD9911B),
        ({"model": CATALOGUE["scis"][1]}, "pdcd31de0037570fd", 0x4FB613E26383667E),
    ],
)
def test_ids_and_stream_keys_never_change(changes, name, key):
    """Published results are found and reproduced by these."""
    (point,) = load_study(study_dict(**changes)).points
    assert (point.id, point.key) == (name, key)


@pytest.mark.parametrize("model", ["scis", CATALOGUE["scis"][1]])
def test_a_point_runs_as_epicore_alone_does(model):
    given = study_dict({"horizon": 5}, model=model)
    (point,) = load_study(given).points
    runs = point.scenario.run(Batch(point.key, range(3), inputs=prepare_here(point.scenario.recipes)))["runs"]
    alone = simulate(model, "walkers", given["params"], replicas=3, seed=1)["runs"]
    assert runs["events"].tolist() == alone["events"].tolist()


def test_equal_numbers_are_one_point_and_close_ones_two():
    study = gridded({"tau": [1, 1.0, np.int64(1), "1e0", "100%", 1.00001e-5, 1.00002e-5]})
    assert column(study, "tau") == [1, 1.00001e-5, 1.00002e-5]
    assert "7 combinations make 3 distinct points" in study.files.notes[0]


def test_a_default_is_the_same_point_written_or_not():
    assert ids(load_study(study_dict({"walk_rate": 1, "mu": 0}))) == ids(load_study(study_dict()))


def test_other_points_key_order_replicas_and_record_change_nothing():
    before = gridded({"tau": [1, 3], "walkers": [4, 8]})
    given = study_dict(sweep={"grid": {"walkers": [4, 6, 8], "tau": [3, 2, 1]}}, replicas=9)
    given |= {"params": dict(reversed(given["params"].items())), "record": {"series": True}}
    old, new = ({(p.id, p.key, p.lineage) for p in study.points} for study in (before, load_study(given)))
    assert len(old) == 4 and old < new


def test_seed_and_paired_change_the_lineage_but_not_the_id():
    points = [load_study(study_dict(**more)).points[0] for more in ({}, {"seed": 2}, {"paired": ["tau"]})]
    assert len({point.id for point in points}) == 1
    assert len({point.lineage for point in points}) == len({point.key for point in points}) == 3


def test_blocks_multiply_with_the_last_changing_fastest():
    sweep = {
        "zip": {"tau": [1, 2], "gamma": [3, 4]},
        "cases": [{"walk_rate": 5}, {}],
        "grid": {"walkers": [6]},
    }
    study = load_study(study_dict(sweep=sweep))
    assert study.keys == ["tau", "gamma", "walk_rate", "walkers"]
    rows = [tuple(point.swept.values()) for point in study.points]
    assert rows == [(1, 3, 5, 6), (1, 3, 1, 6), (2, 4, 5, 6), (2, 4, 1, 6)]
    assert [point.scenario.settings.walk_rate for point in study.points] == [5, 1, 5, 1]


def test_a_cases_file_gives_the_points_of_the_same_list(write):
    write("network.type;tau;initial.I\r\ntorus;0,25;30%\r\nstar;;2\r\n".encode("utf-16"), "in/c.csv")
    listed = [
        {"network.type": "torus", "tau": 0.25, "initial.I": "30%"},
        {"network.type": "star", "initial.I": 2},
    ]
    study = load_study(write(TEXT + "sweep: {cases: c.csv}", "in/s.yaml"))
    assert ids(study) == ids(load_study(study_dict(sweep={"cases": listed})))
    assert (column(study, "tau"), column(study, "initial.I")) == ([0.25, 1], [0.3, 2])


def test_points_that_ignore_a_key_are_merged_with_null_in_its_column():
    study = gridded({"network.type": ["ring", "bipartite"], "network.left": [2, 3]})
    assert column(study, "network.type") == ["ring", "bipartite", "bipartite"]
    assert column(study, "network.left") == [None, 2, 3]


def test_columns_of_blocks_lists_and_mixtures():
    study = gridded({"network": [{"type": "ring"}, {"type": "star"}], "network.nodes": [2]})
    assert column(study, "network") == ["{type: ring, nodes: 2}", "{type: star, nodes: 2}"]
    study = gridded({"gamma": [2.0, "2 * tau", [1, 2]]}, {"walkers": 2})
    assert column(study, "gamma") == ["2", "2 * tau", "[1, 2]"]
    assert study.outline().values["gamma"].to_pylist() == [2, 2, None]


def test_labels_are_kept_as_written(write):
    write("10 007\n007 alice\n7 10\n", "g.txt")
    text = TEXT.replace("type: ring, nodes: 9", "file: g.txt") + "sweep: {grid: {start: [007, 7, 10, alice]}}"
    assert column(load_study(write(text)), "start") == ["007", "7", "10", "alice"]
    assert "'0'" in refusal("s.yaml", ["sweep.grid.start=[0]"])


def test_a_network_file_counts_by_its_graph(write):
    files = {"a.txt": "a b\nb c\n", "b.txt": "c b\r\nb a\r\n", "c.txt": "a b\na c\n"}
    grid = {"network.file": [write(text, name) for name, text in files.items()]}
    assert column(gridded(grid, {"network": {}}), "network.file") == ["a.txt", "c.txt"]
    assert len(set(keys(gridded(grid, {"network": {}}, paired=["network.file"])))) == 1


def test_paired_points_share_a_stream_and_others_do_not():
    first, second, third, fourth = keys(gridded({"tau": [1, 2], "walk_rate": [1, 2]}, paired=["walk_rate"]))
    assert first == second != third == fourth
    assert len(set(keys(gridded({"initial.I": [1, "20%"]}, paired="initial.I")))) == 1


def test_pairing_a_selector_leaves_out_its_block():
    grid = {"network.type": ["ring", "bipartite"], "network.left": [2, 3]}
    assert len(set(keys(gridded(grid, paired=["network.type"])))) == 1
    assert len(set(keys(gridded(grid, paired=["network.left"])))) == 2


class SteppedSettings(Settings):
    dt: Positive


class Stepped(Engine):
    """A second engine that does not change when the real ones do."""

    name, settings, deterministic = "stepped", SteppedSettings, True
    check = run = staticmethod(lambda *arguments: None)

    def adapt(self, disease):
        return to_engine("walkers").adapt(disease)


@pytest.fixture
def stepped(monkeypatch):
    engines = SimpleNamespace(stepped=Stepped(), walkers=to_engine("walkers"))
    monkeypatch.setattr("epicore.scenario.to_engine", lambda name: getattr(engines, name))
    assert "stepped" not in ENGINES


def test_sweeping_the_engine(stepped):
    grid = {"engine": ["walkers", "stepped"], "dt": [1, 2]}
    study = gridded(grid, record={"events": True}, paired=["engine"])
    assert column(study, "dt") == [None, 1, 2] and len(set(keys(study))) == 1
    outline = study.outline()
    assert outline.ledger["replicas"].to_pylist() == [3, 1, 1]
    assert outline.ledger["tables"].to_pylist() == [["runs", "events"], ["runs"], ["runs"]]
    assert list(outline.recorded) == ["runs", "events"]
    assert outline.values["network.nodes"].to_pylist() == [9, None, None]


def test_what_no_engine_uses_is_refused(stepped):
    given = study_dict({"dt": 1, "network": {"type": "ring", "nodes": 9, "sede": 1}})
    assert "did you mean 'seed'" in refusal(given | {"sweep": {"grid": {"engine": ["stepped", "walkers"]}}})
    params = {"tau": 1, "gamma": 1, "dt": 1, "initial": {"I": 1}, "horizon": 1}
    given |= {"engine": "stepped", "params": params, "record": {"events": True}}
    assert refusal(given).startswith("record.events: no engine")


def test_the_outline_survives_the_store(tmp_path):
    outline = gridded({"network.seed": [1, 10**30], "network.resample": [False, True]}).outline()
    outline.save(tmp_path / "outline.parquet")
    loaded = type(outline).load(tmp_path / "outline.parquet")
    assert loaded.points.to_pylist() == outline.points.to_pylist()
    assert [len(names) for names in loaded.ledger["inputs"].to_pylist()] == [1, 0, 1, 0]
