"""Plots of a design's operating characteristics."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._api.comparison import Comparison
from .._api.design import Design, checked_record, record_of
from .._checks import Flag, Whole
from .._design.curve import checked_probabilities
from .._model.priors import Prior
from .._show.arguments import named
from .._show.pictures import curves
from .._show.pictures.labels import shared_words
from .._show.pictures.sample_size import sample_size_chart
from .painting import draw_chart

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

    A single design that can end undecided gets a curve for each of its three endings.

    Args:
        designs: one design, a list of them, a dict of them by name, or a `Comparison`.
        ax: the axes to draw on. By default, a new figure.
        quantity: "accept_probability", "undecided_probability", "expected_observations",
            "expected_stages" or "expected_cost", which uses each design's own costs.
        p: the values to draw at. By default, a fine grid over the range where the curves change.
    """
    given = designs
    if isinstance(designs, Comparison):
        given = dict(zip(designs.names, designs.designs, strict=True))
    members = named("designs", given, checked_record, "design")
    words = shared_words(members.values())
    quantity = checks.choice("quantity", quantity, tuple(curves.quantity_scales(words)))
    points = None if p is None else np.unique(checked_probabilities("p", p))
    if points is not None and points.size < 2:
        raise checks.invalid("p", p, "two or more different values")
    (chart,) = curves.operating_charts(members, [quantity], words, points)
    return draw_chart(ax, chart)


def observations(
    designs: Design | Iterable[Design] | Mapping[str, Design],
    ax: "Axes | None" = None,
    *,
    prior: Prior | None = None,
    p: npt.ArrayLike | None = None,
    cumulative: Flag | None = None,
) -> "Axes":
    """Draw the distribution of N, the number of observations that a study ends with.

    Args:
        designs: one design, a list of them, or a dict of them by name.
        ax: the axes to draw on. By default, a new figure.
        prior: the prior to draw it under. By default each design's own, or else its p0 and p1.
        p: one or more true values of p to draw it at, instead of a prior.
        cumulative: whether to show the probability of having ended by each sample size, and not
            at it. By default, that is done if a design can end at many sample sizes.
    """
    members = named("designs", designs, checked_record, "design")
    return draw_chart(ax, sample_size_chart(members, prior, p, cumulative))


def outgoing_quality(
    design: Design, lot_size: Whole | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the average outgoing quality (AOQ) at each true p, with its limit (AOQL) marked.

    Args:
        design: a plan whose rejected lots are inspected whole, as in `Design.rectified`.
        lot_size: the number of items in a lot, for a design with no lot of its own.
        ax: the axes to draw on. By default, a new figure.
    """
    record = record_of(design)
    figures = curves.rectified_curves(record, lot_size)
    return draw_chart(ax, curves.outgoing_quality_chart(record, figures, design.words))


def total_inspection(
    design: Design, lot_size: Whole | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the average total inspection (ATI) of a lot at each true p.

    The arguments are as for `outgoing_quality`.
    """
    record = record_of(design)
    figures = curves.rectified_curves(record, lot_size)
    return draw_chart(ax, curves.total_inspection_chart(record, figures, design.words))
