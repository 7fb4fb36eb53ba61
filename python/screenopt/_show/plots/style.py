"""The look that all plots share. It is set on each artist, never in matplotlib's global state."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ... import _checks as checks
from ..._design.rule import ACCEPT, ESTIMATE, REJECT
from ..._extras import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

INK, FAINT = "#1a1a1a", "#666666"
SAMPLE = 1
SERIES = "series"


class Fill(NamedTuple):
    """How an action is painted."""

    name: str
    colour: str
    ink: str


# Blue against orange survives colour blindness, and the steps in lightness survive grey.
FILLS = {
    REJECT: Fill("reject", "#e5943b", INK),
    SAMPLE: Fill("test more", "#d0d0d0", INK),
    ACCEPT: Fill("accept", "#0b4f8a", "white"),
    ESTIMATE: Fill("estimate", "#0b4f8a", "white"),
}

# Seven colours against six dashes, so that no two of 42 series look alike.
_COLOURS = ("#0b4f8a", "#d55e00", "#00855f", "#1a1a1a", "#b0548c", "#3d9bd3", "#a67c00")
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (8, 2)), (0, (2, 2.5)))
_MARKERS = "os^DvP"


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    """The user's axes, or those of a new pyplot figure of `size` inches."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise checks.invalid("ax", ax, "one matplotlib Axes, or None")
    return ax  # type: ignore[no-any-return]


def line(index: int, *, marker: bool = False) -> dict[str, Any]:
    """Arguments of `Axes.plot` for a series, which differs from the others in more than colour."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.8,
        "marker": _MARKERS[index % len(_MARKERS)] if marker else "none",
        "markersize": 5.5,
    }


def finish(ax: "Axes", xlabel: str, ylabel: str, *, grid: bool = True) -> None:
    """Label the axes, and quieten the frame."""
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: "Axes", artists: Sequence["Artist"], *, above: bool = False, **more: Any) -> None:
    """A legend in which users' names stay text, even with a dollar sign or a first underscore."""
    options: dict[str, Any] = {"loc": "best", "fontsize": "small", "handlelength": 2.6}
    options |= {"edgecolor": "none", "framealpha": 0.85}
    if above:
        options |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    box = ax.legend(artists, ["name"] * len(artists), **(options | more))
    for text, artist in zip(box.get_texts(), artists, strict=True):
        text.set(text=artist.get_label(), parse_math=False)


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
