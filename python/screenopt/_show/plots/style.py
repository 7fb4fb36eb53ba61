"""The look that all plots share. It is set on each artist, never in matplotlib's global state."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import _checks as checks
from ..._design.rule import ACCEPT, ESTIMATE, REJECT
from ..._extras import require
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

SAMPLE, DEPENDS = 1, 2
SERIES = "series"

_BLACK, _WHITE = "#1a1a1a", "#ffffff"
# Seven colours against six dashes, so that no two of 42 series look alike.
_ON_LIGHT = ("#0b4f8a", "#d55e00", "#00855f", _BLACK, "#b0548c", "#3d9bd3", "#a67c00")
_ON_DARK = ("#6cb4f0", "#f0883e", "#2fc49a", _WHITE, "#e08fc0", "#b9e2f9", "#e0c04a")
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (8, 2)), (0, (2, 2.5)))
_MARKERS = "os^DvP"


class Fill(NamedTuple):
    """How an action is painted."""

    name: str
    colour: str
    ink: str


class Scale(NamedTuple):
    """What an axis shows."""

    label: str
    low: float
    high: float
    counts: bool = False
    log: bool = False


class Palette(NamedTuple):
    """Colours that can be read on `paper`, which is written as #rrggbb."""

    paper: str = _WHITE

    @property
    def is_dark(self) -> bool:
        return bool(_channels(self.paper) @ (0.299, 0.587, 0.114) < 128)

    @property
    def ink(self) -> str:
        return _WHITE if self.is_dark else _BLACK

    @property
    def faint(self) -> str:
        return self._tint(0.7)

    @property
    def grid(self) -> str:
        return self._tint(0.2 if self.is_dark else 0.11)

    @property
    def fills(self) -> dict[int, Fill]:
        # Blue against orange survives colour blindness, and the steps in lightness survive grey.
        blue = "#2a74b8" if self.is_dark else _ON_LIGHT[0]
        return {
            REJECT: Fill("reject", "#e5943b", _BLACK),
            SAMPLE: Fill("test more", self._tint(0.82 if self.is_dark else 0.205), _BLACK),
            ACCEPT: Fill("accept", blue, _WHITE),
            ESTIMATE: Fill("estimate", blue, _WHITE),
            DEPENDS: Fill("varies by stage", "#8c62aa", _BLACK),
        }

    def line(self, index: int, *, marker: bool = False) -> dict[str, Any]:
        """Arguments of `Axes.plot` for a series, which differs from others in more than colour."""
        colours = _ON_DARK if self.is_dark else _ON_LIGHT
        return {
            "color": colours[index % len(colours)],
            "linestyle": _DASHES[index % len(_DASHES)],
            "linewidth": 1.8,
            "marker": _MARKERS[index % len(_MARKERS)] if marker else "none",
            "markersize": 5.5,
            "markeredgewidth": 1.0,
        }

    def _tint(self, share_of_ink: float) -> str:
        mixed = share_of_ink * _channels(self.ink) + (1 - share_of_ink) * _channels(self.paper)
        return "#" + bytes(map(round, mixed.tolist())).hex()


def _channels(colour: str) -> checks.Floats:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=np.float64)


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
    set_verbatim(ax.set_xlabel(""), xlabel)
    set_verbatim(ax.set_ylabel(""), ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color=palette(ax).grid, linewidth=0.6)
    ax.set_axisbelow(True)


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
