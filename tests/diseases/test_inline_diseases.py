import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.study_files import refusal

from epicore import simulate
from epicore.diseases.expressions import FUNCTIONS, evaluate, to_expression
from epicore.inputs.errors import InputError

TEXT = """\
model:
  compartments: [S, E, I, R]
  infected: [E, I]
  transitions:
    - {from: S, to: E, rate: beta, contact: I}
    - {from: E, to: {I: p, R: 1 - p}, rate: sigma}
    - {from: I, to: R, rate: 0.25}
engine: ode
params:
  beta: 2
  sigma: 1
  p: 1
  population: 100
  initial: {I: 1}
  horizon: 10
"""
DOUBLING = "".join(f"\n  a{n}: a{n + 1} * a{n + 1}" for n in range(12)) + "\n  a12: t"


@pytest.mark.parametrize(
    ("old", "new", "start", "hint"),
    [
        ("to: E,", "to: Ee,", "5: model.transitions[0].to", "did you mean 'E'"),
        ("from: I", "from: X", "7: model.transitions[2].from", "unknown compartment"),
        ("contact: I", "contact: R", "5: model.transitions[0].contact", "under infected"),
        ("[E, I]\n", "[E, J]\n", "3: model.infected", "unknown compartment"),
        ("rate: 0.25", "rate: 2 * betta", "7: model.transitions[2].rate", "betta"),
        ("rate: 0.25", "rate: 2 * I", "7: model.transitions[2].rate", "contact: I"),
        ("rate: 0.25", "rate: tan(t)", "7: model.transitions[2].rate", "unknown function"),
        ("rate: 0.25", "rate: -0.25", "7: model.transitions[2].rate", "at least 0"),
        ("rate: 0.25", "rate: log(0 - 1)", "7: model.transitions[2].rate", "finite"),
        ("rate: 0.25", "rate: 1 / t", "7: model.transitions[2].rate", "inf at t = 0"),
        ("beta: 2", "beta: 5 - t", "10: params.beta", "at t = 5.01"),
        ("beta: 2", "beta: .inf", "10: params.beta", "finite"),
        ("beta: 2", "beta: 2 * sigm", "10: params.beta", "did you mean 'sigma'"),
        ("1 - p}", "0.5}", "6: model.transitions[1].to", "add up to 1, not 1.5"),
        ("p: 1", "p: 1.5", "12: params.p", "between 0 and 1"),
        ("beta: 2\n  sigma: 1", "beta: sigma\n  sigma: beta", "11: params.sigma", "beta -> sigma -> beta"),
        ("beta: 2", "beta: " + "t+" * 150 + "t", "10: params.beta", "at most 200 terms"),
        ("beta: 2", "beta: " + "t + " * 300 + "t", "10: params.beta", "at most 1000 characters"),
        ("beta: 2", "beta: a0" + DOUBLING, "16: params.a5", "more than 200 terms"),
        ("beta: 2", "beta: 9**9**9**9", "10: params.beta", "finite"),
        ("beta: 2", "beta: t.real", "10: params.beta", "neither a number nor an expression"),
        ("beta: 2", "beta: t^2", "10: params.beta", "**"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_names_its_key_and_line(tmp_path, monkeypatch, old, new, start, hint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(TEXT.replace(old, new))
    message = refusal("s.yaml")
    assert message.startswith(f"s.yaml:{start}") and hint in message


def test_an_engine_that_cannot_run_a_disease_names_one_that_can():
    params = {"beta": 2, "gamma": 1, "sigma": 1, "population": 50, "initial": {"I": 1}, "horizon": 5}
    with pytest.raises(InputError, match=r"'walkers' cannot run this: .+ Engines that can: ") as caught:
        simulate("seir", "walkers", params)
    named = str(caught.value).rpartition(": ")[2].split(", ")
    assert "ode" in named and "walkers" not in named
    assert simulate("seir", "ode", params)["runs"].infections[0] > 1


def _compound(inner):
    signs = st.sampled_from(["+", "-", "*", "/", "**", "<", "<=", ">", ">=", "==", "!="])
    return st.one_of(
        st.builds("{} {} {}".format, inner, signs, inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", *FUNCTIONS]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    )


ATOMS = st.sampled_from(["t", "beta", "pi", "2.0", "0.5", "1e-1", "3."])
PYTHON = {name: getattr(math, name) for name in ("pi", "exp", "log", "sqrt", "sin", "cos")}


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.recursive(ATOMS, _compound, max_leaves=8))
def test_expressions_agree_with_python(text):
    values = {"t": 1.75, "beta": 0.3}
    try:
        expected = float(eval(text, PYTHON | values))
    except (ArithmeticError, ValueError, TypeError):
        assume(False)
    assume("abs" not in text or "**" not in text)  # Python's may pass through complex numbers
    assert evaluate(to_expression(text), values) == pytest.approx(expected, rel=1e-9)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("t1e.+-*/()<=, _[]'x", max_size=12))
def test_any_text_is_an_expression_or_a_plain_refusal(text):
    try:
        assert isinstance(to_expression(text), float | str | tuple)
    except InputError as error:
        assert error.problem
