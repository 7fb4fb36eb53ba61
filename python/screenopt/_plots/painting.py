"""Drawing any `Chart` or `Diagram` with matplotlib."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._show.pictures.chart import Chart, Region, Series
from .._show.pictures.labels import SHORT_NAME, breadth, shortened
from .._show.pictures.palette import Fill
from .._show.pictures.stage_diagram import Diagram
from . import style
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_chart(ax: "Axes | None", chart: Chart) -> "Axes":
    """Series that are already on the axes stay, and the new ones take the next colours."""
    ax = style.axes(ax)
    first_look = len(style.series(ax))
    for each in chart.series:
        _draw_series(ax, each, first_look + each.look)
    if chart.regions:
        _draw_regions(ax, chart.regions)
    style.set_scales(ax, chart.x, chart.y, grid=not chart.regions)
    _draw_marks(ax, chart.marks)
    if chart.dot:
        ax.plot(*chart.dot, "o", color=style.palette(ax).line(first_look)["color"])
    if chart.series:
        # Among stems, the legend's marker would look like one more point.
        style.name_series(ax, above=chart.series[0].shape == "stems")
    return ax


def _draw_series(ax: "Axes", series: Series, index: int) -> None:
    palette = style.palette(ax)
    look = palette.line(index, marker=series.shape == "stems")
    if series.shape == "steps":
        look.update(drawstyle="steps-post")
    if series.shape == "stems":
        # The stems are grey, since coloured ones would overlap and look like stacked bars.
        ax.vlines(series.x, 0, series.y, color=palette.faint, linewidth=0.9)
        look.update(linestyle="none", fillstyle="none" if index % 2 else "full", clip_on=False)
    ax.plot(series.x, series.y, label=series.name, gid=style.SERIES, **look)


def _draw_regions(ax: "Axes", regions: Sequence[Region]) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    fills, swatches = style.palette(ax).fills, []
    for kind, name, outlines in regions:
        ax.add_collection(PolyCollection(outlines, **_filled(fills[kind])))
        swatches.append(Patch(label=name, **_filled(fills[kind])))
    fits_a_line = breadth("".join(region.name for region in regions)) < 60
    columns = len(regions) if fits_a_line else 2
    style.legend(ax, swatches, above=True, ncols=columns, handlelength=1, columnspacing=0.8)


def _filled(fill: Fill) -> dict[str, Any]:
    """Arguments for a shape with no outline. matplotlib draws stripes in the edge's colour."""
    stripes = {"hatch": "///", "edgecolor": fill.stripes} if fill.stripes else {}
    return {"facecolor": fill.colour, "linewidth": 0, **stripes}


def _draw_marks(ax: "Axes", marks: Sequence[tuple[str, float]]) -> None:
    """Draw a vertical line at each mark, with its name above the axes."""
    are_long = any(len(name) > SHORT_NAME for name, _ in marks)
    place, colour = ax.get_xaxis_transform(), style.palette(ax, outside=True).faint
    for name, p in marks:
        ax.axvline(p, color=style.palette(ax).faint, linewidth=0.7, zorder=1)
        text = ax.text(p, 1.01, "", transform=place, ha="center", va="bottom", color=colour, size=9)
        if are_long:
            text.set_horizontalalignment("left" if p < sum(ax.get_xlim()) / 2 else "right")
        lines_below = sum(other > p for _, other in marks) if are_long else 0
        set_verbatim(text, shortened(name, 32) + "\n" * lines_below)


def draw_diagram(ax: "Axes", diagram: Diagram) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import FancyArrowPatch, Rectangle

    from .scaling import TextScaler

    scaler, palette = TextScaler(diagram.size), diagram.palette
    ax.add_artist(scaler)
    ax.set(xlim=(0, diagram.size[0]), ylim=(diagram.size[1], 0))
    for left, top, width, height, fill in diagram.boxes:
        box = Rectangle((left, top), width, height, fc=fill.colour, ec=palette.ink, lw=0.6)
        if fill.stripes:
            # Stripes and outlines share one colour in matplotlib, so this needs two shapes.
            ax.add_collection(PolyCollection([box.get_corners()], **_filled(fill)))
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
