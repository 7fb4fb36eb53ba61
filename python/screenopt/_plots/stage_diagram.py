"""A small design as rows of outcome boxes, with arrows to the next stage."""

from typing import TYPE_CHECKING

from .._api.design import Design, record_of
from .._design.wording import look_count
from .._errors import InvalidInputError
from .._show.pictures.stage_diagram import POSTER, Diagram, layout_within
from .._text import counted
from . import style
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stages(design: Design, ax: "Axes | None" = None, *, events: str = "successes") -> "Axes":
    """Draw a small design as rows of outcome boxes, with arrows to the next stage.

    Args:
        design: a design of up to about 25 looks a stage. For a longer one, use `boundaries`.
        ax: the axes to draw on; the text is scaled to them. By default, a new figure that fits.
        events: what is counted, in the plural, such as "responses". By default, the design's word.
    """
    rule = record_of(design).table_rule
    layout = layout_within(rule, design.words._counting(events), POSTER)
    if layout is None:
        raise InvalidInputError(
            f"this design has {counted(look_count(rule) - 1, 'look')} in up to "
            f"{counted(rule.max_stages, 'stage')}, too many to draw as boxes; use plot.boundaries"
        )
    if ax is None:
        ax = style.axes(None, layout.size)
        # The diagram has no ticks or labels to leave room for.
        ax.set_position((0.0, 0.0, 1.0, 1.0))
    ax = style.axes(ax)
    ax.set_axis_off()
    _paint(ax, Diagram(layout, style.palette(ax)))
    return ax


def _paint(ax: "Axes", diagram: Diagram) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import FancyArrowPatch, Rectangle

    from .scaling import TextScaler

    scaler, palette = TextScaler(diagram.size), diagram.palette
    ax.add_artist(scaler)
    ax.set(xlim=(0, diagram.size[0]), ylim=(diagram.size[1], 0))
    for left, top, width, height, fill in diagram.boxes:
        box = Rectangle((left, top), width, height, fc=fill.colour, ec=palette.ink, lw=0.6)
        if fill.stripes:
            # A shape has one colour for its stripes and its outline, so this takes two.
            ax.add_collection(PolyCollection([box.get_corners()], **style.painted(fill)))
            box.set(fill=False, zorder=1.5)
        ax.add_patch(box)
    for start, end in diagram.arrows:
        arrow = FancyArrowPatch(start, end, arrowstyle="-|>", shrinkA=0, shrinkB=0)
        arrow.set(mutation_scale=8, color=palette.faint, linewidth=0.8)
        ax.add_patch(arrow)
    for label in diagram.labels:
        font = {"size": label.points, "weight": label.weight, "color": label.colour}
        text = ax.text(label.x, label.y, "", font, ha="center", va="center")
        set_verbatim(text, label.text)
        scaler.add(text)
