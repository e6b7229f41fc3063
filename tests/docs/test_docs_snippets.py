"""Each page's `sweep` commands and Python run in order, in an empty folder, and print what the page shows."""

import json
import re
from functools import partial
from pathlib import Path

import pytest
from support.manual import PAGES, blocks, commands
from support.studies import sweep, walkers_study, write_study

import sweeps
from sweeps.examples import examples
from sweeps.study.reading import parse_yaml


def runs_something(block):
    return block.action != "skip" and (block.language == "python" or commands(block.text))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With small stand-ins for the files that the pages take the reader to have."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweeps, "run", partial(sweeps.run, backend="local"))
    write_study(Path("study.yaml"), walkers_study(analyses=[{"type": "threshold", "along": "walkers"}]))
    Path("contacts.csv").write_text("source,target\nann,bob\nbob,eve\n")


def run_command(words):
    if words[0] == "launch":
        reduced = (
            ["--set", "replicas=2", "--set", "params.horizon=100"]
            if Path(words[1]).stem in examples()
            else []
        )
        words = [*words, *reduced, "--backend", "local"]
    result = sweep(*words)
    assert result.exit_code == 0, result.output
    return result.output


def run_python(block, namespace):
    exec(compile(block.text, block.place, "exec"), namespace)
    if block.text.startswith("def simulate"):
        params = dict.fromkeys(re.findall(r'params\["(\w+)"\]', block.text), 1)
        assert len(sweeps.run({"model": namespace["simulate"], "params": params}).runs) == 1


def edit(path, text):
    values = parse_yaml(path.read_text(), path.name)[0] | parse_yaml(text, "edit")[0]
    path.write_text(json.dumps(values))


def lines(text):
    """Without timings and alignment."""
    return {" ".join(re.sub(r", in [\d.].*", "", line).split()) for line in text.splitlines()}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(map(runs_something, blocks(page)))], ids=lambda page: page.name
)
def test_following_the_page(page, folder, capsys, request):
    if not any(".figures" in block.text for block in blocks(page)):
        request.getfixturevalue("no_figures")
    namespace, printed = {"__name__": "__main__"}, None
    for block in blocks(page):
        if block.action == "save":
            Path(block.argument).write_text(block.text)
        elif block.action == "edit":
            edit(Path(block.argument), block.text)
        elif block.language == "text" and printed is not None:
            assert lines(block.text) <= lines(printed), f"{block.place} should be among:\n{printed}"
        elif not runs_something(block):
            printed = None
        elif block.language == "python":
            run_python(block, namespace)
            printed = capsys.readouterr().out
        else:
            printed = "".join(map(run_command, commands(block.text)))
