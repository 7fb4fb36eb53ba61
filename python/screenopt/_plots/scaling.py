"""Text that grows and shrinks with its axes. Import this only once matplotlib is known to exist."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text

_LARGEST = 1.4


class TextScaler(Artist):
    """Sizes texts just before they are drawn, since a layout engine may resize the axes till then.

    Args:
        inches: the size of the axes at which the texts have their own sizes.
    """

    def __init__(self, inches: tuple[float, float]) -> None:
        super().__init__()
        self._inches = inches
        self._texts: list[tuple[Text, float]] = []
        self.set(zorder=-np.inf, in_layout=False)

    def add(self, text: Text) -> None:
        text.set_in_layout(False)
        self._texts.append((text, float(text.get_fontsize())))

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        box, inch = self.axes.bbox, np.asarray(renderer.points_to_pixels(72)).item()
        width, height = (inches * inch for inches in self._inches)
        scale = min(box.width / width, box.height / height, _LARGEST)
        for text, size in self._texts:
            text.set_fontsize(size * scale)
