"""Panels, legends and scales for any figure. matplotlib is imported only when one is drawn, and pyplot never."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis.wording import percent, shortened, written
from sweeps.figures.fonts import choose_fonts, font_advice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sweeps.figures.drawing import Drawing

WIDTH = 10.5


@dataclass
class Chart:
    """A finished figure. Making one gives its texts the fonts that they need."""

    name: str
    """The stem of its file."""
    title: str
    caption: str
    figure: "Drawing"
    unprintable: str = field(init=False)
    """The letters that no installed font has."""

    def __post_init__(self) -> None:
        self.unprintable = letters = choose_fonts(self.figure)
        if letters and (advice := font_advice(letters)) not in self.caption:
            self.caption += f" {advice}"


def panels(count: int, across: int = 3, height: float = 3.1) -> tuple["Drawing", list["Axes"]]:
    from sweeps.figures.drawing import Drawing

    down = math.ceil(count / across)
    across = math.ceil(count / down)
    figure = Drawing((WIDTH if across > 1 else 0.7 * WIDTH, height * down + 0.5), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def fix_margins(figure: "Figure") -> None:
    """For panels with numbers on both axes and no title or legend: measuring their text takes half the time."""
    width, height = figure.get_size_inches()
    down, across = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    left, below, edge = 0.85, 0.6, 0.2  # inches
    figure.set_layout_engine(None)
    figure.subplots_adjust(
        left / width,
        below / height,
        1 - edge / width,
        1 - edge / height,
        wspace=left / ((width - edge) / across - left),
        hspace=below / ((height - edge) / down - below),
    )


def tint(colour: str) -> tuple[float, ...]:
    """For bands: pale and mostly opaque, so that many on top of each other do not turn dark."""
    return (*(1 - 0.24 * (1 - channel / 255) for channel in bytes.fromhex(colour[1:])), 0.55)


def plain(text: str, most: int = 44) -> str:
    """A user's text, safe from being read as mathematics."""
    return shortened(text, most).replace("$", r"\$")


def point_title(axes: "Axes", label: str) -> None:
    """On two lines if one is too short for it."""
    axes.set_title("\n".join(textwrap.wrap(plain(label, 72), 34)))


def legend(
    figure: "Figure", handles: Sequence[Any], labels: Sequence[str], columns: int = 0, title: str = ""
) -> None:
    """Below the panels, in a figure made taller to hold it."""
    texts = [plain(label, 70) for label in labels]
    entry = 5.4 * max(map(len, texts)) + 56  # in points: the letters, then the handle and the gaps
    fitting = max(1, int(72 * figure.get_figwidth() // entry))
    columns = min(columns or len(texts), fitting)
    figure.set_figheight(figure.get_figheight() + 0.21 * (math.ceil(len(texts) / columns) + bool(title)))
    figure.legend(
        handles, texts, loc="outside lower center", ncols=columns, handlelength=3, title=plain(title, 90)
    )


def spans_decades(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() > 0 and known.max() > 50 * known.min())


def log_scale(axes: "Axes", which: str) -> None:
    """With plain numbers as labels: they read better than powers, and need no slow typesetting."""
    from matplotlib.ticker import LogLocator, NullLocator

    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(lambda value, _: written(float(value), 6))
    axis.set_minor_locator(NullLocator())
    least, most = axis.get_data_interval()
    if 0 < least <= most < 100 * least:  # there may be a single power of ten
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def percent_scale(axes: "Axes", which: str = "y") -> None:
    (axes.xaxis if which == "x" else axes.yaxis).set_major_formatter(lambda value, _: percent(value))


def whole_ticks(axes: "Axes") -> None:
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
