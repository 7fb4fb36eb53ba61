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
from .._show.landmarks import named_landmarks
from .._show.pictures.curves import (
    ENDINGS_LABEL,
    ending_chances,
    fine_grid,
    p_label,
    quantity_labels,
)
from .._show.pictures.labels import action_name, shared_words
from .._show.pictures.palette import ENDING_LINES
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

    For one design that can end undecided, the chance of acceptance comes with those of the others.

    Args:
        designs: one design, a list of them, a dict of them by name, or a `Comparison`.
        ax: the axes to draw on. By default, a new figure.
        quantity: "accept_probability", "undecided_probability", "expected_observations",
            "expected_stages" or "expected_cost", which is by each design's own costs.
        p: the values to draw at. By default, a fine grid over the stretch where the curves turn.
    """
    given = designs
    if isinstance(designs, Comparison):
        given = dict(zip(designs.names, designs.designs, strict=True))
    members = named("designs", given, checked_record, "design")
    words = shared_words(members.values())
    labels = quantity_labels(words)
    quantity = checks.choice("quantity", quantity, tuple(labels))
    marks = {mark: None for design in members.values() for mark in named_landmarks(design)}
    if p is None:
        points = fine_grid(members.values())
    else:
        points = np.unique(chances("p", p))
        if points.size < 2:
            raise checks.invalid("p", p, "two or more different values")
    curves = {name: design.operating_curve(points) for name, design in members.items()}
    heights = {name: getattr(curve, quantity) for name, curve in curves.items()}
    (name, first), *others = members.items()
    has_endings = quantity == "accept_probability" and first.rule.may_end_undecided and not others

    ax = style.axes(ax)
    lines = [(name, height, index) for index, (name, height) in enumerate(heights.items())]
    if has_endings:
        lines = [
            (": ".join(filter(None, (name, action_name(x, words)))), height, ENDING_LINES[x])
            for x, height in ending_chances(curves[name]).items()
        ]
    palette, drawn = style.palette(ax), len(style.series(ax))
    for label, height, look in lines:
        ax.plot(points, height, label=label, gid=style.SERIES, **palette.line(drawn + look))
    ax.set_xlim(points[0], points[-1])
    if quantity.endswith("probability"):
        ax.set_ylim(-0.02, 1.02)
    else:
        ax.update_datalim([(points[0], 0.0)])
        ax.autoscale(axis="y")
    style.mark(ax, marks)
    style.finish(ax, p_label(members.values()), ENDINGS_LABEL if has_endings else labels[quantity])
    style.name_series(ax)
    return ax
