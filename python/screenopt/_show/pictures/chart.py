"""The description of a picture that has axes. It says nothing of how the picture is drawn."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..._checks import Floats


class Scale(NamedTuple):
    """An axis. Without `limits` it fits the data, and includes 0 unless it is logarithmic."""

    label: str
    limits: tuple[float, float] | None = None
    unit: Literal["number", "count", "percent"] = "number"
    log: bool = False


class Series(NamedTuple):
    """Points to plot. `look` selects a colour and a dash, and a `name` goes in the legend."""

    x: Floats
    y: Floats
    name: str = ""
    look: int = 0
    shape: Literal["line", "steps", "stems"] = "line"


class Region(NamedTuple):
    """Polygons, as rows of (x, y), in the fill of one kind of action. `name` goes in the legend."""

    kind: int
    name: str
    outlines: list[Floats]


class Chart(NamedTuple):
    """Either series or regions, between two axes.

    Attributes:
        marks: named vertical lines, such as those at p0 and p1.
        dot: a point of the first series to highlight.
    """

    x: Scale
    y: Scale
    series: Sequence[Series] = ()
    regions: Sequence[Region] = ()
    marks: Sequence[tuple[str, float]] = ()
    dot: tuple[float, float] | None = None
