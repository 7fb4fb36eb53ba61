"""Operating curves, with several designs overlaid."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._api.comparison import Comparison
from .._api.design import Design, checked_record
from .._design.curve import chances
from .._show.arguments import named
from .._show.landmarks import landmarks
from .._show.pictures.curves import LABELS, fine_grid, p_label
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def operating_curves(
    designs: Design | Iterable[Design] | Mapping[str, Design] | Comparison,
    ax: "Axes | None" = None,
    *,
    quantity: str = "accept_probability",
    p: npt.ArrayLike | None = None,
) -> "Axes":
    """Draw what designs do at each true p, with the cut, or p0 and p1, marked.

    Args:
        designs: one design, a list of them, a dict of them by name, or a `Comparison`.
        ax: the axes to draw on. By default, a new figure.
        quantity: "accept_probability", "expected_observations", "expected_stages" or
            "expected_cost", which is by each design's own costs.
        p: the values to draw at. By default, a fine grid over the stretch where the curves turn.
    """
    given = designs
    if isinstance(designs, Comparison):
        given = dict(zip(designs.names, designs.designs, strict=True))
    members = named("designs", given, checked_record, "design")
    quantity = checks.choice("quantity", quantity, tuple(LABELS))
    marks = {mark: None for design in members.values() for mark in landmarks(design).items()}
    if p is None:
        points = fine_grid(members.values())
    else:
        points = np.unique(chances("p", p))
        if points.size < 2:
            raise checks.invalid("p", p, "two or more different values")
    curves = [getattr(design.operating_curve(points), quantity) for design in members.values()]

    ax = style.axes(ax)
    for index, (name, curve) in enumerate(zip(members, curves, strict=True), len(style.series(ax))):
        ax.plot(points, curve, label=name, gid=style.SERIES, **style.palette(ax).line(index))
    ax.set_xlim(points[0], points[-1])
    if quantity == "accept_probability":
        ax.set_ylim(-0.02, 1.02)
    else:
        ax.update_datalim([(points[0], 0.0)])
        ax.autoscale(axis="y")
    for name, value in marks:
        if points[0] <= value <= points[-1]:
            _mark(ax, name, value)
    style.finish(ax, p_label(members.values()), LABELS[quantity])
    style.name_series(ax)
    return ax


def _mark(ax: "Axes", name: str, p: float) -> None:
    ax.axvline(p, color=style.palette(ax).faint, linewidth=0.7, zorder=1)
    place, colour = ax.get_xaxis_transform(), style.palette(ax, outside=True).faint
    ax.text(p, 1.01, name, transform=place, ha="center", va="bottom", color=colour, size=9)
