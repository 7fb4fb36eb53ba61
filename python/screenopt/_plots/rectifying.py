"""What a plan lets through and what it inspects, if rejected lots are inspected whole."""

from typing import TYPE_CHECKING

from .._api.design import Design, record_of
from .._design.inspection import Rectified
from .._design.record import DesignRecord
from .._model.arguments import Whole
from .._show.landmarks import named_landmarks
from .._show.pictures.curves import p_label
from .._show.pictures.rectifying import LABELS, rectified_curves
from .._text import percent
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def outgoing_quality(
    design: Design, lot_size: Whole | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the mean share of defectives that goes out (AOQ) at each true p, with its limit marked.

    Args:
        design: a plan whose rejected lots are inspected whole, as in `Design.rectified`.
        lot_size: the items in a lot, for a design with no lot of its own.
        ax: the axes to draw on. By default, a new figure.
    """
    record = record_of(design)
    figures = rectified_curves(record, lot_size)
    limit, worst = figures.outgoing_quality_limit, figures.worst_p
    name = f"limit (AOQL) {percent(limit)}, at p = {percent(worst)}"
    ax = _draw(ax, record, figures, "outgoing_quality", name)
    ax.plot(worst, limit, "o", color=style.palette(ax).line(len(style.series(ax)) - 1)["color"])
    return ax


def total_inspection(
    design: Design, lot_size: Whole | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the mean number of items inspected in a lot (ATI) at each true p.

    The arguments are as for `outgoing_quality`.
    """
    record = record_of(design)
    return _draw(ax, record, rectified_curves(record, lot_size), "total_inspection")


def _draw(
    ax: "Axes | None", design: DesignRecord, figures: Rectified, quantity: str, *notes: str
) -> "Axes":
    ax = style.axes(ax)
    look = style.palette(ax).line(len(style.series(ax)))
    name = "; ".join((f"lots of {figures.lot_size}", *notes))
    ax.plot(figures.p, getattr(figures, quantity), label=name, gid=style.SERIES, **look)
    ax.set_xlim(figures.p[0], figures.p[-1])
    ax.update_datalim([(figures.p[0], 0.0)])
    ax.autoscale(axis="y")
    style.mark(ax, named_landmarks(design))
    style.finish(ax, p_label([design]), LABELS[quantity])
    style.name_series(ax)
    return ax
