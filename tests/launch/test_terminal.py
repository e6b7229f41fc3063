"""A user's text is shown on the terminal, and never obeyed by it."""

import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.studies import sweep, walkers_study, write_study

from epicore.engines.walkers.engine import Walkers
from sweeps.terminal import printable, show

CODE, SPELLED = "\x1b]0;title\x07", r"\x1b]0;title\x07"


@given(st.text(st.characters() | st.sampled_from("\x1b\x9b\r\n\u202e\udcff")))
def test_no_control_character_is_left(text):
    shown = printable(text)
    assert not {sign for sign in shown if unicodedata.category(sign) in ("Cc", "Cs")} - {"\n", "\t"}
    assert printable(shown) == shown


def test_other_text_is_unchanged_unless_the_terminal_cannot_encode_it():
    assert printable("São Paulo\t城市\n\\x") == "São Paulo\t城市\n\\x"
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    show("São", stream)
    assert stream.buffer.getvalue() == b"S\\xe3o\n"


@pytest.mark.usefixtures("no_figures")
def test_every_command_spells_out_an_escape_code(tmp_path, monkeypatch):
    def failing(*_):
        raise ValueError(CODE)

    monkeypatch.setattr(Walkers, "run", failing)
    study, out = write_study(tmp_path / "s.yaml", walkers_study(replicas=1)), tmp_path / CODE
    graph = tmp_path / "g.graphml"
    graph.write_text(
        '<graphml><key id="k" for="node" attr.name="a&#x9b;31m" attr.type="string"/><graph>'
        '<node id="a"><data key="k">x</data></node><node id="b"/><edge source="a" target="b"/></graph></graphml>'
    )
    assert r"a\x9b31m" in sweep("network", graph).output
    for words in (
        ["launch", study, "--out", out, "--backend", "local"],
        ["plan", study, "--out", out],
        ["status", out],
        ["report", out],
        ["status", out / "nowhere"],
    ):
        output = sweep(*words).output
        assert ("\x1b" in output, SPELLED in output) == (False, True), words
