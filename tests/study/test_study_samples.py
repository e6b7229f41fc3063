"""Sampled designs: where their points lie, and what leaves them in place."""

from collections import Counter

import numpy as np
import pytest
from support.studies import walkers_study

from epicore.inputs.errors import InputError
from sweeps.study.loading import load_study

RANGES = {"tau": [1, 2], "gamma": {"from": 0.01, "to": 100, "scale": "log"}}


def sampled(method="sobol", points=16, ranges=RANGES, seed=3, **blocks):
    sweep = blocks | {"sample": {"method": method, "points": points, "ranges": ranges}}
    return load_study(walkers_study(sweep=sweep, seed=seed, params={"walkers": 10})).outline()


def ids(outline):
    return outline.points["point"].to_pylist()


@pytest.mark.parametrize("method", ["sobol", "random", "saltelli"])
def test_more_points_keep_the_existing_ones(method):
    few, more = ids(sampled(method, 5)), ids(sampled(method, 20))
    assert len(more) == 4 * len(few)
    assert more[: len(few)] == few


@pytest.mark.parametrize("method", ["sobol", "lhs", "random", "saltelli"])
def test_the_seed_moves_the_points_and_the_order_of_keys_does_not(method):
    outline = sampled(method)
    assert outline.points == sampled(method, ranges=dict(reversed(RANGES.items()))).points
    assert not set(ids(outline)) & set(ids(sampled(method, seed=4)))


@pytest.mark.parametrize(("method", "even"), [("sobol", True), ("lhs", True), ("random", False)])
def test_each_stratum_of_a_linear_or_log_range_has_one_point(method, even):
    points = sampled(method).points
    for quantiles in (points["tau"].to_numpy() - 1, (np.log10(points["gamma"].to_numpy()) + 2) / 4):
        assert (sorted((quantiles * 16).astype(int)) == list(range(16))) == even


def test_whole_numbers_are_equally_likely_and_merged_rows_are_kept():
    outline = sampled(ranges={"walkers": {"from": 5, "to": 8, "whole": True}}, grid={"tau": [1, 2]})
    assert len(outline.points) == 8
    for tau, rows in zip([1, 2], outline.sample["rows"], strict=True):
        design = outline.points.take(rows)
        assert Counter(design["walkers"].to_pylist()) == {5: 4, 6: 4, 7: 4, 8: 4}
        assert set(design["tau"].to_pylist()) == {tau}


def test_whole_numbers_on_a_log_scale():
    outline = sampled(ranges={"walkers": {"from": 1, "to": 15, "whole": True, "scale": "log"}})
    drawn = outline.points.take(outline.sample["rows"][0])["walkers"].to_pylist()
    assert Counter(number.bit_length() for number in drawn) == {1: 4, 2: 4, 3: 4, 4: 4}


def test_shares_stay_shares():
    shares = sampled(ranges={"initial.I": ["10%", "90%"]}).points["initial.I"].to_numpy()
    assert 0.1 <= shares.min() < 0.15 < 0.85 < shares.max() <= 0.9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ranges": {"walkers": [10, 200]}}, "ranges.walkers: .*{from: 10, to: 200, whole: true}"),
        ({"ranges": {"tau": [2, 1]}}, "ranges.tau: must go from a lower"),
        ({"ranges": {"tau": [1, 2, 3]}}, r"must be \[low, high\]"),
        ({"ranges": {"tau": [1, "x"]}}, "ranges.tau: must be a finite number"),
        ({"ranges": {"tau": ["1%", 2]}}, "mixes shares"),
        ({"ranges": {"tau": {"from": 0, "to": 1, "scale": "log"}}}, "above 0"),
        ({"ranges": {"tau": {"from": 0.5, "to": 3, "whole": True}}}, "ends that are whole"),
        ({"ranges": {"tau": {"from": 1, "to": 3, "step": 1}}}, "unknown key 'step'"),
        ({"ranges": {"tua": [1, 2]}}, "sample.ranges.tua"),
        ({"ranges": {}}, "must hold 1 to"),
        ({"method": "sobel"}, "sobol"),
        ({"method": "saltelli", "points": 300_000}, "1,200,000 points"),
        ({"grid": {"tau": [1, 2]}}, "swept under grid already"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(InputError, match=message):
        sampled(**changes)
