"""Properties of numbers, spelling, identity and ranges."""

import pickle
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.study_files import TEXT, column, gridded, ids

from epicore.inputs.blocks import parse_strictly
from epicore.inputs.errors import InputError
from epicore.inputs.fields import to_amount, to_label
from epicore.inputs.identity import digest
from epicore.inputs.numerals import is_percentage, parse_numeral
from sweeps.study.loading import load_study
from sweeps.study.ranges import Range
from sweeps.study.reading import parse_value, parse_yaml
from sweeps.study.spelling import spelt, yaml_lines

TRICKY = st.sampled_from(
    ["007", "1e3", "30%", "null", "true", "a: b", "#", "<<", "~", "", "a #b", "- a", "1/2"]
)
TEXTS = st.text(max_size=8) | TRICKY
SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXTS
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=8,
)


def span(start, to, **more):
    return parse_strictly(Range, {"from": start, "to": to, **more}).values()


@pytest.mark.parametrize(
    ("text", "number"),
    [("007", 7), ("1e3", 1000), ("1/60", 1 / 60), ("0.7%", 0.007), ("−.5", -0.5), ("+3", 3)],
)
def test_a_numeral_keeps_its_value_and_its_spelling(text, number):
    numeral = pickle.loads(pickle.dumps(parse_value(text)))
    assert (numeral, to_label(numeral)) == (number, text)


@pytest.mark.parametrize("text", ["1/0", "1e999/1", "0x10", "1:30", "2020-01-01", "no", "on", "nan", "١"])
def test_other_text_stays_text(text):
    assert parse_value(text) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_floats_are_read_exactly(number):
    assert parse_numeral(repr(number)) == number


@given(st.integers(1, 100), st.integers(1, 10**9))
def test_a_share_is_rounded_down_but_not_to_nobody(percent, people):
    assert to_amount(f"{percent}%").count(people) == max(percent * people // 100, 1)


@given(st.dictionaries(TEXTS, VALUES, min_size=1, max_size=3))
def test_what_is_written_reads_back(values):
    assert parse_yaml("\n".join(yaml_lines(values)), "f")[0] == values
    assert [parse_value(spelt(value)) for value in values.values()] == list(values.values())


@given(st.text("ab1 \n\t:-[]{},&*!|>'\"%#?<\\U.", max_size=25))
def test_any_text_is_read_or_refused_with_its_line(text):
    try:
        values, lines = parse_yaml(text, "f")
    except InputError as error:
        assert 1 <= int(error.place.removeprefix("f:")) <= text.count("\n") + 2
    else:
        assert values is None or () in lines


KEYS = "name model engine seed replicas paired params record record.series analyses files sweep sweep.grid"
KEYS += (
    " sweep.zip.tau sweep.cases sweep.grid.network params.network params.initial.I params.tau params.start"
)


@settings(max_examples=200)
@given(st.sampled_from(KEYS.split()), VALUES)
def test_any_value_is_refused_or_survives_being_written(tmp_path_factory, key, value):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    study = None
    with suppress(InputError):
        study = load_study(parse_yaml(TEXT, "")[0], {key: value})
    if study:
        path.write_text(study.to_yaml({}), "utf-8")
        assert load_study(path).outline() == study.outline()


@given(st.dictionaries(st.text(max_size=3), st.integers(-(2**52), 2**52), max_size=4))
def test_identity_ignores_order_and_the_type_of_a_number(values):
    for kind in (float, np.int64, np.float64):
        assert digest({name: kind(values[name]) for name in reversed(values)}) == digest(values)


def test_identity_tells_kinds_apart():
    values = [1, "1", True, [1], {"1": 1}, None, to_amount("100%"), 1 + 2**-52]
    assert len({digest(value) for value in values}) == len(values)


def test_a_range_is_the_list_that_one_would_type():
    study = gridded({"contagion": {"from": 0.1, "to": 0.3, "step": 0.1}})
    assert column(study, "contagion") == [0.1, 0.2, 0.3]
    assert ids(study) == ids(gridded({"contagion": [0.1, 0.2, 0.3]}))


@given(st.integers(-999, 999), st.integers(-99, 99).filter(bool), st.integers(2, 30), st.integers(-9, 3))
def test_ranges_are_exact(first, step, count, exponent):
    typed = [str(Decimal(first + position * step).scaleb(exponent)) for position in range(count)]
    expected = list(map(float, typed))
    assert span(typed[0], typed[-1], step=f"{step}e{exponent}") == expected
    assert span(typed[0], typed[-1], count=count) == expected


def test_kinds_of_range():
    assert span(1e-4, 1, count=5, scale="log") == [1e-4, 1e-3, 1e-2, 0.1, 1]
    assert span(1024, 1, count=11, scale="log") == [2**power for power in range(10, -1, -1)]
    assert span(0, 1, step="1/60") == [minute / 60 for minute in range(61)]
    assert span(0, 1, step=1 / 3)[-1] == 1
    assert (span(20, 30, step=4), span(5, 5, step=1), span(5, 5, count=1)) == ([20, 24, 28], [5], [5])
    shares = span(0, "100%", step="50%")
    assert shares == [0, 0.5, 1] and all(map(is_percentage, shares))


@pytest.mark.parametrize(
    ("start", "to", "more", "hint"),
    [
        (1, 2, {}, "needs step or count"),
        (1, 2, {"step": 1, "count": 2}, "not both"),
        (1, 2, {"step": 0}, "above 0"),
        (2, 1, {"step": 1}, "below 0"),
        (1, 2, {"count": 1}, "at least 2"),
        (0, 2, {"count": 3, "scale": "log"}, "both ends above 0"),
        (1, 2, {"step": 1, "scale": "log"}, "takes count"),
        (1, "50%", {"count": 3}, "mixes shares"),
    ],
)
def test_impossible_ranges(start, to, more, hint):
    with pytest.raises(InputError, match=hint):
        span(start, to, **more)
