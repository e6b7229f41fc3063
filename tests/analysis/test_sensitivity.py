"""Sobol indices against known values, and partial rank correlations against a naive computation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc
from support.studies import last_launch, launch

from epicore.inputs.errors import InputError
from sweeps.analysis.sensitivity_measures import partial_rank_correlations, sobol_indices
from sweeps.study.loading import load_study

UNIT = {"x": [0, 1], "y": [0, 1], "z": [0, 1]}


def awkward(params, rng):
    if params["case"] == "failing" and params["x"] > 0.9:
        raise ValueError("too large")
    return {"f": 0.1 if params["case"] == "flat" else params["x"] ** 3 - params["y"]}


def study(model, method, points, ranges=UNIT, **blocks):
    sweep = blocks | {"sample": {"method": method, "points": points, "ranges": ranges}}
    return {"model": model, "seed": 1, "sweep": sweep, "analyses": [{"type": "sensitivity", "metric": "f"}]}


def ishigami(params, rng):
    return {"f": math.sin(params["x"]) * (1 + 0.1 * params["z"] ** 4) + 7 * math.sin(params["y"]) ** 2}


@pytest.mark.slow
def test_ishigami(tmp_path):
    ranges = {key: [-math.pi, math.pi] for key in UNIT}
    table = launch(study(ishigami, "saltelli", 1024, ranges), tmp_path).tables["sensitivity"]
    assert list(table.key) == list(UNIT)
    alone = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    joint = 0.01 * math.pi**8 * 8 / 225
    exact = np.array([alone, alone + joint * np.array([1, 0, 1])]) / (alone.sum() + joint)
    for name, shares in zip(("first_order", "total"), exact, strict=True):
        np.testing.assert_allclose(table[name], shares, atol=0.03)
        assert ((table[f"{name}_low"] < shares) & (shares < table[f"{name}_high"])).all()


def test_bootstrap_intervals_cover_the_indices_of_a_sum():
    rng, weights, covered = np.random.default_rng(1), np.array([1.0, 2.0]), []
    for trial in range(100):
        a, b = rng.random((2, 200, 2)) * weights
        outputs = 1e6 + np.column_stack([a.sum(1), b.sum(1), b[:, 0] + a[:, 1], a[:, 0] + b[:, 1]])
        _, low, high = np.hstack(sobol_indices(outputs, trial))
        covered.append((low < [0.2, 0.8] * 2) & (high > [0.2, 0.8] * 2))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)


SHAPES = {
    "skewed": lambda x: np.exp(4 * x[:, 0] + 2 * x[:, 1]),
    "two-humped": lambda x: 100 * (x[:, 0] + x[:, 1] / 2 > 1.15) + x[:, 0],
    "censored": lambda x: np.minimum(x[:, 0] + x[:, 1] / 2, 0.6),
}


def saltelli_outputs(model, size, rng):
    a, b = np.split(qmc.Sobol(4, rng=rng).random(size), 2, axis=1)
    return np.column_stack(
        [model(x) for x in (a, b, *(np.where(key, b, a) for key in np.eye(2, dtype=bool)))]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "size"), [*((shape, 128) for shape in SHAPES), ("skewed", 16), ("censored", 16)]
)
def test_sobol_intervals_cover_whatever_the_shape(shape, size):
    rng, grid = np.random.default_rng(1), (np.indices((1000, 1000)).reshape(2, -1).T + 0.5) / 1000
    surface = SHAPES[shape](grid).reshape(1000, 1000)
    first = np.array([surface.mean(1).var(), surface.mean(0).var()]) / surface.var()
    truth = np.append(first, 1 - first[::-1])
    found = [sobol_indices(saltelli_outputs(SHAPES[shape], size, rng), trial) for trial in range(200)]
    _, low, high = np.array([np.hstack(each) for each in found]).swapaxes(0, 1)
    assert np.isfinite(low).mean() > 0.8
    assert (((low < truth) & (truth < high)).sum(0) >= 0.9 * np.isfinite(low).sum(0)).all()


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "size"), [*((shape, 100) for shape in SHAPES), ("censored", 12)])
def test_partial_rank_correlations_cover_whatever_the_shape(shape, size):
    rng = np.random.default_rng(1)

    def found(size):
        inputs = qmc.LatinHypercube(2, rng=rng).random(size)
        return partial_rank_correlations(inputs, SHAPES[shape](inputs) + rng.normal(0, 0.01, size), size)

    truth, (_, low, high) = found(50_000)[0], np.swapaxes([found(size) for _ in range(200)], 0, 1)
    assert (((low < truth) & (truth < high)).sum(0) >= 0.9 * np.isfinite(low).sum(0)).all()


def test_a_key_that_changed_none_of_few_samples_has_no_interval(tmp_path, capsys, no_figures):
    given = study(awkward, "saltelli", 16, grid={"case": ["fine"]})
    table = launch(given, tmp_path, quiet=False).tables["sensitivity"]
    assert table.total[2] == 0 and table.total_high.isna().tolist() == [False, False, True]
    printed = "".join(capsys.readouterr())
    assert "total 0.00; too few samples differ" in printed and "points below 128" in printed


def test_a_key_that_explains_all_ranks_leaves_the_others_undefined():
    inputs = np.random.default_rng(1).random((30, 2))
    found = partial_rank_correlations(inputs, np.exp(inputs[:, 0]), 30)
    np.testing.assert_allclose(found, [[1, np.nan]] * 3)


def test_partial_rank_correlations_by_group(tmp_path, no_figures):
    ranges = UNIT | {"y": {"from": 0, "to": 2, "whole": True}}
    given = study(awkward, "lhs", 40, ranges, grid={"case": ["fine", "failing", "flat"]})
    results = launch(given, tmp_path)
    table = results.tables["sensitivity"].set_index("case")
    for case in ("fine", "failing"):
        ranks = results.runs.query("case == @case")[[*UNIT, "f"]].rank()
        inverse = np.linalg.inv(ranks.corr())
        naive = -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1])
        np.testing.assert_allclose(table.prcc[case], naive)
        assert ((table.prcc_low[case] < naive) & (naive < table.prcc_high[case])).all()
        assert not np.allclose(ranks.corr().f[:-1], naive, atol=0.1)
    assert table.note["fine"].isna().all()
    assert table.note["failing"].str.startswith("4 of 40 samples").all()
    assert table.prcc["flat"].isna().all()
    assert set(table.note["flat"]) == {"the metric does not vary"}


def test_indices_of_a_merged_and_extended_design(tmp_path, drawn):
    ranges = {key: {"from": 0, "to": 1, "whole": True} for key in UNIT}
    blocks = {"grid": {"case": ["fine", "failing", "flat"]}}
    launch(study(awkward, "saltelli", 16, ranges, **blocks), tmp_path)
    results = launch(study(awkward, "saltelli", 64, ranges, **blocks), tmp_path)
    assert last_launch(results)[1] == 20
    table = results.tables["sensitivity"].set_index("case")
    np.testing.assert_allclose(table.loc["fine", ["first_order", "total"]].T, [[0.5, 0.5, 0]] * 2, atol=0.03)
    assert table.note["failing"].str.contains("of 64 base samples").all()
    assert pd.isna(table.total["flat"]).all()
    assert list(table.key["fine"]) == list(UNIT) and "sensitivity" in drawn


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (study(awkward, "lhs", 9) | {"sweep": {"grid": {"x": [1, 2]}}}, "needs a sampled design"),
        (study(awkward, "lhs", 5), "needs 6 distinct points"),
        (study(awkward, "saltelli", 4), "at least 8"),
        (study(awkward, "lhs", 9, search={"along": "w", "between": [0, 1]}), "cannot go with sweep.search"),
    ],
)
def test_refused_before_launch(given, message):
    with pytest.raises(InputError, match=message):
        load_study(given)
