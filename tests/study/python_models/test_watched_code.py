"""Every edit of a user's own code computes anew, and what cannot be watched is named."""

import importlib.util
import pickle
import shutil
import sys
from importlib.machinery import EXTENSION_SUFFIXES

import pytest
from support.python_models import write_model
from support.studies import assert_same, last_launch, launch, sweep

from epicore.inputs.files import Files
from sweeps.study.loading import load_study
from sweeps.study.python_models.finding import to_python_model

pytestmark = pytest.mark.usefixtures("no_figures")

HELPERS = {
    "cached": "@functools.lru_cache(8)\ndef helper(): return {k}",
    "cached global": "K = {k}\n@functools.cache\ndef helper(): return K",
    "cached recursion": "@functools.cache\ndef helper(n=3): return helper(n - 1) if n else {k}",
    "cached method": "class A:\n @functools.cache\n def f(self): return {k}\nhelper = A().f",
    "cached property": "class A:\n @functools.cached_property\n def f(self): return {k}\nhelper = lambda: A().f",
    "cached partial": "helper = functools.cache(functools.partial(abs, {k}))",
    "attribute": "def helper(): return helper.k\nhelper.k = {k}",
    "attribute of a cache": "@functools.cache\ndef helper(): return helper.k\nhelper.k = {k}",
    "partial": "def f(k): return k\nhelper = functools.partial(f, k={k})",
    "wraps": "def f(): return {k}\n@functools.wraps(f)\ndef helper(): return helper.__wrapped__()",
    "wraps a library": "@functools.wraps(np.mean)\ndef helper(): return {k}",
    "dispatch": "f = functools.singledispatch(lambda x: 0)\nf.register(int, lambda x: {k})\nhelper = lambda: f(1)",
    "vectorised": "f = np.vectorize(lambda x: {k})\nhelper = lambda: f(1)",
    "class attribute": "class A: pass\nA.k = {k}\nhelper = lambda: A.k",
    "metaclass": "class M(type): k = {k}\nclass A(metaclass=M): pass\nhelper = lambda: A.k",
    "instance": "class A:\n __slots__ = 'k',\n def __call__(self): return self.k\nhelper = A()\nhelper.k = {k}",
    "generic": "import typing\nclass A(typing.Generic[typing.TypeVar('T')]): k = {k}\nhelper = lambda: A.k",
    "pydantic": "import pydantic\nclass A(pydantic.BaseModel): k: int = {k}\nhelper = lambda: A().k",
    "dataclass": "import dataclasses\n@dataclasses.dataclass\nclass A: k: int = {k}\nhelper = lambda: A().k",
}


def result(model):
    with pickle.loads(pickle.dumps(model)).loaded() as loaded:
        return loaded.function({}, None)["y"]


def from_cell(text):
    scope = {"__name__": "__main__"}
    exec(f"import functools, numpy as np\n{text}\ndef simulate(params, rng): return {{'y': helper()}}", scope)
    return to_python_model(scope["simulate"], Files(), 0)


@pytest.mark.parametrize("text", HELPERS.values(), ids=HELPERS)
def test_an_edit_behind_a_wrapper_or_an_attribute_is_a_new_revision(text):
    first, same, edited = (from_cell(text.format(k=k)) for k in (2, 2, 3))
    assert first.revision == same.revision != edited.revision
    assert (result(first), result(edited)) == (2, 3)


def test_a_cached_helper_reaches_a_worker_and_its_edit_computes_anew(tmp_path):
    def study(k):
        scope = {"__name__": "__main__"}
        exec(
            f"import functools\n{HELPERS['cached'].format(k=k)}\ndef f(p, rng): return {{'y': helper()}}",
            scope,
        )
        return {"model": scope["f"]}

    assert [launch(study(k), tmp_path, backend="auto").runs.y[0] for k in (2, 3)] == [2, 3]


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Writes modules outside the study's folder, whose `K` is the given number."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    before = set(sys.modules)

    def write(k):
        files = {
            "far.py": f"K = {k}",
            "far_package/__init__.py": "def get():\n from .inner import deep\n return deep.K",
            "far_package/inner/deep.py": f"K = {k}",
            "far_package/data.txt": "5",
            "far_folder/leaf.py": f"K = {k}",
        }
        for name, text in files.items():
            (tmp_path / "lib" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "lib" / name).write_text(text)
        forget()

    def forget():
        for name in set(sys.modules) - before:
            if name.startswith("far"):
                del sys.modules[name]

    (tmp_path / "study").mkdir()
    write(2)
    yield write
    forget()


class Editable:
    """Finds modules as an editable install of setuptools does, with no entry in `sys.path`."""

    def __init__(self, folder):
        self.folder = folder

    def find_spec(self, name, path=None, target=None):
        if name in ("far", "far_package", "far_folder"):
            return importlib.machinery.PathFinder.find_spec(name, [str(self.folder)])
        return None


IMPORTS = {
    "module": "import far\nhelper = lambda: far.K",
    "in a function": "def helper():\n import far\n return far.K",
    "relative, in a function": "from far_package import get as helper",
    "folder": "import far_folder.leaf\nhelper = lambda: far_folder.leaf.K",
    "folder, in a function": "def helper():\n from far_folder import leaf\n return leaf.K",
    "computed name": "import importlib\nfar = importlib.import_module('RAF'[::-1].lower())\nhelper = lambda: far.K",
    "importlib, in a function": "import importlib\nhelper = lambda: importlib.import_module('far').K",
}


@pytest.mark.parametrize("text", IMPORTS.values(), ids=IMPORTS)
@pytest.mark.parametrize(
    "way", ["file adds the path", "file, editable", "object, on the path", "object, editable"]
)
def test_a_module_from_elsewhere_is_watched_and_shipped(tmp_path, monkeypatch, library, text, way):
    def model(k):
        library(k)
        if way.startswith("object"):
            return from_cell(text)
        start = f"import sys\nsys.path.insert(0, {str(tmp_path / 'lib')!r})\n" * ("path" in way)
        (tmp_path / "study/m.py").write_text(f"{start}{text}\ndef f(p, rng): return {{'y': helper()}}")
        return to_python_model("m.py:f", Files(tmp_path / "study"), 0)

    if "editable" in way:
        monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, Editable(tmp_path / "lib")])
    elif way.startswith("object"):
        monkeypatch.syspath_prepend(tmp_path / "lib")
    first, same, edited = model(2), model(2), model(33)
    assert first.revision == same.revision != edited.revision
    library(0)
    shutil.rmtree(tmp_path / "lib")  # as on another machine
    assert (result(first), result(edited)) == (2, 33)


OUTSIDE = """
    import os, sys
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "lib"))
    import far
    def simulate(params, rng): return {"y": far.K}
"""


def test_editing_a_module_from_elsewhere_says_why_and_the_results_keep_a_copy(tmp_path, library, capsys):
    study, path = write_model(tmp_path / "study", OUTSIDE), sys.path.copy()
    launch(study, tmp_path / "out")
    assert last_launch(launch(study, tmp_path / "out")) == (0, 16, 0)
    library(33)
    edited = launch(study, tmp_path / "out", quiet=False)
    assert set(edited.runs.y) == {33} and "far.py has changed" in capsys.readouterr().err
    assert sys.path == path and "far" not in sys.modules
    shutil.rmtree(tmp_path / "lib")
    assert "equal the stored row" in sweep("replay", tmp_path / "out", edited.runs.point[0], 3).stdout


@pytest.mark.slow
def test_a_module_from_elsewhere_reaches_rays_workers(tmp_path, monkeypatch, library):
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, Editable(tmp_path / "lib")])
    study = write_model(
        tmp_path / "study", "import far_package\nsimulate = lambda p, rng: {'y': far_package.get()}"
    )
    assert launch(study, tmp_path / "out", backend="ray", workers=1).runs.y.tolist() == [2] * 16


def test_a_module_that_the_program_has_imported_already_is_read_from_its_file(tmp_path, monkeypatch, library):
    monkeypatch.syspath_prepend(tmp_path / "lib")
    imported = importlib.import_module("far")
    (tmp_path / "lib/far.py").write_text("K = 33")
    (tmp_path / "study/m.py").write_text(
        f"{IMPORTS['computed name']}\ndef f(p, rng): return {{'y': helper()}}"
    )
    assert result(to_python_model("m.py:f", Files(tmp_path / "study"), 0)) == 33
    assert sys.modules["far"] is imported


def test_a_watched_package_still_finds_its_data(tmp_path, monkeypatch, library):
    monkeypatch.syspath_prepend(tmp_path / "lib")
    text = """
        import importlib.resources, pkgutil, far_package
        A = int((importlib.resources.files(far_package) / "data.txt").read_text())
        def simulate(params, rng): return {"y": A + int(pkgutil.get_data("far_package", "data.txt"))}
    """
    assert set(launch(write_model(tmp_path / "study", text), tmp_path / "out").runs.y) == {10}


def test_a_package_installed_in_any_folder_is_not_taken_for_the_users(tmp_path, monkeypatch, library):
    (tmp_path / "lib/far-1.dist-info").mkdir()
    (tmp_path / "lib/far-1.dist-info/RECORD").write_text("far_package/__init__.py,,")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    study = write_model(tmp_path / "study", "import far, far_package\ndef simulate(params, rng): pass")
    assert list(load_study(study).files.used) == ["model.py", "far.py"]


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("importlib.import_module(params['name'])", "line 3, may import a module by a computed name"),
        ("sys.path.append('lib')", "line 3, may import a module from a folder"),
        ("runpy.run_path('other.py')", "line 3, runs code from a file"),
        ("ctypes.CDLL('./fast.so')", "line 3, loads a compiled library"),
        ("subprocess.run(['Rscript', 'model.R'])", "line 3, starts another program"),
        ("import fast", "imports fast."),
    ],
)
def test_what_cannot_be_watched_is_named(tmp_path, monkeypatch, body, note):
    (tmp_path / f"fast{EXTENSION_SUFFIXES[0]}").touch()
    monkeypatch.syspath_prepend(tmp_path)
    text = f"import ctypes, importlib, runpy, subprocess, sys\ndef simulate(params, rng):\n {body}"
    exec(text, scope := {"__name__": "__main__"})
    for study in (write_model(tmp_path, text), {"model": scope["simulate"]}):
        (found,) = load_study(study).files.notes
        assert note in found and "--fresh" in found


def test_an_ordinary_model_gets_no_note(tmp_path, library):
    files = load_study(write_model(tmp_path / "study", OUTSIDE)).files
    assert (files.notes, files.corrections) == ([], [])


DRAWING = """
    import random, numpy as np
    DRAWN = np.random.random() + random.random()
    def simulate(params, rng):
        import late
        return {"drawn": DRAWN, "late": late.DRAWN, "own": np.random.random()}
"""


def test_what_an_import_draws_depends_on_the_seed_alone(tmp_path):
    (tmp_path / "late.py").write_text("import numpy as np\nDRAWN = np.random.random()")
    study = write_model(tmp_path, DRAWING)
    launch(study, tmp_path / "out", set={"replicas": 3})
    resumed = launch(study, tmp_path / "out", backend="auto")
    assert last_launch(resumed) == (10, 6, 0)
    assert_same(resumed, launch(study, tmp_path / "fresh"))
    assert resumed.runs[["drawn", "late", "own"]].nunique().tolist() == [1, 1, 16]
    assert launch(study, tmp_path / "out", set={"seed": 1}).runs.drawn[0] != resumed.runs.drawn[0]


@pytest.mark.parametrize(
    ("start", "corrections", "notes"),
    [
        ("X = np.random.random()", 1, 0),
        ("np.random.seed(1); X = np.random.random()", 0, 0),
        ("X = np.random.default_rng(1).random()", 0, 0),
        ("X = np.random.default_rng().random()", 0, 1),
        ("X = np.ma.masked", 1, 0),
    ],
)
def test_only_a_model_whose_earlier_rows_may_be_wrong_is_corrected(tmp_path, start, corrections, notes):
    files = load_study(
        write_model(tmp_path, f"import numpy as np\n{start}\ndef simulate(p, rng): pass")
    ).files
    assert (len(files.corrections), len(files.notes)) == (corrections, notes)


@pytest.mark.parametrize(("draw", "notes"), [("OWN.random()", 1), ("FIXED + rng.random()", 0)])
def test_a_generator_that_runs_would_share_is_noted(tmp_path, draw, notes):
    start = "import numpy as np\nOWN = np.random.default_rng(1)\nFIXED = OWN.random()"
    text = f"{start}\ndef simulate(params, rng): return {{'y': {draw}}}"
    exec(text, scope := {"__name__": "__main__"})
    for study in (write_model(tmp_path, text), {"model": scope["simulate"]}):
        assert ["generator OWN in a global" in note for note in load_study(study).files.notes] == [
            True
        ] * notes


@pytest.mark.parametrize(
    ("call", "reached"), [("0", False), ("helper()", True), ("globals()['hel' + 'per']()", True)]
)
def test_a_function_that_the_model_never_calls_is_not_held_against_it(tmp_path, call, reached):
    text = f"""
        import subprocess, numpy as np
        def inner(): return subprocess.run(np.ma.masked)
        def helper(): return inner()
        def simulate(params, rng): return {call}
    """
    files = load_study(write_model(tmp_path, text)).files
    assert len(files.notes) == len(files.corrections) == reached


@pytest.mark.parametrize(
    "start",
    [
        "from random import random as draw",
        "from numpy.random import normal as draw",
        "import scipy.stats\nDELAY = scipy.stats.gamma(2)\ndef draw(): return DELAY.rvs()",
    ],
)
def test_a_function_that_holds_a_global_generator_is_seeded_and_resumes(tmp_path, start):
    exec(f"{start}\ndef simulate(params, rng): return {{'y': draw()}}", scope := {"__name__": "__main__"})
    study = {"model": scope["simulate"], "replicas": 4}
    launch(study, tmp_path / "out", set={"replicas": 2})
    scope["draw"]()
    resumed = launch(study, tmp_path / "out", backend="auto")
    assert (last_launch(resumed), resumed.runs.y.nunique()) == ((2, 2, 0), 4)
    assert_same(resumed, launch(study, tmp_path / "fresh"))


def test_what_runs_only_outside_a_launch_gets_no_note(tmp_path):
    text = """
        import runpy, numpy as np
        def simulate(params, rng=None):
            rng = rng or np.random.default_rng()
        def main(): runpy.run_path("plots.py")
        if __name__ == "__main__":
            simulate({}, np.random.default_rng())
            main()
    """
    assert not load_study(write_model(tmp_path, text)).files.notes
    unseeded = text.replace("rng or ", "").replace("rng=None", "rng")
    assert "line 4, calls default_rng()" in load_study(write_model(tmp_path, unseeded)).files.notes[0]
