"""The look that all plots share. It is set on each artist, never in matplotlib's global state."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _checks as checks
from .._extras import require
from .._show.pictures.chart import Scale
from .._show.pictures.labels import shortened
from .._show.pictures.palette import Palette
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

SERIES = "series"


def palette(ax: "Axes", *, outside: bool = False) -> Palette:
    """The colours that suit the background inside `ax`, or the background `outside` it."""
    from matplotlib.colors import to_hex, to_rgba

    # If the figure is transparent, assume a page on which its labels can be read.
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


def set_scales(
    ax: "Axes", x: Scale, y: Scale, *, grid: bool = True, from_zero: bool = True
) -> None:
    """Set the limits, ticks and labels of both axes. Call this after drawing the data."""
    _set_scale(ax, "x", x, from_zero)
    _set_scale(ax, "y", y, from_zero)
    set_verbatim(ax.set_xlabel(""), _wrapped(x.label, 70))
    set_verbatim(ax.set_ylabel(""), _wrapped(y.label, 48))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color=palette(ax).grid, linewidth=0.6)
    ax.set_axisbelow(True)


def _set_scale(ax: "Axes", which: Literal["x", "y"], scale: Scale, from_zero: bool) -> None:
    from matplotlib import ticker

    axis = ax.xaxis if which == "x" else ax.yaxis
    if scale.log:
        ax.set(**{f"{which}scale": "log"})
        axis.set_minor_formatter(ticker.NullFormatter())
    elif scale.unit == "count":
        axis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5], min_n_ticks=1))
    elif scale.unit == "percent":
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5]))
    if scale.unit != "number":
        axis.set_major_formatter("{x:,.0f}" if scale.unit == "count" else _percent_tick)
    if scale.limits:
        ax.set(**{f"{which}lim": scale.limits})
        return
    if from_zero and not scale.log:
        ax.update_datalim([(0, 0)], updatex=which == "x", updatey=which == "y")
        # A sticky edge keeps the margin from reaching below 0.
        getattr(ax.lines[-1].sticky_edges, which).append(0)
    ax.autoscale(axis=which)


def _percent_tick(value: float, _position: float) -> str:
    return f"{100 * value:z.10g}%"


def _wrapped(label: str, room: int) -> str:
    """Break any line of more than `room` letters into two or three shorter ones."""
    return "\n".join(
        line if len(line) <= room else textwrap.fill(shortened(line, 3 * room // 2), 3 * room // 4)
        for line in label.split("\n")
    )


def legend(ax: "Axes", artists: Sequence["Artist"], *, above: bool = False, **more: Any) -> None:
    """A legend in which users' names stay text, even with a dollar sign or a leading underscore."""
    options: dict[str, Any] = {"loc": "best", "fontsize": "small", "handlelength": 2.6}
    options |= {"edgecolor": "none", "framealpha": 0.85}
    if above:
        options |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    box = ax.legend(artists, ["name"] * len(artists), **(options | more))
    for text, artist in zip(box.get_texts(), artists, strict=True):
        set_verbatim(text, str(artist.get_label()))


def series(ax: "Axes") -> list["Artist"]:
    """The lines drawn with `gid=SERIES`, so that a later call on the same axes adds to them."""
    return [each for each in ax.lines if each.get_gid() == SERIES]


def name_series(ax: "Axes", *, above: bool = False) -> None:
    """Give a legend to the series that have names."""
    # matplotlib names a line that has no label "_child" and a number.
    labelled = [each for each in series(ax) if not str(each.get_label()).startswith("_child")]
    if labelled:
        legend(ax, labelled, above=above)
