"""A small design as rows of outcome boxes, with arrows to the next stage."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._design.rule import Rule
from ..._design.wording import start_text
from ..._model.words import Words
from .labels import action_name, breadth, shortened
from .palette import SAMPLE, Fill, Palette

# Lengths are inches at a font of _POINTS, with y running downwards.
_POINTS = 9.0
_TITLE = 1.15 * _POINTS
_LETTER, _BOX_HEIGHT, _HEADING, _GAP, _MARGIN = 0.08, 0.4, 0.2, 0.16, 0.62
_START, _KEY, _LEAST_WIDTH = 0.34, 0.5, 4.6
_MOST_STAGES, _MOST_SEGMENTS = 8, 400
PAGE, POSTER = (9.5, 7.5), (30.0, 16.0)

Point = tuple[float, float]


class Label(NamedTuple):
    """Lines of text, centred on a point."""

    x: float
    y: float
    text: str
    colour: str
    points: float = _POINTS
    weight: str = "normal"


class Box(NamedTuple):
    first: int
    last: int
    code: int
    action: str

    @property
    def counts(self) -> str:
        return str(self.first) + (f"\N{EN DASH}{self.last}" if self.last > self.first else "")

    @property
    def width(self) -> float:
        # The default decisions are spelt with narrow letters.
        is_narrow = self.action in ("accept", "reject", "estimate")
        letters = breadth(self.action) * (1.1 if self.code > 0 else 0.85 if is_narrow else 1.0)
        return 0.13 + _LETTER * max(len(self.counts), letters)


@dataclass
class Row:
    """The boxes of one look."""

    observations: int
    heading: str
    boxes: list[Box]
    centre: float = 0.0
    top: float = 0.0

    @property
    def width(self) -> float:
        return max(math.fsum(box.width for box in self.boxes), _LETTER * breadth(self.heading))

    def placed(self) -> list[tuple[float, Box]]:
        """The x of each box's centre, and the box."""
        widths = np.array([box.width for box in self.boxes])
        centres = self.centre - widths.sum() / 2 + widths.cumsum() - widths / 2
        return list(zip(centres.tolist(), self.boxes, strict=True))

    def exits(self) -> list[tuple[float, int]]:
        """Where each arrow starts, and the total of observations that it leads to."""
        return [(x, self.observations + box.code) for x, box in self.placed() if box.code > 0]


class Layout(NamedTuple):
    stages: list[list[Row]]
    size: tuple[float, float]
    start: str
    words: Words


def layout_within(rule: Rule, words: Words, room: tuple[float, float]) -> Layout | None:
    """The layout, if it fits in `room`."""
    if rule.max_stages > _MOST_STAGES or len(rule.segments) > _MOST_SEGMENTS:
        return None
    bands = _rows_by_stage(rule.unrolled(rule.max_stages), words)
    needs = [math.fsum(row.width + _GAP for row in rows) for rows in bands]
    width = max([_LEAST_WIDTH, *(need + _MARGIN for need in needs)])
    exits, bottom = [((_MARGIN + width) / 2, rule.first_stage_size)], _START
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
    if width > room[0] or height > room[1]:
        return None
    return Layout(bands, (width, height), shortened(start_text(rule, words), 60), words)


def _rows_by_stage(rule: Rule, words: Words) -> list[list[Row]]:
    bands: dict[int, list[Row]] = {}
    starts = rule.row_starts[1:-1]
    for layer, total in zip(
        rule.layers[starts].tolist(), rule.observations[starts].tolist(), strict=True
    ):
        boxes = [
            Box(first, last, code, f"+{code}" if code > 0 else action_name(code, words))
            for first, last, code in rule.runs(layer, total)
        ]
        bands.setdefault(layer, []).append(Row(total, _heading(total, words), boxes))
    return list(bands.values())


def _heading(observations: int, words: Words) -> str:
    if words._tested == "tested":
        return f"{observations} tested"
    return shortened(words._observations(observations), 24)


class Diagram:
    """The labels, boxes and arrows of a layout, which a plot or the report then paints."""

    def __init__(self, layout: Layout, palette: Palette) -> None:
        self.labels: list[Label] = []
        # Each is (left, top, width, height, fill).
        self.boxes: list[tuple[float, float, float, float, Fill]] = []
        self.arrows: list[tuple[Point, Point]] = []
        self.size, self.palette = layout.size, palette
        width, height = layout.size
        middle = (_MARGIN + width) / 2 if layout.stages else width / 2
        self._add_across(Label(middle, _START - 0.12, layout.start, palette.ink, _TITLE, "bold"))
        if not layout.stages:
            return
        exits, bottom = [(middle, layout.stages[0][0].observations)], _START
        for number, rows in enumerate(layout.stages, start=1):
            top, name = rows[0].top, f"After\nstage {number}"
            self.labels.append(Label(_MARGIN / 2, top + _BOX_HEIGHT / 2, name, palette.faint))
            for row in rows:
                self._add(row)
                for x in (x for x, total in exits if total == row.observations):
                    # Arrows into one row keep apart, each on the side that it comes from.
                    aside = float(np.clip((x - row.centre) / 8, -0.2, 0.2))
                    self.arrows.append(((x, bottom), (row.centre + aside, top - _HEADING)))
            exits, bottom = [each for row in rows for each in row.exits()], top + _BOX_HEIGHT
        key = f"Each box shows the {shortened(layout.words.successes, 50)} so far, and what to do."
        if len(layout.stages) > 1:
            more = next(box.code for box in layout.stages[0][0].boxes if box.code > 0)
            key += f"\n+{more} means: {shortened(layout.words.test, 40)} {more} more."
        self._add_across(Label(middle, height - _KEY / 2 + 0.03, key, palette.faint))

    def _add_across(self, label: Label) -> None:
        """Add a label that spans the diagram, in a smaller font if it would not fit."""
        needed = 0.85 * _LETTER * max(map(breadth, label.text.split("\n"))) / _POINTS
        points = min(label.points, 2 * (self.size[0] - label.x) / needed)
        self.labels.append(label._replace(points=points))

    def _add(self, row: Row) -> None:
        self.labels.append(Label(row.centre, row.top - _HEADING / 2, row.heading, self.palette.ink))
        fills = self.palette.fills
        for x, box in row.placed():
            fill = fills[min(box.code, SAMPLE)]
            self.boxes.append((x - box.width / 2, row.top, box.width, _BOX_HEIGHT, fill))
            self.labels.append(Label(x, row.top + 0.3 * _BOX_HEIGHT, box.counts, fill.ink))
            self.labels.append(Label(x, row.top + 0.73 * _BOX_HEIGHT, box.action, fill.ink))
