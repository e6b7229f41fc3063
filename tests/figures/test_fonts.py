"""Labels with letters that matplotlib's own font lacks."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from support.studies import launch

from sweeps.figures import fonts

STUDY = {"model": lambda params, rng: {"y": rng.random()}, "sweep": {"grid": {"city": ["北京", "Évora"]}}}


@pytest.fixture
def installed(monkeypatch):
    """The paths of the system's fonts."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    fonts._family_with.cache_clear()
    yield paths
    fonts._family_with.cache_clear()


def font_of_triangles(path, letters):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((500, 800)), pen.lineTo((1000, 0)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap({ord(letter): "triangle" for letter in letters})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "triangle": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular"})
    builder.setupOS2(), builder.setupPost(), builder.save(path)
    return str(path)


def test_the_report_names_a_font_to_install(tmp_path, installed, capsys):
    launch(STUDY, tmp_path, quiet=False)
    assert capsys.readouterr().err.count("Install Noto Sans CJK") == 1
    page = (tmp_path / "report.html").read_text()
    assert "No installed font has the letters 京北," in page and "Install Noto Sans CJK" in page


def test_an_installed_font_that_has_the_letters_is_used(tmp_path, installed, recwarn):
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), font_of_triangles(tmp_path / "triangles.ttf", "北京")]
    figure = launch(STUDY, tmp_path / "out").figures["summary"]
    assert "No installed font" not in (tmp_path / "out/report.html").read_text()
    figure.draw_without_rendering()  # outside the house style, matplotlib warns of each missing glyph
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]
