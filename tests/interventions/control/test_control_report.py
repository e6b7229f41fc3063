"""What the report says of policies."""

import numpy as np
import pytest
from support.studies import launch

import epicore

SIR = {"population": 400, "initial": {"I": 20}, "beta": 1, "gamma": 0.25, "horizon": 20}
PULSE = {"type": "pulses", "lever": "barrier", "starts": [2], "width": 5}


def test_a_lone_point_is_shown_with_and_without_control(tmp_path):
    study = {"name": "lone", "model": "sir", "engine": "ode", "params": SIR | {"control": PULSE}}
    courses = launch(study, tmp_path).tables["courses"].set_index("time")
    assert set(courses.compartment) == {"I"}
    for column, params in (("uncontrolled", SIR), ("controlled", study["params"])):
        series = epicore.simulate("sir", "ode", params, record={"series": {"every": 5}})["series"]
        assert np.interp(series.time, courses.index, courses[column]) == pytest.approx(series.I.to_numpy())
    assert "The epidemic with and without control" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_page_has_the_trade_off_the_bands_and_the_convergence(tmp_path):
    study = {"name": "optimal", "model": "sir", "engine": "binomial", "replicas": 5}
    study["params"] = SIR | {"dt": 0.5, "control": {"type": "optimal", "levers": "vaccination"}}
    study |= {"sweep": {"grid": {"control.weight": [1e-4, 1e-3]}}, "record": {"series": {"every": 1}}}
    starts = launch(study, tmp_path).tables["optimisation"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "figures/optimisation.trade_off.png" in page
    assert "the middle 50% and 90%" in page
    assert "converged at 2 of 2 points" in page
    assert f"Of all {len(starts)} starts, {(~starts.converged).sum()} did not converge" in page
