"""Bounds on rates hold, and the stack machine computes what the expression says."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epicore import simulate
from epicore.diseases.curves import Curve
from epicore.diseases.expressions import CURVE, FUNCTIONS, OPERATIONS, evaluate, to_expression
from epicore.engines.thinning.intervals import enclose
from epicore.engines.thinning.programs import rate_at, to_programs
from epicore.inputs.errors import InputError
from epicore.kernels.jit import kernel

TREES = st.recursive(
    st.sampled_from(["t", "t", ("-", "t", 1.0), -2.0, -1.0, 0.0, 0.5, 2.0, 3.0]),
    lambda parts: (
        st.tuples(st.sampled_from(list(FUNCTIONS)), parts)
        | st.tuples(st.sampled_from([name for name in OPERATIONS if name not in FUNCTIONS]), parts, parts)
    ),
    max_leaves=5,
)


def defined(tree, times):
    parts = [defined(part, times) for part in tree[1:]] if isinstance(tree, tuple) else []
    return np.all([np.isfinite(evaluate(tree, {"t": times}) + 0 * times), *parts], axis=0)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TREES)
def test_an_expression_stays_within_its_interval(tree):
    times = np.arange(0, 8, 0.25)[:, None] + np.linspace(0, 1.5, 25)
    low, high = enclose(tree, {"t": (times[:, :1], times[:, -1:])})
    values = evaluate(tree, {"t": times}) + 0 * times
    within = np.isclose(values, np.clip(values, low, high), rtol=1e-12, atol=1e-12)
    assert within[defined(tree, times)].all()


@kernel
def compute(programs, which, time, values):
    return rate_at(programs, which, time, values)


def test_the_machine_does_every_operation():
    trees = [(name, "t") if name in FUNCTIONS else (name, "t", "age") for name in OPERATIONS]
    trees.append(to_expression("abs(1 - t) / (2 + age) ** 2"))
    trees += [(CURVE, Curve(np.arange(size) / 2, np.arange(size) + 0.1 * size), "t") for size in (1, 5, 8)]
    programs = to_programs(trees, ["risk", "age"])
    for time in (0.5, 1.2, 2.0, 3.0):
        computed = [compute(programs, which, time, np.array([9.0, 2.0])) for which in range(len(trees))]
        assert computed == pytest.approx([evaluate(tree, {"t": time, "age": 2.0}) for tree in trees])


@pytest.mark.parametrize(
    ("gamma", "problem"),
    [("1 / abs(t - 0.50001)", "no upper bound"), ("1 - 2 * (0.50001 < t < 0.5009)", "at least 0")],
)
def test_a_bad_rate_between_the_checked_times_is_refused(gamma, problem):
    params = {"beta": 1, "gamma": gamma, "population": 10, "initial": {"I": 5}, "horizon": 1}
    with pytest.raises(InputError, match=f"params.gamma.*{problem}"):
        simulate("sir", "gillespie", params)
