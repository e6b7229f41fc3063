"""Whatever the manual names exists: pages, headings, commands, flags, examples, files and benchmarks."""

import inspect
import re
from itertools import pairwise

import pytest
import typer.main
from support.manual import PAGES, ROOT, blocks, spans, tokens

import sweeps
from cli.commands import app
from epicore.engines.recording import BESIDE_RUNS
from sweeps.analysis.analysis import RESERVED
from sweeps.examples import examples
from sweeps.study.keys import StudyKeys

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
SWEEP = typer.main.get_command(app)


def flags(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def code(page):
    """Each span of code, and each line of a block."""
    lines = [line for block in blocks(page) for line in block.text.replace("\\\n", " ").splitlines()]
    return [span.content for span in spans(page, "code_inline")] + lines


def anchors(page):
    headings = [title.content for opening, title in pairwise(tokens(page)) if opening.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    targets = [span.attrs.get("href") or span.attrs["src"] for span in spans(page, "link_open", "image")]
    for path, _, anchor in (target.partition("#") for target in targets if "://" not in target):
        yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_readme_links_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


@each_page
def test_commands_and_flags_exist(page):
    every_flag = set().union(*map(flags, [SWEEP, *SWEEP.commands.values()]))
    for text in code(page):
        if call := re.search(r"(?:^|[ '/])sweep ([a-z]+)([^#]*)", text.split(" # ")[0]):
            assert call[1] in SWEEP.commands, text
            assert set(re.findall(r"--[a-z-]+", call[2])) <= flags(SWEEP.commands[call[1]]), text
    for span in spans(page, "code_inline"):
        if flag := re.match(r"--[a-z-]+", span.content):
            others = re.findall(r"--[a-z-]+", " ".join(_other_programs(page)))
            assert flag[0] in every_flag | set(others), span.content


def _other_programs(page):
    """Where the flags of Ray and of the benchmarks are shown in use, or are defined."""
    yield from (text for text in code(page) if text.startswith("ray "))
    if any(text.startswith("python -m benchmarks") for text in code(page)):
        yield from (path.read_text() for path in ROOT.glob("benchmarks/**/__main__.py"))


@each_page
def test_examples_exist(page):
    text = page.read_text(encoding="utf-8")
    lists = re.findall(r"\b[Ee]xamples?(?: are)?\s((?:`\w+`(?:,|\sand)?\s?)+)", text)
    named = re.findall(r"\w+", " ".join(re.findall(r"`(\w+)`", " ".join(lists))))
    named += re.findall(r"sweep (?:init|launch|plan) ([a-z_]+)(?![\w.])", text)
    assert set(named) <= set(examples())


@each_page
def test_source_files_and_benchmarks_exist(page):
    for text in code(page):
        for path in re.findall(r"(?<![\w/.])(?:epicore|sweeps|cli|tests|benchmarks)/[\w/.-]*", text):
            assert "NAME" in path or (ROOT / path).exists(), text
        for name in re.findall(r"python -m benchmarks ([a-z_]+)", text):
            assert (ROOT / "benchmarks" / f"{name}.py").is_file(), text


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("running.md", [f"sweep {name}" for name in SWEEP.commands]),
        ("running.md", flags(SWEEP.commands["launch"])),
        ("results.md", list(inspect.signature(sweeps.run).parameters)[1:]),
        ("results.md", set(RESERVED) - {"summary", *BESIDE_RUNS}),
        ("study-file.md", StudyKeys.written_names()),
    ],
    ids=["commands", "flags", "keywords", "tables", "keys"],
)
def test_the_reference_is_complete(page, names):
    written = code(ROOT / "docs" / page)
    assert [name for name in names if not any(f"{text} ".startswith(f"{name} ") for text in written)] == []
