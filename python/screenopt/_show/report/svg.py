"""Drawing in SVG, in CSS pixels with y running downwards. The browser lays out the text.

Reports, notebooks and the app do not draw with matplotlib. It takes over 30 times as long, and its
settings are shared by the whole process, so a report would depend on what other threads are doing.
"""

import math
import re
from collections.abc import Iterable
from html import escape

import numpy as np
import numpy.typing as npt

from ..._checks import Floats
from ..pictures.labels import breadth
from ..pictures.palette import Fill, Palette
from ..pictures.stage_diagram import Diagram

PALETTE = Palette()
PIXELS_PER_INCH, _PIXELS_PER_POINT = 96, 96 / 72

TEXT_SIZE, _LINE_HEIGHT = 12.0, 1.2
# Characters that are much wider than most.
_WIDE = re.compile("[mwMW@%&#<=>+]")
_NOT_XML = re.compile("[\ufffe\uffff]")


def _element(tag: str, inside: str = "", /, **attributes: object) -> str:
    values = (f"{x:.2f}" if isinstance(x, float) else str(x) for x in attributes.values())
    pairs = zip(attributes, values, strict=True)
    written = "".join(f' {name.replace("_", "-")}="{value}"' for name, value in pairs)
    return f"<{tag}{written}>{inside}</{tag}>"


def _path(points: npt.ArrayLike) -> str:
    """A long design has many more points than can be told apart, so repeats are left out."""
    places = np.round(np.asarray(points, dtype=np.float64), 1)
    kept = places[np.append(True, np.diff(places, axis=0).any(axis=1))]
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in kept.tolist())


def text_width(line: str, size: float = TEXT_SIZE) -> float:
    """Enough room for `line` in a wide font, since the reader's font is not known."""
    return 0.58 * size * breadth(line)


class Drawing:
    """Shapes and text, painted in the order in which they are added."""

    def __init__(self, inches: tuple[float, float]) -> None:
        self.width, self.height = (round(side * PIXELS_PER_INCH) for side in inches)
        self._elements: list[str] = []
        self.box(0, 0, self.width, self.height, PALETTE.paper)

    def __str__(self) -> str:
        return _element(
            "svg",
            "\n".join(self._elements),
            xmlns="http://www.w3.org/2000/svg",
            width=self.width,
            height=self.height,
            viewBox=f"0 0 {self.width} {self.height}",
            font_family="system-ui, sans-serif",
            text_anchor="middle",
        )

    def paint(self, fill: Fill) -> str:
        """The value of a shape's `fill` attribute: a colour, or a reference to a pattern."""
        if fill.stripes is None:
            return fill.colour
        name = f"stripes{len(self._elements)}"
        tile = _element("rect", width=7, height=7, fill=fill.colour)
        tile += _element("rect", width=2, height=7, fill=fill.stripes)
        slanted = {"patternUnits": "userSpaceOnUse", "patternTransform": "rotate(45)"}
        self._elements.append(_element("pattern", tile, id=name, width=7, height=7, **slanted))
        return f"url(#{name})"

    def lines(
        self, runs: Iterable[npt.ArrayLike], colour: str, width: float = 1.0, **look: object
    ) -> None:
        """Each run is rows of (x, y)."""
        self.shapes(runs, "none", stroke=colour, stroke_width=width, **look)

    def shapes(self, outlines: Iterable[npt.ArrayLike], colour: str, **look: object) -> None:
        self._elements.append(
            _element("path", d="".join(map(_path, outlines)), fill=colour, **look)
        )

    def box(
        self, x: float, y: float, width: float, height: float, colour: str, **look: object
    ) -> None:
        rectangle = _element("rect", x=x, y=y, width=width, height=height, fill=colour, **look)
        self._elements.append(rectangle)

    def arrow(self, start: Floats, end: Floats, colour: str) -> None:
        along = (end - start) / np.hypot(*(end - start))
        base, across = end - 6 * along, 2.6 * along[::-1] * (1, -1)
        self.lines([(start, base)], colour)
        self.shapes([(end, base + across, base - across)], colour)

    def marker(self, x: float, y: float, colour: str, *, hollow: bool) -> None:
        if hollow:
            self.box(x - 4, y - 4, 8.0, 8.0, "none", stroke=colour, stroke_width=1.4)
        else:
            self._elements.append(_element("circle", cx=x, cy=y, r=4.2, fill=colour))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        colour: str = PALETTE.ink,
        size: float = TEXT_SIZE,
        *,
        room: float = math.inf,
        **look: object,
    ) -> None:
        """Lines centred on (x, y), which shrink if they might be longer than `room`."""
        lines = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text).split("\n")
        for index, line in enumerate(lines):
            fitted = min(size, room / (text_width(line, 1) + 0.3 * len(_WIDE.findall(line))))
            baseline = y + size * _LINE_HEIGHT * (index - (len(lines) - 1) / 2) + 0.35 * fitted
            self._elements.append(
                _element(
                    "text", escape(line), x=x, y=baseline, font_size=fitted, fill=colour, **look
                )
            )


def draw_diagram(diagram: Diagram) -> Drawing:
    drawing = Drawing(diagram.size)
    for *inches, fill in diagram.boxes:
        left, top, width, height = PIXELS_PER_INCH * np.array(inches)
        colour = drawing.paint(fill)
        drawing.box(left, top, width, height, colour, stroke=PALETTE.ink, stroke_width=0.8)
    for start, end in PIXELS_PER_INCH * np.array(diagram.arrows):
        drawing.arrow(start, end, PALETTE.faint)
    for label in diagram.labels:
        x, y = PIXELS_PER_INCH * label.x, PIXELS_PER_INCH * label.y
        size, room = _PIXELS_PER_POINT * label.points, 2 * min(x, drawing.width - x)
        # Bold letters are wider.
        room *= 0.85 if label.weight == "bold" else 1
        drawing.text(x, y, label.text, label.colour, size, room=room, font_weight=label.weight)
    return drawing
