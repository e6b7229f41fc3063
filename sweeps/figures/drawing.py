"""The class of every figure. Importing this module imports matplotlib."""

import io
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from sweeps.figures.style import house_style

DPI = 150


class Drawing(Figure):
    """A figure that keeps its look wherever it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with house_style():  # ticks are made only now
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        """In one pass over the artists, where `savefig` takes two."""
        image, dpi, own = io.BytesIO(), self.dpi, self.canvas
        try:
            with house_style():
                self.set_dpi(DPI)
                canvas = FigureCanvasAgg(self)
                canvas.draw()
        finally:
            self.set_dpi(dpi)
            self.set_canvas(own)
        imsave(
            image,
            canvas.buffer_rgba(),
            format="png",
            origin="upper",
            dpi=DPI,
            pil_kwargs={"compress_level": 3},
        )
        return image.getvalue()
