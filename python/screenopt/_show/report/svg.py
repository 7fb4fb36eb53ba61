"""Drawing in SVG, in CSS pixels with y running downwards. The browser sets the text.

The report does not draw with matplotlib, which reads its settings from one table for the whole
process. They can be neither kept out of a picture nor set aside without disturbing other threads.
"""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ..._checks import Floats
from ..pictures.labels import SHORT_NAME, breadth, shortened
from ..pictures.palette import Fill, Palette, Scale

PALETTE = Palette()
PIXELS_PER_INCH, PIXELS_PER_POINT = 96, 96 / 72

_TEXT, _LABEL, _LINE_HEIGHT, _TICK = 12.0, 13.0, 1.2, 4.0
_TOP, _RIGHT, _BOTTOM = 26.0, 8.0, 44.0
_ROW = 16.0
# Signs that are much wider than most.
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


def _text_width(line: str, size: float = _TEXT) -> float:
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
        """What to give a shape as its colour, for it to have the fill's stripes too."""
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
        size: float = _TEXT,
        *,
        room: float = math.inf,
        **look: object,
    ) -> None:
        """Lines centred on (x, y), which shrink if they might be longer than `room`."""
        lines = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text).split("\n")
        for index, line in enumerate(lines):
            fitted = min(size, room / (_text_width(line, 1) + 0.3 * len(_WIDE.findall(line))))
            baseline = y + size * _LINE_HEIGHT * (index - (len(lines) - 1) / 2) + 0.35 * fitted
            self._elements.append(
                _element(
                    "text", escape(line), x=x, y=baseline, font_size=fitted, fill=colour, **look
                )
            )


class _Axis(NamedTuple):
    """A scale, laid between two pixels."""

    scale: Scale
    start: float
    end: float

    def pixels(self, values: npt.ArrayLike) -> Floats:
        """Where values fall. Those beyond the scale stay at its ends."""
        stretch = np.log if self.scale.log else np.asarray
        low, high = self.scale.low, self.scale.high
        inside = np.clip(np.asarray(values, dtype=np.float64), low, high)
        share = (stretch(inside) - stretch(low)) / (stretch(high) - stretch(low))
        return np.asarray(self.start + share * (self.end - self.start))

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The places and labels of at most this many round values."""
        _, low, high, counts, log = self.scale
        if log:
            powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
            values, digits = [10.0**power for power in powers[:: -(-len(powers) // most)]], 12
        else:
            least = max((high - low) / (most - 0.5), counts)
            unit = 10.0 ** math.floor(math.log10(least))
            step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
            multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            values = [multiple * step for multiple in multiples]
            digits = 9 + int(math.log10(max(-low, high) / (high - low)))
        return [(float(self.pixels(value)), f"{value:,.{digits}g}") for value in values]


class Chart(Drawing):
    """A drawing with two labelled axes, and room above them for a key or for marks."""

    def __init__(
        self,
        inches: tuple[float, float],
        x: Scale,
        y: Scale,
        *,
        grid: bool,
        marks: Sequence[tuple[str, float]] = (),
        has_key: bool = False,
    ) -> None:
        """`marks` are named upright lines. A key above them needs `has_key`."""
        are_long = any(len(name) > SHORT_NAME for name, _ in marks)
        lines = (len(marks) if are_long else min(len(marks), 1)) + has_key
        more = _ROW * max(lines - 1, 0)
        super().__init__((inches[0], inches[1] + more / PIXELS_PER_INCH))
        top, bottom = _TOP + more, self.height - _BOTTOM
        self._y = _Axis(y, bottom, top)
        y_ticks = self._y.ticks(7)
        left = 2 * _LABEL + _TICK + max(_text_width(label) for _, label in y_ticks)
        for most in range(8, 1, -1):
            self._x = _Axis(x, left, self.width - _RIGHT)
            widest = max((_text_width(label) for _, label in self._x.ticks(most)), default=0.0)
            self._x = _Axis(x, left, self.width - _RIGHT - widest / 2)
            x_ticks = self._x.ticks(most)
            if (np.diff([at for at, _ in x_ticks]) > widest + _TEXT).all():
                break
        right = self._x.end
        if grid:
            self.lines([((at, bottom), (at, top)) for at, _ in x_ticks], PALETTE.grid)
            self.lines([((left, at), (right, at)) for at, _ in y_ticks], PALETTE.grid)
        # Half a pixel outside, so that nothing drawn later covers it.
        frame = [((left - 0.5, top), (left - 0.5, bottom + 0.5), (right, bottom + 0.5))]
        self.lines(frame, PALETTE.ink)
        self.lines([((at, bottom), (at, bottom + _TICK)) for at, _ in x_ticks], PALETTE.ink)
        self.lines([((left - _TICK, at), (left, at)) for at, _ in y_ticks], PALETTE.ink)
        for at, label in x_ticks:
            self.text(at, bottom + _TEXT + 2, label)
        for at, label in y_ticks:
            self.text(left - _TICK - 3, at, label, text_anchor="end")
        centre = (left + right) / 2
        room = 2 * (self.width - _RIGHT - centre)
        self.text(centre, self.height - _LABEL + 2, x.label, size=_LABEL, room=room)
        middle, turned = (top + bottom) / 2, "rotate(-90)"
        label, room = shortened(y.label, 70), 2 * min(middle, self.height - middle) - _TEXT
        self.text(-middle, _LABEL - 3, label, size=_LABEL, room=room, transform=turned)
        for name, value in marks:
            self._mark(name, value, sum(p > value for _, p in marks) if are_long else None)

    def points(self, x: npt.ArrayLike, y: npt.ArrayLike) -> Floats:
        """Values as rows of pixels."""
        return np.column_stack((self._x.pixels(x), self._y.pixels(y)))

    def _mark(self, name: str, x: float, row: int | None) -> None:
        """A short name is centred on its line. A long one lies beside it, in a row of its own."""
        at, top = float(self._x.pixels(x)), self._y.end
        if row is None:
            self.lines([((at, self._y.start), (at, top))], PALETTE.faint)
            self.text(at, top - 0.75 * _TEXT, name, PALETTE.faint)
            return
        y, name = top - 0.75 * _TEXT - row * _ROW, shortened(name, 32)
        self.lines([((at, self._y.start), (at, y - _TEXT / 2))], PALETTE.faint)
        on_right = self.width - at - _RIGHT >= min(_text_width(name), at)
        start, room = (at + 4, self.width - at - _RIGHT) if on_right else (at - 4, at - _RIGHT)
        anchor = "start" if on_right else "end"
        self.text(start, y, name, PALETTE.faint, room=room, text_anchor=anchor)

    def key(self, names: Sequence[str], swatch: float) -> list[tuple[float, float]]:
        """Write names in a row, and give the centre of the `swatch` pixels left before each."""
        spare = self.width - _RIGHT - len(names) * (swatch + _TEXT)
        size = min(_TEXT, spare / _text_width("".join(names), 1))
        left = min(self._x.start, spare - _text_width("".join(names), size))
        centres = []
        for name in names:
            centres.append((left + swatch / 2, _TEXT))
            self.text(left + swatch + 4, _TEXT, name, size=size, text_anchor="start")
            left += swatch + _text_width(name, size) + _TEXT
        return centres
