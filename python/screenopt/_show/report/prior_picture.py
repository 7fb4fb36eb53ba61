"""The picture of a beta prior."""

import numpy as np

from ..._model.priors import Beta
from ..._text import percent
from ..pictures.palette import Scale
from .pictures import Picture, picture_of
from .svg import PALETTE, Chart

_PRIOR, _BINS = (3.6, 1.9), 120
# A prior that soars at an end would flatten the rest of its picture.
_MOST_OVER_INNER = 3


def prior_picture(prior: Beta, cut: float | None) -> Picture:
    from scipy.special import betainc, betaincinv

    a, b = prior.a, prior.b
    first, low, high, last = betaincinv(a, b, [1e-4, 0.05, 0.95, 1 - 1e-4]).tolist()
    shown = [first, last, *([] if cut is None else [cut])]
    room = max((max(shown) - min(shown)) / 4, 1e-6)
    edges = np.linspace(max(min(shown) - room, 0), min(max(shown) + room, 1), _BINS + 1)
    # A bin's mean density is finite even where the density itself is not.
    heights = np.diff(betainc(a, b, edges)) / np.diff(edges)
    top = min(heights.max(), _MOST_OVER_INNER * heights[2:-2].max() or np.inf)
    heights = np.minimum(heights, top)
    x, y = Scale("True rate, p", edges[0], edges[-1]), Scale("Density", 0, 1.1 * top)
    chart = Chart(_PRIOR, x, y, grid=False, marks=[] if cut is None else [("cut", cut)])
    across = np.concatenate((edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]))
    line, colour = chart.points(across, np.pad(heights, 1, "edge")), PALETTE.line(0)["color"]
    chart.shapes([[*line, *chart.points(edges[[-1, 0]], [0, 0])]], colour, fill_opacity=0.15)
    chart.lines([line], colour, 2.0, stroke_linejoin="round")
    caption = (
        f"Beta({a:.4g}, {b:.4g}) has a mean of {percent(a / (a + b))}, and puts 90% of its "
        f"probability between {percent(low, high)} and {percent(high, low)}."
    )
    return picture_of(caption, chart)
