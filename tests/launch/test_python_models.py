import os
import random
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from support.python_models import write_careless, write_model
from support.studies import assert_same, last_launch, launch, sweep

import sweeps.launch
from sweeps.execution import scheduler

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def careless(tmp_path):
    return write_careless(tmp_path)


def test_global_generators_and_changed_params_do_no_harm(careless, tmp_path):
    before = random.getstate(), np.random.get_state()[1].tolist()
    results = launch(careless, tmp_path / "local")
    assert before == (random.getstate(), np.random.get_state()[1].tolist())
    assert len(set(results.runs[["own", "numpys", "pythons"]].values.ravel())) == 48
    assert set(results.runs.seen) == {1}
    assert results.runs.x_outcome.tolist() == [11] * 8 + [12] * 8
    assert not {"lazy", "tools", "model"} & sys.modules.keys()
    auto = launch(careless, tmp_path / "auto", backend="auto")
    assert_same(auto, results)


def test_editing_an_imported_module_computes_anew_and_says_why(careless, tmp_path, capsys):
    first = launch(careless, tmp_path / "out")
    assert last_launch(launch(careless, tmp_path / "out", set={"model": "model:simulate"})) == (0, 16, 0)
    (tmp_path / "tools/base.py").write_text("FACTOR = 4")
    second = launch(careless, tmp_path / "out", quiet=False)
    assert "tools/base.py has changed" in capsys.readouterr().err
    assert (second.runs.own == 2 * first.runs.own).all()
    assert "equal the stored row" in sweep("replay", tmp_path / "out", second.runs.point[0], 3).stdout


def test_a_file_among_the_installed_packages_is_still_found(careless, tmp_path, monkeypatch):
    """That is where a bundled example lies."""
    monkeypatch.setattr("sweeps.study.python_models.finding.is_installed", lambda path: True)
    assert len(launch(careless, tmp_path / "out").runs) == 16


def test_a_closure_counts_by_what_it_holds(tmp_path):
    def model(factor):
        return {"model": lambda params, rng: {"y": factor * np.exp(rng.random())}, "replicas": 3}

    first = launch(model(1), tmp_path)
    assert last_launch(launch(model(1), tmp_path)) == (0, 3, 0)
    assert (launch(model(2), tmp_path).runs.y == 2 * first.runs.y).all()


def test_a_function_in_a_script_reaches_a_worker_and_resumes(tmp_path):
    (tmp_path / "helper.py").write_text("def double(x): return 2 * x")
    (tmp_path / "late.py").write_text("ONE = 1")
    script = """
        import sweeps.report.publish, helper
        sweeps.report.publish._saved = lambda *_: []  # as `no_figures` does
        NAMES = {"a", "b", "c"}
        class Size:
            def of(self, names): return len(names)
        def simulate(params, rng):
            import late
            return {"y": helper.double(Size().of(NAMES)) + late.ONE}
        results = sweeps.run({"model": simulate, "replicas": 2}, quiet=True)
        print(results.runs.y.tolist(), results.manifest["launches"][-1]["reused"])
    """
    (tmp_path / "main.py").write_text(textwrap.dedent(script))
    printed = [
        subprocess.check_output([sys.executable, "main.py"], cwd=tmp_path, text=True) for _ in range(2)
    ]
    assert printed == ["[7, 7] 0\n", "[7, 7] 2\n"]


def test_runs_that_raise_or_crash_are_tabled_and_the_rest_go_on(tmp_path):
    text = """
        import os
        def simulate(params, rng):
            if params["x"] == 1:
                return {"y": 1 / 0}
            if params["x"] == 2:
                os._exit(3)
            return {"y": "text" if params["x"] == 3 else 1}
    """
    study = write_model(tmp_path, text, replicas=1, sweep={"grid": {"x": [1, 2, 3, 4]}})
    results = launch(study, tmp_path / "out", backend="auto")
    failures = results.tables["failures"].set_index("x")
    assert results.runs.x.tolist() == [4]
    assert 'return {"y": 1 / 0}' in failures.traceback[1]
    assert "process died" in failures.error[2]
    assert "must return numbers" in failures.error[3]


def test_outcomes_may_come_and_go_and_change_type(tmp_path, monkeypatch):
    def simulate(params, rng):
        draw = rng.random()
        if draw < 0.2:
            raise ValueError
        return {"mixed": draw < 0.5 or 2, "real": 1 if draw < 0.7 else 0.5} | (
            {"rare": 3} if draw > 0.9 else {}
        )

    whole = launch({"model": simulate, "replicas": 40}, tmp_path / "whole")
    monkeypatch.setattr(scheduler, "MAX_TASK_RUNS", 1)
    single = launch({"model": simulate, "replicas": 40}, tmp_path / "single")
    assert_same(single, whole)
    assert sorted([*whole.runs.replica, *whole.tables["failures"].replica]) == list(range(40))
    assert (set(whole.runs.mixed), set(whole.runs.rare.dropna())) == ({1, 2}, {3})


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("def simulate(params, rng: pass", {}, r"model\.py, line 1"),
        ("\nimport nothing_like_it", {}, r"ModuleNotFoundError.*line 2"),
        ("def simulat(params, rng): pass", {}, "did you mean 'simulat'"),
        ("def simulate(params): pass", {}, "two arguments"),
        ("def simulate(params, rng): pass", {"engine": "ode"}, "takes no engine"),
        ("", {"model": "model.py"}, "name the function"),
        ("", {"model": "modle.py:simulate"}, r"did you mean 'model\.py'"),
        ("", {"model": "no.such:simulate"}, "no Python module"),
    ],
)
def test_a_mistake_is_refused_before_launch(tmp_path, text, keys, message):
    with pytest.raises(sweeps.InputError, match=rf"s\.yaml:\d+: .*{message}"):
        launch(write_model(tmp_path, text, **keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_example_has_the_exact_chance_of_a_large_outbreak(tmp_path):
    results = launch("python_model", tmp_path, set={"sweep.grid": {"dispersion": [1], "r0": [2]}})
    assert results.summary.large_outbreak_mean[0] == pytest.approx(1 / 2, abs=4 * 0.5 / 1000**0.5)


def test_a_function_from_a_notebook_cell_reaches_a_worker(tmp_path):
    cell = "import os\nSIZE = 7\ndef simulate(params, rng): return {'y': SIZE, 'process': os.getpid()}"
    namespace = {"__name__": "__main__"}
    exec(compile(cell, "<ipython-input-1>", "exec"), namespace)
    runs = launch({"model": namespace["simulate"], "replicas": 2}, tmp_path, backend="auto").runs
    assert runs.y.tolist() == [7, 7]
    assert os.getpid() not in set(runs.process)
