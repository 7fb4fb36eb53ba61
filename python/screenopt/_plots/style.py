"""The look that all plots share. It is set on each artist, never in matplotlib's global state."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as checks
from .._extras import require
from .._show.pictures.labels import SHORT_NAME, shortened
from .._show.pictures.palette import Fill, Palette
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

SERIES = "series"


def palette(ax: "Axes", *, outside: bool = False) -> Palette:
    """The colours for what lies behind the inside of `ax`, or behind its surroundings."""
    from matplotlib.colors import to_hex, to_rgba

    # A transparent figure is meant for a page on which its labels can be read.
    paper = np.full(3, 1.0 if Palette(to_hex(ax.xaxis.label.get_color())).is_dark else 0.0)
    layers: list[Any] = [ax.figure]
    while layers[0].figure not in (None, layers[0]):
        layers.insert(0, layers[0].figure)
    if not outside and ax.axison and ax.get_frame_on():
        layers.append(ax)
    for patch in (layer.patch for layer in layers if layer.patch.get_visible()):
        *colour, opacity = to_rgba(patch.get_facecolor())
        paper += opacity * (colour - paper)
    return Palette(to_hex(tuple(paper.clip(0, 1))))


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    """The user's axes, or those of a new pyplot figure of `size` inches."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise checks.invalid("ax", ax, "one matplotlib Axes, or None")
    return ax  # type: ignore[no-any-return]


def finish(ax: "Axes", xlabel: str, ylabel: str, *, grid: bool = True) -> None:
    """Label the axes, and quieten the frame."""
    set_verbatim(ax.set_xlabel(""), _wrapped(xlabel, 70))
    set_verbatim(ax.set_ylabel(""), _wrapped(ylabel, 48))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color=palette(ax).grid, linewidth=0.6)
    ax.set_axisbelow(True)


def _wrapped(label: str, room: int) -> str:
    """Each line that has more letters than `room`, as two or three that fit well inside it."""
    return "\n".join(
        line if len(line) <= room else textwrap.fill(shortened(line, 3 * room // 2), 3 * room // 4)
        for line in label.split("\n")
    )


def painted(fill: Fill) -> dict[str, Any]:
    """Arguments for a shape with no outline. Its stripes take the colour of its edge."""
    stripes = {"hatch": "///", "edgecolor": fill.stripes} if fill.stripes else {}
    return {"facecolor": fill.colour, "linewidth": 0, **stripes}


def mark(ax: "Axes", marks: Iterable[tuple[str, float]]) -> None:
    """An upright line at each of the values of p that is in view, with its name above."""
    low, high = ax.get_xlim()
    shown = [(name, p) for name, p in marks if low <= p <= high]
    are_long = any(len(name) > SHORT_NAME for name, _ in shown)
    place, colour = ax.get_xaxis_transform(), palette(ax, outside=True).faint
    for name, p in shown:
        ax.axvline(p, color=palette(ax).faint, linewidth=0.7, zorder=1)
        text = ax.text(p, 1.01, "", transform=place, ha="center", va="bottom", color=colour, size=9)
        if are_long:
            text.set_horizontalalignment("left" if p < (low + high) / 2 else "right")
        lines_below = sum(other > p for _, other in shown) if are_long else 0
        set_verbatim(text, shortened(name, 32) + "\n" * lines_below)


def legend(ax: "Axes", artists: Sequence["Artist"], *, above: bool = False, **more: Any) -> None:
    """A legend in which users' names stay text, even with a dollar sign or a first underscore."""
    options: dict[str, Any] = {"loc": "best", "fontsize": "small", "handlelength": 2.6}
    options |= {"edgecolor": "none", "framealpha": 0.85}
    if above:
        options |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    box = ax.legend(artists, ["name"] * len(artists), **(options | more))
    for text, artist in zip(box.get_texts(), artists, strict=True):
        set_verbatim(text, str(artist.get_label()))


def count_axis(ax: "Axes", which: str = "x", *, log: bool = False) -> None:
    """Tick an axis of counts at whole numbers, written out."""
    from matplotlib import ticker

    axis = ax.xaxis if which == "x" else ax.yaxis
    if log:
        ax.set(**{f"{which}scale": "log"})
        axis.set_minor_formatter(ticker.NullFormatter())
    else:
        axis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5], min_n_ticks=1))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


def series(ax: "Axes") -> list["Artist"]:
    """The lines drawn with `gid=SERIES`, so that a later call on the same axes adds to them."""
    return [each for each in ax.lines if each.get_gid() == SERIES]


def name_series(ax: "Axes", **place: Any) -> None:
    """Give a legend to the series that have names."""
    # matplotlib names a line that has no label "_child" and a number.
    labelled = [each for each in series(ax) if not str(each.get_label()).startswith("_child")]
    if labelled:
        legend(ax, labelled, **place)
