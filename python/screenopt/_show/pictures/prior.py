"""The picture of a beta prior."""

import numpy as np

from ..._model.priors import Beta
from ..._text import percent
from .chart import Chart, Scale, Series

_BINS = 120
# A density that is infinite at 0 or at 1 would flatten the rest, so it is cut off at this multiple.
_MOST_OVER_INNER = 3


def prior_chart(prior: Beta, cut: float | None) -> tuple[str, Chart]:
    """A caption, and the chart of the density."""
    from scipy.special import betainc, betaincinv

    a, b = prior.a, prior.b
    first, low, high, last = betaincinv(a, b, [1e-4, 0.05, 0.95, 1 - 1e-4]).tolist()
    shown = [first, last, *([] if cut is None else [cut])]
    room = max((max(shown) - min(shown)) / 4, 1e-6)
    edges = np.linspace(max(min(shown) - room, 0), min(max(shown) + room, 1), _BINS + 1)
    # A bin's mean density is finite even where the density itself is not.
    heights = np.diff(betainc(a, b, edges)) / np.diff(edges)
    top = min(heights.max(), _MOST_OVER_INNER * heights[2:-2].max() or np.inf)
    across = np.concatenate((edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]))
    chart = Chart(
        Scale("True rate, p", (edges[0], edges[-1]), "percent"),
        Scale("Density"),
        [Series(across, np.pad(np.minimum(heights, top), 1, "edge"))],
        marks=[] if cut is None else [("cut", cut)],
    )
    caption = (
        f"Beta({a:.4g}, {b:.4g}) has a mean of {percent(a / (a + b))}, and puts 90% of its "
        f"probability between {percent(low, high)} and {percent(high, low)}."
    )
    return caption, chart
