"""A Python model gets the values that its user wrote."""

import collections
import copy
import enum
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.studies import assert_same, last_launch, launch
from support.study_files import column, ids, refusal

from epicore.inputs.identity import digest, stream_key
from sweeps.study.loading import load_study
from sweeps.study.python_models.params import model_params
from sweeps.study.reading import parse_yaml
from sweeps.study.spelling import yaml_lines

pytestmark = pytest.mark.usefixtures("no_figures")


def nothing(params, rng):
    return {}


@pytest.fixture
def write(tmp_path):
    def write(text, returned="{}"):
        (tmp_path / "m.py").write_text(f"import numpy as np\ndef f(p, rng): return {returned}")
        (tmp_path / "s.yaml").write_text(f"model: m.py:f\n{text}")
        return tmp_path / "s.yaml"

    return write


def seen(source, overrides=()):
    return [model_params(point.scenario.params) for point in load_study(source, overrides).points]


@pytest.mark.parametrize(
    ("params", "key", "read"),
    [
        ("{share: {B.1.1.7: 0.1}}", "share.B.1.1.7", "p['share']['B.1.1.7']"),
        ("{share: {B: 0, B.1: 0, B.1.1.7: 0.1}}", "share.B.1.1.7", "p['share']['B.1.1.7']"),
        ("{beta: 1, beta.home: 0.1}", "beta.home", "p['beta.home']"),
        ("{B.1: {r0: 0.1}}", "B.1.gain", "p['B.1']['gain']"),
        ("{risk: {0.5: 0.1}}", "risk.0.5", "p['risk'][0.5]"),
    ],
)
def test_a_key_that_holds_dots_is_swept_and_set(write, tmp_path, params, key, read):
    study = write(f"params: {params}", f"{{'seen': {read}}}")
    runs = launch(study, tmp_path / "out", set=[f"sweep.grid.{key}=[0.5, 0.9]"]).runs
    assert runs.seen.tolist() == runs[key].tolist() == [0.5, 0.9]
    assert launch(study, tmp_path / "out", set=[f"params.{key}=0.7"]).runs.seen.tolist() == [0.7]


def test_a_key_that_holds_dots_can_be_paired(write):
    study = write("params: {s: {B.1: 0}}\nsweep: {grid: {s.B.1: [1, 2], k: [1, 2]}}\npaired: [s.B.1]")
    first, second, third, fourth = (point.key for point in load_study(study).points)
    assert first == third != second == fourth


def test_a_dotted_name_with_two_meanings_is_refused(write):
    study = write("params: {a: {b: 1}, a.b: 2}\nsweep: {grid: {a.b: [3]}}")
    assert "s.yaml:2: params: a.b could mean ['a']['b'] or ['a.b']" in refusal(study)


def test_a_new_nest_among_dotted_keys_is_noted(write):
    study = load_study(write("params: {share: {B.1.1.7: 0.1}}\nsweep: {grid: {share.P.1: [3]}}"))
    assert "if 'P.1' is one key" in study.files.notes[0]
    assert not load_study(write("params: {share: {B: 0.1}}\nsweep: {grid: {share.P.1: [3]}}")).files.notes


@pytest.mark.parametrize("backend", ["local", "auto"])
def test_a_key_written_as_a_number_is_found_by_it_and_by_its_text(write, tmp_path, backend):
    returned = "{'deaths': 1000 * p['ifr'].get(p['age'], 0), 'by_text': 1000 * p['ifr'][str(p['age'])]}"
    study = write("params: {ifr: {20: 0.001, 80: 0.1}}\nsweep: {grid: {age: [20, 80]}}", returned)
    runs = launch(study, tmp_path / "out", backend=backend).runs
    assert runs.deaths.tolist() == runs.by_text.tolist() == [1, 100]


def test_number_keys_serve_as_numbers_and_as_their_text(write):
    (params,) = seen(write("params: {m: {5: a, 20: b, 0.50: c}, f: {true: 1, null: 2}, 7: 8}"))
    for mapping in (
        params["m"],
        params["m"].copy(),
        copy.deepcopy(params["m"]),
        pickle.loads(pickle.dumps(params["m"])),
    ):
        assert (mapping[0.5], mapping["0.50"], "20" in mapping, "6" in mapping) == ("c", "c", True, False)
        assert (sorted(mapping), np.array(list(mapping)).sum(), dict(mapping)[5]) == ([0.5, 5, 20], 25.5, "a")
        assert [("d" + key, f"{key}", key.isdigit()) for key in mapping][::2] == [
            ("d5", "5", True),
            ("d0.50", "0.50", False),
        ]
        assert [(key == "20", key != "20", key + 1) for key in mapping][:2] == [
            (False, True, 6),
            (True, False, 21),
        ]
        assert mapping | {"5": "z"} == {5: "z", 20: "b", 0.5: "c"}
    assert json.dumps(params["m"]) == '{"5": "a", "20": "b", "0.5": "c"}'
    assert (params["f"][True], params["f"]["true"], params["f"][None], params[7]) == (1, 1, 2, 8)


def test_keys_that_are_labels_stay_text(write):
    (params,) = seen(write("params: {a: {'20': 1, 007: 2, 0-4: 3}, b: {1.1: 1, 1.10: 2}}"))
    assert [type(key) for mapping in params.values() for key in mapping] == [str] * 5


def test_number_keys_come_from_python_and_from_overrides_too():
    study = {"model": nothing, "params": {"m": {np.int64(20): 1, "30": 2}}, "sweep": {"grid": {"m.40": [3]}}}
    assert dict(seen(study, ["params.m.50=4"])[0]["m"]) == {20: 1, "30": 2, 40: 3, 50: 4}


WORDS = st.sampled_from(
    ["20", "-1", "0.50", ".5", "1_000", "1/2", "5%", "true", "~", "no", "10^3", "007", "a"]
)
SCALARS = WORDS | WORDS.map("'{}'".format)


@given(SCALARS, SCALARS, st.booleans())
def test_the_study_among_the_results_gives_a_model_the_same_params(key, value, unfolded):
    entry = f"{{{key}: {value}}}"
    written = parse_yaml(f"a: {entry}" if unfolded else f"a: {{b: [{entry}]}}", "")[0]
    again = parse_yaml("\n".join(yaml_lines(written)), "")[0]
    assert repr(model_params(again)) == repr(model_params(written))


@pytest.mark.parametrize(
    ("span", "kind"),
    [
        ("{from: 0.0, to: 1.0, step: 0.5}", float),
        ("{from: 0, to: 1, count: 3}", float),
        ("{from: 0.0, to: 2.0, step: 1}", float),
        ("{from: 0.1, to: 10, count: 3, scale: log}", float),
        ("{from: 0, to: 2, step: 1}", int),
        ("{from: 1, to: 100, count: 3, scale: log}", int),
    ],
)
def test_a_range_gives_values_of_one_type(write, tmp_path, span, kind):
    study = write(f"sweep: {{grid: {{x: {span}}}}}", "{'real': np.full(3, p['x']).dtype == float}")
    assert launch(study, tmp_path / "out").runs.real.tolist() == [kind is float] * 3


def test_a_range_of_whole_floats_still_gives_sizes(write):
    sizes = [params["n"] for params in seen(write("sweep: {grid: {n: {from: 1e1, to: 2e1, step: 1e1}}}"))]
    assert [(isinstance(n, float), len(range(n)), np.zeros(n).size) for n in sizes] == [
        (True, 10, 10),
        (True, 20, 20),
    ]


Pair = collections.namedtuple("Pair", "low high")
SEQUENCES = {
    "vector": np.array([1.0, 2.0]),
    "matrix": np.eye(2, dtype=np.float32),
    "empty": np.zeros((0, 3)),
    "masked": np.ma.array([1, 2], mask=[False, True]),
    "dates": np.array(["2020-03-01"], dtype="datetime64[ns]"),
    "series": pd.Series({"young": 0.001, "old": 0.1}),
    "tuple": (1, (2, [3])),
    "named": Pair(1, np.arange(2)),
    "range": range(3),
}


@pytest.mark.parametrize("value", SEQUENCES.values(), ids=SEQUENCES)
def test_a_sequence_from_python_arrives_as_it_was_given(value):
    study = {"model": nothing, "params": {"a": {"b": value}}, "sweep": {"grid": {"c": [value]}}}
    (params,) = seen(study, {"params.d": value})
    assert [repr(each) for each in (params["a"]["b"], params["c"], params["d"])] == [repr(value)] * 3


@pytest.mark.parametrize("backend", ["local", "auto"])
def test_each_run_has_its_own_copy_of_an_array(tmp_path, backend):
    def simulate(params, rng):
        params["contacts"] *= 2
        return {"peak": params["contacts"].max()}

    study = {"model": simulate, "replicas": 9, "sweep": {"grid": {"contacts": np.array([[1.0, 2], [3, 4]])}}}
    assert launch(study, tmp_path, backend=backend).runs.peak.tolist() == [4] * 9 + [8] * 9


def test_new_labels_of_a_series_compute_anew(tmp_path):
    def old(labels):
        study = {
            "model": lambda params, rng: {"y": params["s"]["old"]},
            "params": {"s": pd.Series([1, 2], labels)},
        }
        return launch(study, tmp_path).runs.y[0]

    assert (old(["young", "old"]), old(["old", "young"])) == (2, 1)


def test_what_would_arrive_changed_is_refused():
    study = {"model": nothing, "params": {"a": np.arange(2)}}
    assert "set it as a whole" in refusal(study, ["params.a.0=5"])
    assert "must be a number" in refusal(study, {"params.a": np.datetime64("2020-03-01", "ns")})


def test_a_member_of_an_enumeration_arrives_as_its_value():
    policy = enum.Enum("Policy", {"SHUT": "shut"}, type=str)
    assert seen({"model": nothing, "params": {"policy": policy.SHUT}}) == [{"policy": policy.SHUT}]


def test_underscores_between_thousands_make_a_number(write):
    study = write("params: {a: 1_000, b: -1_500.5, c: 0.000_1, d: '1_000'}\nsweep: {grid: {n: [2_000_000]}}")
    assert repr(seen(study)) == repr([{"a": 1000, "b": -1500.5, "c": 0.0001, "d": "1_000", "n": 2_000_000}])
    assert (column(load_study(study), "n"), load_study(study).files.notes) == ([2_000_000], [])


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        ("2019/20, 2020/21", "2019/20 reaches the model as the number 100.95"),
        ("19/20", "as the number 0.95"),
        ("03/2020", "as the number"),
        ("1.9, 1.10", "1.10 reaches the model as the number 1.1;"),
        ("0_17, 18_64", "0_17 reaches the model as text"),
        ("65_100", "as text"),
        ("10**6", "as text"),
        ("0x10", "as text"),
        ("inf", "write .inf"),
        ("None", "write null"),
        ("yes, no", "write false"),
    ],
)
def test_a_value_that_may_be_meant_otherwise_is_noted_once(write, values, doubt):
    for text in (f"sweep: {{grid: {{a.b: [{values}]}}}}", f"params: {{a: {{b: [{values}]}}}}"):
        (note,) = load_study(write(text)).files.notes
        assert note.startswith("'a.b': ") and doubt in note


@pytest.mark.parametrize(
    "values", ["'2019/20', '1.10', 'no'", "1/60, 1/2000, 0.10, 2.50", "1.10, 1.15", "none"]
)
def test_plain_values_are_not_noted(write, values):
    assert not load_study(write(f"sweep: {{grid: {{a: [{values}]}}}}")).files.notes


def test_a_new_order_within_a_mapping_gives_the_row_of_a_fresh_launch(write, tmp_path):
    study = write("params: {doses: {old: 100, young: 5}, k: 1}", "{'first': next(iter(p['doses'].values()))}")
    launch(study, tmp_path / "out")
    reordered = ["params.doses={young: 5, old: 100}"]
    again = launch(study, tmp_path / "out", set=reordered)
    assert again.runs["first"].tolist() == [5]
    assert_same(again, launch(study, tmp_path / "fresh", set=reordered))
    both = launch(
        study, tmp_path / "out", set=["sweep.grid.doses=[{young: 5, old: 100}, {old: 100, young: 5}]"]
    )
    assert (both.runs["first"].tolist(), both.runs.point.nunique(), last_launch(both)) == (
        [5, 100],
        2,
        (0, 2, 0),
    )


def test_the_order_of_the_params_themselves_changes_nothing(write):
    texts = ("params: {a: {y: 1, x: 2}, b: {y: 1, 5: 2}}", "params: {b: {y: 1, 5: 2}, a: {y: 1, x: 2}}")
    assert len({load_study(write(text)).points[0].lineage for text in texts}) == 1


@pytest.mark.parametrize(
    ("text", "named", "corrected"),
    [
        ("params: {x: {a: 2.0, b: [1e3, 007]}}", {"a": 2, "b": [1000, "007"]}, False),
        ("sweep: {grid: {x: {from: 1, to: 1, step: 1}}}", 1, False),
        ("sweep: {grid: {x: {from: 0.5, to: 0.5, step: 1}}}", 0.5, False),
        ("sweep: {grid: {x: {from: 1.0, to: 1.0, step: 1}}}", 1, True),
        ("params: {x: {b: 1, a: 2}}", {"a": 2, "b": 1}, True),
        ("params: {x: {20: 1}}", {"20": 1}, True),
        ("params: {x: 1_000}", "1_000", True),
    ],
)
def test_ids_and_streams_are_those_of_the_first_release_and_only_doubtful_rows_are_dropped(
    write, text, named, corrected
):
    study, identity = load_study(write(text)), {"model": "m:f", "params": {"x": named}}
    (point,) = study.points
    assert (ids(study), point.key) == ([f"p{digest(identity)}"], stream_key(0, identity))
    released = digest([point.id, 0, [], digest({"m": "import numpy as np\ndef f(p, rng): return {}"})])
    assert (point.lineage != released) == bool(study.files.corrections) == corrected


@pytest.mark.parametrize(
    ("read", "expected"),
    [
        ("dict(**m)['20']", 2),
        ("dict(m)['20'] + m[5]", 3),
        ("len(','.join(m))", 8),
        ("sum('+' in key for key in m)", 1),
        ("m[sorted(m)[0]]", 2),
        ("sum({'5': 10, '20': 20, '65+': 30}[key] for key in m)", 60),
    ],
)
def test_a_model_that_needs_its_keys_as_text_gets_them_so(write, tmp_path, read, expected):
    returned = f"{{'drawn': rng.random(), 'y': (lambda m: {read})(p['m'])}}"
    runs = launch(write("params: {m: {5: 1, 20: 2, 65+: 3}}", returned), tmp_path / "out").runs
    quoted = write("params: {m: {'5': 1, '20': 2, 65+: 3}}", "{'drawn': rng.random()}")
    assert (runs.y[0], runs.drawn[0]) == (expected, launch(quoted, tmp_path / "quoted").runs.drawn[0])


@pytest.mark.parametrize(
    ("read", "error"), [("len(None) if key == 20 else 0", "NoneType"), ("{}[key]", "KeyError: 5")]
)
def test_text_keys_do_not_hide_a_models_own_mistake(write, tmp_path, read, error):
    study = write("params: {m: {5: 1, 20: 2}}", f"{{'y': sum({read} for key in p['m'])}}")
    assert error in launch(study, tmp_path / "out").tables["failures"].error[0]


def test_a_new_order_is_not_blamed_on_the_models_code(write, tmp_path, capsys):
    for params in ("{m: {b: 1, a: 2}}", "{m: {a: 2, b: 1}}"):
        launch(write(f"params: {params}"), tmp_path / "out", quiet=False)
    assert "the order or the types within params have changed" in capsys.readouterr().err
