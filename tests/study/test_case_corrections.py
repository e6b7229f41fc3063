"""Quotes round the numbers of a table of cases matter only to a Python model."""

from sweeps.study.loading import load_study


def model(params, rng):
    return {"size": 1}


def test_only_a_python_model_is_told_that_quoted_numbers_are_text(tmp_path):
    (tmp_path / "c.csv").write_text('beta,gamma\n"0.5",1\n')
    sweep = {"cases": str(tmp_path / "c.csv")}
    params = {"population": 100, "initial": {"I": 1}, "horizon": 9}
    disease = load_study({"model": "sir", "engine": "ode", "params": params, "sweep": sweep})
    clause = "quoted numbers in c.csv reach a Python model as text"
    assert clause not in disease.files.corrections
    assert clause in load_study({"model": model, "sweep": sweep}).files.corrections
