"""Files as people save them, overrides, and the study written back."""

import copy
from pathlib import Path

import numpy as np
import pytest
from support.study_files import TEXT, column, ids, refusal, study_dict

from sweeps.study.loading import load_study

SWEPT = TEXT + "sweep:\n  grid:\n    network.nodes: [4, 9]\n    tau: {from: 1, to: 2, step: 1}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, ending):
    text = TEXT.replace("last?", "last in Málaga?").replace("\n", ending)
    study = load_study(write(text.encode(encoding)))
    assert (ids(study), study.question) == (ids(load_study(study_dict())), "How long does it last in Málaga?")
    assert refusal(write(text.replace("1e2", "x").encode(encoding))).startswith("s.yaml:13:")


def test_a_guess_at_the_code_page_is_told(write):
    write("label\n烤\n".encode("gbk"), "c.csv")
    write("def f(params, rng): ...", "m.py")
    study = load_study(write("# Málaga\nmodel: m.py:f\nsweep: {cases: c.csv}".encode("cp1252")))
    assert [note.partition(": read as Windows")[0] for note in study.files.notes] == ["s.yaml", "c.csv"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("engine,tau\nwalkers,1\nwalkers,\n", "; see c.csv:3"),
        ("Engine,tau\nwalkers,1\n", "c.csv:2: Engine: write `engine`"),
        ("engine,tau,walkers\nwalkers,1,1\xa0000\n", "thousands with no mark"),
        ('engine,tau,walkers\nwalkers,1,"1,200,000"\n', "thousands with no mark"),
    ],
)
def test_a_mistake_in_a_table_of_cases_leads_to_its_cure(write, table, words):
    write(table, "c.csv")
    text = TEXT.replace("engine: walkers", "").replace("tau: 1", "")
    assert words in refusal(write(text + "sweep: {cases: c.csv}"))


def test_text_pasted_from_a_page(write):
    pasted = (
        TEXT.replace("  tau: 1", "\xa0\xa0tau:\xa01").replace("1e2", "1e2\t# days").replace("a: 1", "a:\t1")
    )
    assert ids(load_study(write(pasted))) == ids(load_study(study_dict()))


def test_numbers_as_people_write_them(write):
    text = TEXT.replace("tau: 1", "tau: 1e-3").replace("gamma: 1", "gamma: 1/60").replace("10\n", "1e2\n")
    values = load_study(write(text)).outline().values.to_pylist()[0]
    assert [values[key] for key in ("tau", "gamma", "walkers", "initial.I")] == [0.001, 1 / 60, 100, 0.5]


def test_anchors_and_merges(write):
    study = load_study(write(TEXT + "sweep:\n  cases:\n  - &a {tau: 2, gamma: 3}\n  - {<<: *a, tau: 4}"))
    assert (column(study, "tau"), column(study, "gamma")) == ([2, 4], [3, 3])


def test_name_and_question(write):
    opening = "# yaml-language-server: $schema=x\n# Does it\n#   last?\n#\n# Notes.\n"
    study = load_study(write(opening + TEXT, "my study .yaml"))
    assert (study.name, study.question) == ("my study", "Does it last?")
    assert load_study(write(TEXT + "name: 007")).name == "007"
    assert load_study(write(TEXT, "...yaml")).name == load_study(study_dict()).name == "study"


def test_overrides_are_the_same_as_editing_the_file(write):
    texts = ["replicas=1e2", "params.initial.I=20%", "sweep.grid.network.nodes=[16]", "sweep.grid.tau.to=3"]
    values = {"replicas": 100, "params.initial.I": "20%", "sweep.grid.network.nodes": np.array([16])}
    edited = load_study(write(SWEPT.replace("50%", "20%").replace("4, 9", "16").replace("to: 2", "to: 3")))
    for overrides in (texts, values | {"sweep.grid.tau": range(1, 4)}):
        study = load_study(write(SWEPT), overrides)
        assert (ids(study), study.replicas) == (ids(edited), 100)


def test_null_removes_a_key(write):
    study = load_study(write(SWEPT), ["sweep.grid.tau=null", "params.tau=5"])
    assert study.keys == ["network.nodes"] and study.points[0].scenario.parameters.values["tau"] == 5


def test_the_callers_dict_is_left_alone():
    given = study_dict(sweep={"grid": {"network.nodes": [4]}})
    before = copy.deepcopy(given)
    load_study(given, ["params.network.type=star"])
    assert given == before


@pytest.mark.parametrize(
    ("override", "hint"),
    [
        ("replicas", "KEY=VALUE"),
        ("=3", "is not a key"),
        ("replicas=2.5", "replicas: must be a whole number"),
        ("horizon=5", "params.horizon"),
        ("parms.horizon=5", "did you mean 'params'"),
        ("params.horizn=5", "did you mean 'horizon'"),
        ("params.horizn=null", "did you mean 'horizon'"),
        ("params.tau=5", "set sweep.grid.tau=[...]"),
        ("params.network.nodes=5", "set sweep.grid.network.nodes=[...]"),
        ("params.walkers.x=5", "has no key 'x'"),
        ("sweep.grid.gamma=[1, -1]", "sweep.grid.gamma[1]"),
        ("sweep.grid.gamma=[1,", "not valid YAML"),
    ],
)
def test_a_mistake_in_an_override_is_placed_there(write, override, hint):
    message = refusal(write(SWEPT), ["seed=2", override])
    assert message.startswith(f"--set {override}: ") and hint in message


def test_the_written_study_gives_the_same_points_from_its_new_folder(write):
    write("007 a\na b\n", "g.txt")
    write("gamma\n1/3\n2\n", "c.csv")
    text = TEXT.replace("type: ring, nodes: 9", "file: g.txt") + "sweep: {cases: c.csv}\npaired: gamma"
    study = load_study(write(text), ["params.start=007", "seed=5"])
    moved = {name: f"kept-{name}" for name in study.files.used}
    copied = write(study.to_yaml(moved), "out/study.yaml")
    for name, new in moved.items():
        Path(name).rename(Path("out", new))
    again = load_study(copied)
    assert again.outline() == study.outline() and again.name == "s"
    assert [point.key for point in again.points] == [point.key for point in study.points]
    assert again.to_yaml(moved) == study.to_yaml(moved)
