"""A small design as rows of outcome boxes, with arrows to the next stage."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._design.design import Design
from ..._design.rule import Rule
from ..._design.wording import counted, look_count, start_text
from ..._errors import InvalidInputError
from ..arguments import check_design, one_line
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lengths are inches at a font of _POINTS, with y running downwards.
_POINTS = 9.0
_LETTER, _BOX_HEIGHT, _HEADING, _GAP, _MARGIN = 0.08, 0.4, 0.2, 0.16, 0.62
_START, _KEY, _LEAST_WIDTH = 0.34, 0.5, 4.6
_MOST_STAGES, _MOST_SEGMENTS = 8, 400
_PAGE, _POSTER = (9.5, 7.5), (30.0, 16.0)


class Box(NamedTuple):
    first: int
    last: int
    code: int

    @property
    def counts(self) -> str:
        return str(self.first) + (f"\N{EN DASH}{self.last}" if self.last > self.first else "")

    @property
    def fill(self) -> style.Fill:
        return style.FILLS[min(self.code, style.SAMPLE)]

    @property
    def action(self) -> str:
        return f"+{self.code}" if self.code > 0 else self.fill.name

    @property
    def width(self) -> float:
        letters = max(len(self.counts), len(self.action) * (1.1 if self.code > 0 else 0.85))
        return 0.13 + _LETTER * letters


@dataclass
class Row:
    """The boxes of one look."""

    observations: int
    boxes: list[Box]
    centre: float = 0.0
    top: float = 0.0

    @property
    def heading(self) -> str:
        return f"{self.observations} tested"

    @property
    def width(self) -> float:
        return max(sum(box.width for box in self.boxes), _LETTER * len(self.heading))

    def placed(self) -> list[tuple[float, Box]]:
        """Each box after the x of its centre."""
        widths = np.array([box.width for box in self.boxes])
        centres = self.centre - widths.sum() / 2 + widths.cumsum() - widths / 2
        return list(zip(centres.tolist(), self.boxes, strict=True))

    def exits(self) -> list[tuple[float, int]]:
        """Where each arrow starts, and the total of observations that it leads to."""
        return [(x, self.observations + box.code) for x, box in self.placed() if box.code > 0]


class Layout(NamedTuple):
    stages: list[list[Row]]
    size: tuple[float, float]


def stages(design: Design, ax: "Axes | None" = None, *, events: str = "successes") -> "Axes":
    """Draw a small design as rows of outcome boxes, with arrows to the next stage.

    Args:
        design: a design of up to about 25 looks a stage. For a longer one, use `boundaries`.
        ax: the axes to draw on; the text is scaled to them. By default, a new figure that fits.
        events: what is counted, in the plural, such as "responses" or "defects".
    """
    rule, events = check_design("design", design)._rule, one_line("events", events)
    layout = _layout(rule, _POSTER)
    if layout is None:
        raise InvalidInputError(
            f"this design has {counted(look_count(rule) - 1, 'look')} in up to "
            f"{counted(rule.max_stages, 'stage')}, too many to draw as boxes; use plot.boundaries"
        )
    if ax is None:
        ax = style.axes(None, layout.size)
        fill_figure(ax)
    ax = style.axes(ax)
    _Painter(ax, layout).paint(start_text(rule), events)
    return ax


def size_on_a_page(rule: Rule) -> tuple[float, float] | None:
    """The inches that the diagram needs, if it can be read on a page."""
    layout = _layout(rule, _PAGE)
    return None if layout is None else layout.size


def fill_figure(ax: "Axes") -> None:
    """Give the diagram, which has no ticks or labels, the whole of its figure."""
    ax.set_position((0.0, 0.0, 1.0, 1.0))


def _layout(rule: Rule, room: tuple[float, float]) -> Layout | None:
    if rule.max_stages > _MOST_STAGES or len(rule.segments) > _MOST_SEGMENTS:
        return None
    segments = rule.unrolled(rule.max_stages).segments[1:].tolist()
    bands = [
        [
            Row(observations, [Box(*segment[2:]) for segment in look])
            for observations, look in groupby(layer, key=lambda segment: segment[1])
        ]
        for _, layer in groupby(segments, key=lambda segment: segment[0])
    ]
    needs = [sum(row.width + _GAP for row in rows) for rows in bands]
    width = max([_LEAST_WIDTH, *(need + _MARGIN for need in needs)])
    exits, bottom = [((_MARGIN + width) / 2, int(rule.segments[0, 4]))], _START
    for rows, need in zip(bands, needs, strict=True):
        # Rows in the order of their parents keep arrows from crossing.
        parents = {n: np.mean([x for x, to in exits if to == n]) for _, n in exits}
        rows.sort(key=lambda row: float(parents[row.observations]))
        spare = min((width - _MARGIN - need) / len(rows), 0.7)
        left = (_MARGIN + width - need - spare * len(rows)) / 2
        top = bottom + _HEADING + min(0.24 + 0.08 * len(exits), 1.2)
        for row in rows:
            step = row.width + _GAP + spare
            row.centre, row.top, left = left + step / 2, top, left + step
        exits, bottom = [each for row in rows for each in row.exits()], top + _BOX_HEIGHT
    height = bottom + (_KEY if bands else 0.1)
    return Layout(bands, (width, height)) if width <= room[0] and height <= room[1] else None


class _Painter:
    def __init__(self, ax: "Axes", layout: Layout) -> None:
        from .scaling import TextScaler

        self.ax, self.layout, self.scaler = ax, layout, TextScaler(layout.size)
        width, height = layout.size
        ax.add_artist(self.scaler)
        ax.set(xlim=(0, width), ylim=(height, 0))
        ax.set_axis_off()

    def paint(self, start: str, events: str) -> None:
        width, height = self.layout.size
        middle = (_MARGIN + width) / 2 if self.layout.stages else width / 2
        self._text(middle, _START - 0.12, start, size=1.15, weight="bold")
        if not self.layout.stages:
            return
        exits, bottom = [(middle, self.layout.stages[0][0].observations)], _START
        for number, rows in enumerate(self.layout.stages, start=1):
            top = rows[0].top
            self._text(_MARGIN / 2, top + _BOX_HEIGHT / 2, f"After\nstage {number}", style.FAINT)
            for row in rows:
                self._row(row)
                for x in (x for x, total in exits if total == row.observations):
                    # Arrows into one row keep apart, each on the side that it comes from.
                    aside = float(np.clip((x - row.centre) / 8, -0.2, 0.2))
                    self._arrow((x, bottom), (row.centre + aside, top - _HEADING))
            exits, bottom = [each for row in rows for each in row.exits()], top + _BOX_HEIGHT
        key = f"Each box holds the {events} so far, and what to do."
        if len(self.layout.stages) > 1:
            more = next(box.code for box in self.layout.stages[0][0].boxes if box.code > 0)
            key += f"\n+{more} means: test {more} more."
        self._text(middle, height - _KEY / 2 + 0.03, key, style.FAINT)

    def _row(self, row: Row) -> None:
        from matplotlib.patches import Rectangle

        self._text(row.centre, row.top - _HEADING / 2, row.heading)
        for x, box in row.placed():
            corner, fill = (x - box.width / 2, row.top), box.fill
            shape = Rectangle(corner, box.width, _BOX_HEIGHT, fc=fill.colour, ec=style.INK, lw=0.6)
            self.ax.add_patch(shape)
            self._text(x, row.top + 0.3 * _BOX_HEIGHT, box.counts, fill.ink)
            self._text(x, row.top + 0.73 * _BOX_HEIGHT, box.action, fill.ink)

    def _arrow(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        from matplotlib.patches import FancyArrowPatch

        arrow = FancyArrowPatch(start, end, arrowstyle="-|>", shrinkA=0, shrinkB=0)
        arrow.set(mutation_scale=8, color=style.FAINT, linewidth=0.8)
        self.ax.add_patch(arrow)

    def _text(
        self,
        x: float,
        y: float,
        text: str,
        colour: str = style.INK,
        *,
        size: float = 1.0,
        weight: str = "normal",
    ) -> None:
        font = {"size": _POINTS * size, "weight": weight, "color": colour}
        self.scaler.add(self.ax.text(x, y, text, font, ha="center", va="center", parse_math=False))
