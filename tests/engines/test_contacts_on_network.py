import numpy as np
import pytest
from support.statistics import assert_mean, assert_same_mean

from epicore import InputError, simulate

SIR = {"scheme": "contacts", "beta": 1, "gamma": 0.3, "initial": {"I": 2}, "horizon": 8}


def infections(model, params):
    return simulate(model, "individual", params, replicas=4000)["runs"].infections


def test_contacts_are_drawn_among_neighbours():
    """The hub of a star infects one leaf a step, and a leaf can only reach the hub."""
    star = {"network": {"type": "star", "nodes": 5}, "initial": {"I": {"nodes": [0]}}, "horizon": 3}
    sample = infections("si", {"scheme": "contacts", "beta": 1} | star)
    assert_mean(sample, 1 + 4 * (1 - (3 / 4) ** 3))
    with pytest.raises(AssertionError):  # as if it could draw itself
        assert_mean(sample, 1 + 4 * (1 - (4 / 5) ** 3))


def test_an_implicit_complete_graph_is_the_explicit_one_at_any_size(tmp_path):
    (path := tmp_path / "g.txt").write_text("".join(f"n{a} n{b}\n" for a in range(7) for b in range(a)))
    implicit = infections("sir", SIR | {"network": {"type": "complete", "nodes": 7}})
    assert_same_mean(implicit, infections("sir", SIR | {"network": {"file": str(path)}}))
    vast = SIR | {"network": {"type": "complete", "nodes": 10**6}, "horizon": 1}
    assert simulate("sir", "individual", vast)["runs"].final_S[0] > 999_000


def test_an_isolated_first_case_infects_nobody(tmp_path):
    (path := tmp_path / "g.txt").write_text("a b\nc c\n")
    assert set(
        infections("sir", SIR | {"network": {"file": str(path)}, "initial": {"I": {"nodes": ["c"]}}})
    ) == {1}


def test_snapshots_are_the_states_that_the_series_counts():
    params = SIR | {"network": {"type": "lattice", "nodes": 100, "neighbours": 8}}
    tables = simulate(
        "sir", "individual", params, replicas=2, record={"snapshots": True, "series": {"every": 2}}
    )
    counts = tables["snapshots"].groupby(["time", "state"]).size().unstack(fill_value=0)[list("SIR")]
    np.testing.assert_array_equal(counts, tables["series"].query("replica == 0")[list("SIR")])
    with pytest.raises(InputError, match="past the horizon"):
        simulate("sir", "individual", params, record={"snapshots": {"at": [9]}})
