"""Pictures for other programs' pages: several designs on one chart, and a prior."""

from collections.abc import Mapping

import numpy as np

from ..._design.record import DesignRecord
from ..._model.priors import Beta
from ..pictures.curves import fine_grid, quantity_labels
from ..pictures.palette import Scale
from .pictures import Picture, _captions, _Curve, _curves, _picture
from .subject import Subject
from .svg import PALETTE, Chart

_PRIOR, _BINS = (3.6, 1.9), 120
# A prior that soars at an end would flatten the rest of its picture.
_MOST_OVER_INNER = 3


def of_designs(subject: Subject, designs: Mapping[str, DesignRecord]) -> list[Picture]:
    """The designs' curves together, in the words of `subject`."""
    p, labels = fine_grid(list(designs.values())), quantity_labels(subject.words)
    curves = {name: design.operating_curve(p) for name, design in designs.items()}
    pictures = []
    for quantity, caption in _captions(subject).items():
        lines = [
            _Curve(getattr(curve, quantity), name, look)
            for look, (name, curve) in enumerate(curves.items())
        ]
        is_chance = quantity == "accept_probability"
        drawing = _curves(subject, labels[quantity], p, lines, is_chance=is_chance)
        pictures.append(_picture(caption, drawing))
    return pictures


def of_prior(prior: Beta, cut: float | None) -> Picture:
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
        f"Beta({a:.4g}, {b:.4g}) has the mean {a / (a + b):.3g}, and puts 90% of its weight "
        f"between {low:.3g} and {high:.3g}."
    )
    return _picture(caption, chart)
