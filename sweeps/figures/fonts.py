"""Fonts for the letters of users' labels that matplotlib's own font lacks."""

import contextlib
import functools
import unicodedata
from typing import TYPE_CHECKING

from sweeps.analysis.wording import shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OWN = "DejaVu Sans"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC")


def choose_fonts(figure: "Figure") -> str:
    """Give each text the installed fonts that its letters need; return the letters that no font has."""
    from matplotlib.text import Text

    missing: set[str] = set()
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families = {letter: _family_with(letter) for letter in text.get_text() if not letter.isascii()}
            text.set_fontfamily(list(dict.fromkeys([_OWN, *filter(None, families.values())])))
            missing |= {letter for letter, family in families.items() if not family}
    return "".join(sorted(missing))


def font_advice(letters: str) -> str:
    """What to install for letters that no font has."""
    is_east_asian = any(unicodedata.name(letter, "").startswith(_EAST_ASIAN) for letter in letters)
    font, package = ("Noto Sans CJK", "cjk") if is_east_asian else ("Noto Sans", "core")
    return (
        f"No installed font has the letters {shortened(letters, 12)}, so they are drawn as boxes. "
        f"Install {font} (fonts-noto-{package} on Debian and Ubuntu), then run `sweep report` again."
    )


@functools.cache
def _family_with(letter: str) -> str | None:
    from matplotlib import font_manager

    if _has(font_manager.findfont(_OWN), letter):
        return _OWN
    # matplotlib's own list of fonts is cached on disk, and lacks any that were installed since.
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("Sans" not in path, path)):
        with contextlib.suppress(OSError, RuntimeError):  # a damaged file, or one of bitmaps
            # A font of last resort has a box for every letter, even for this code that is none.
            if _has(path, letter) and not _has(path, "\uffff"):
                return _registered(path)
    return None


def _has(path: str, letter: str) -> bool:
    from matplotlib.ft2font import FT2Font

    return bool(FT2Font(path).get_char_index(ord(letter)))


@functools.cache
def _registered(path: str) -> str:
    from matplotlib import font_manager

    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()
