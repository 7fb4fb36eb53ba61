"""Drawing any `Chart` in SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ..._checks import Floats
from ..pictures.chart import Chart, Region, Scale, Series
from ..pictures.labels import SHORT_NAME, shortened
from .svg import PALETTE, PIXELS_PER_INCH, TEXT_SIZE, Drawing, text_width

# Lengths are in pixels.
_LABEL_SIZE, _TICK, _ROW, _CURVE_WIDTH = 13.0, 4.0, 16.0, 2.4
_TOP, _RIGHT, _BOTTOM = 26.0, 8.0, 44.0
_DASHES = ("none", "9 4", "2.5 3", "11 3 2.5 3")
MOST_CURVES = len(_DASHES)


class _Axis(NamedTuple):
    """A scale from `low` to `high`, laid between the pixels `start` and `end`."""

    scale: Scale
    low: float
    high: float
    start: float
    end: float

    def pixels(self, values: npt.ArrayLike) -> Floats:
        """The positions of values. Those beyond the scale are put at its ends."""
        stretch = np.log if self.scale.log else np.asarray
        inside = np.clip(np.asarray(values, dtype=np.float64), self.low, self.high)
        share = (stretch(inside) - stretch(self.low)) / (stretch(self.high) - stretch(self.low))
        return np.asarray(self.start + share * (self.end - self.start))

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The positions and labels of at most this many round values."""
        low, high = self.low, self.high
        if self.scale.log:
            powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
            values, digits = [10.0**power for power in powers[:: -(-len(powers) // most)]], 12
        else:
            least = max((high - low) / (most - 0.5), self.scale.unit == "count")
            unit = 10.0 ** math.floor(math.log10(least))
            step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
            multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            values = [multiple * step for multiple in multiples]
            digits = 9 + int(math.log10(max(-low, high) / (high - low)))
        factor, sign = (100, "%") if self.scale.unit == "percent" else (1, "")
        return [(float(self.pixels(x)), f"{factor * x:,.{digits}g}{sign}") for x in values]


def _limits(scale: Scale, data: list[Floats]) -> tuple[float, float]:
    if scale.limits:
        return scale.limits
    values = np.concatenate(data)
    if scale.log:
        return values.min() / 1.2, values.max() * 1.2
    low, high = values.min(initial=0), values.max(initial=0)
    margin = 0.05 * (high - low) if high - low > 1e-300 else 1
    return low - margin if low < 0 else 0, high + margin


class ChartDrawing(Drawing):
    """A chart, with its legend and the names of its marks in rows above the axes."""

    def __init__(self, chart: Chart, inches: tuple[float, float]) -> None:
        are_long = any(len(name) > SHORT_NAME for name, _ in chart.marks)
        has_legend = bool(chart.regions) or any(each.name for each in chart.series)
        rows = (len(chart.marks) if are_long else min(len(chart.marks), 1)) + has_legend
        extra = _ROW * max(rows - 1, 0)
        super().__init__((inches[0], inches[1] + extra / PIXELS_PER_INCH))
        self._draw_axes(chart, _TOP + extra)
        for name, value in chart.marks:
            self._mark(name, value, sum(p > value for _, p in chart.marks) if are_long else None)
        if chart.regions:
            self._draw_regions(chart.regions)
        else:
            self._draw_series(chart.series, has_legend)
        if chart.dot:
            ((x, y),) = self._points(*chart.dot)
            self.marker(x, y, PALETTE.line(0)["color"], hollow=False)

    def _points(self, x: npt.ArrayLike, y: npt.ArrayLike) -> Floats:
        """Values as rows of pixels."""
        return np.column_stack((self._x.pixels(x), self._y.pixels(y)))

    def _draw_axes(self, chart: Chart, top: float) -> None:
        bottom = self.height - _BOTTOM
        self._y = _Axis(chart.y, *_limits(chart.y, [x.y for x in chart.series]), bottom, top)
        y_ticks = self._y.ticks(7)
        left = 2 * (_LABEL_SIZE + _TICK) + max(text_width(label) for _, label in y_ticks)
        limits = _limits(chart.x, [each.x for each in chart.series])
        widest_axis = _Axis(chart.x, *limits, left, self.width - _RIGHT)
        # Use as many ticks as have room for their labels.
        for most in range(8, 1, -1):
            widest = max((text_width(label) for _, label in widest_axis.ticks(most)), default=0.0)
            self._x = widest_axis._replace(end=widest_axis.end - widest / 2)
            x_ticks = self._x.ticks(most)
            if (np.diff([at for at, _ in x_ticks]) > widest + TEXT_SIZE).all():
                break
        right = self._x.end
        if chart.series:
            self.lines([((at, bottom), (at, top)) for at, _ in x_ticks], PALETTE.grid)
            self.lines([((left, at), (right, at)) for at, _ in y_ticks], PALETTE.grid)
        # The frame lies half a pixel outside, so that nothing drawn later covers it.
        frame = [((left - 0.5, top), (left - 0.5, bottom + 0.5), (right, bottom + 0.5))]
        self.lines(frame, PALETTE.ink)
        self.lines([((at, bottom), (at, bottom + _TICK)) for at, _ in x_ticks], PALETTE.ink)
        self.lines([((left - _TICK, at), (left, at)) for at, _ in y_ticks], PALETTE.ink)
        for at, label in x_ticks:
            self.text(at, bottom + TEXT_SIZE + 2, label)
        for at, label in y_ticks:
            self.text(left - _TICK - 3, at, label, text_anchor="end")
        centre, middle = (left + right) / 2, (top + bottom) / 2
        room = 2 * (self.width - _RIGHT - centre)
        self.text(centre, self.height - _LABEL_SIZE + 2, chart.x.label, size=_LABEL_SIZE, room=room)
        label, turned = shortened(chart.y.label, 70), "rotate(-90)"
        room = 2 * min(middle, self.height - middle) - TEXT_SIZE
        self.text(-middle, _LABEL_SIZE - 3, label, size=_LABEL_SIZE, room=room, transform=turned)

    def _mark(self, name: str, x: float, row: int | None) -> None:
        """A short name is centred on its line. A long one lies beside it, in a row of its own."""
        at, top = float(self._x.pixels(x)), self._y.end
        if row is None:
            self.lines([((at, self._y.start), (at, top))], PALETTE.faint)
            self.text(at, top - 0.75 * TEXT_SIZE, name, PALETTE.faint)
            return
        y, name = top - 0.75 * TEXT_SIZE - row * _ROW, shortened(name, 32)
        self.lines([((at, self._y.start), (at, y - TEXT_SIZE / 2))], PALETTE.faint)
        on_right = self.width - at - _RIGHT >= min(text_width(name), at)
        start, room = (at + 4, self.width - at - _RIGHT) if on_right else (at - 4, at - _RIGHT)
        anchor = "start" if on_right else "end"
        self.text(start, y, name, PALETTE.faint, room=room, text_anchor=anchor)

    def _draw_regions(self, regions: Sequence[Region]) -> None:
        swatches = self._legend([region.name for region in regions], swatch=12)
        for region, (x, y) in zip(regions, swatches, strict=True):
            colour = self.paint(PALETTE.fills[region.kind])
            self.shapes((self._points(*outline.T) for outline in region.outlines), colour)
            self.box(x - 6, y - 5, 12, 10, colour)

    def _draw_series(self, series: Sequence[Series], has_legend: bool) -> None:
        are_stems = series[0].shape == "stems"
        names = [each.name for each in series]
        swatches = self._legend(names, 10 if are_stems else 28) if has_legend else []
        if are_stems:
            tops = (top for each in series for top in self._points(each.x, each.y))
            self.lines([(top, (top[0], self._y.start)) for top in tops], PALETTE.faint)
        for index, each in enumerate(series):
            colour, swatch = PALETTE.line(each.look)["color"], swatches[index : index + 1]
            points = self._points(each.x, each.y)
            if are_stems:
                for x, y in (*points, *swatch):
                    self.marker(x, y, colour, hollow=each.look % 2 == 1)
                continue
            if each.shape == "steps":
                points = self._points(each.x.repeat(2)[1:], each.y.repeat(2)[:-1])
            runs = [points, *(np.array([(x - 14, y), (x + 14, y)]) for x, y in swatch)]
            dashes = _DASHES[each.look]
            self.lines(runs, colour, _CURVE_WIDTH, stroke_dasharray=dashes, stroke_linejoin="round")

    def _legend(self, names: Sequence[str], swatch: float) -> list[tuple[float, float]]:
        """Write names in a row, each after a gap of `swatch` pixels. Returns the gaps' centres."""
        spare = self.width - _RIGHT - len(names) * (swatch + TEXT_SIZE)
        size = min(TEXT_SIZE, spare / text_width("".join(names), 1))
        left = min(self._x.start, spare - text_width("".join(names), size))
        centres = []
        for name in names:
            centres.append((left + swatch / 2, TEXT_SIZE))
            self.text(left + swatch + 4, TEXT_SIZE, name, size=size, text_anchor="start")
            left += swatch + text_width(name, size) + TEXT_SIZE
        return centres
