"""The report's pictures: the same as the plots, but drawn in SVG."""

import base64
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._design.record import DesignRecord
from ..._design.wording import start_text
from ..._model.priors import Prior
from ..._model.problems import CostProblem, HypothesisProblem
from ..landmarks import landmarks
from ..pictures.action_map import ActionMap, action_map
from ..pictures.curves import LABELS, fine_grid, p_label
from ..pictures.palette import Scale
from ..pictures.sample_size import Distributions, distributions
from ..pictures.stage_diagram import PAGE, Diagram, layout_within
from .subject import Subject
from .svg import PALETTE, PIXELS_PER_INCH, PIXELS_PER_POINT, Chart, Drawing

# Inches. Small, so that the text is still legible when a phone shows one across its width.
_CHART, _MAP = (4.4, 3.1), (5.6, 3.6)
_CURVE_WIDTH, _MARGIN = 2.4, 0.05


class Picture(NamedTuple):
    """An SVG as a data URL, with its size in CSS pixels. If it `keeps_size`, phones scroll it."""

    caption: str
    source: str
    width: int
    height: int
    keeps_size: bool = False


def of_rule(subject: Subject) -> list[Picture]:
    rule, events = subject.design.rule, subject.events
    if not rule.max_stages:
        return []
    if layout := layout_within(rule, PAGE):
        drawing = _stages(Diagram(layout, start_text(rule), events, PALETTE))
        return [_picture("Every path through the study.", drawing)._replace(keeps_size=True)]
    drawing = _map(action_map(rule, events))
    return [_picture("What the design does, by the results so far.", drawing)]


def of_behaviour(subject: Subject, other: tuple[str, Prior]) -> list[Picture]:
    """`other` is a named prior that stands in where the design has neither prior nor hypotheses."""
    design, problem = subject.design, subject.design.problem
    captions = {
        "accept_probability": "The chance of acceptance at each true p.",
        "expected_observations": "The expected number of observations at each true p.",
        "expected_cost": "The expected sampling cost plus loss at each true p.",
    }
    if subject.estimates:
        del captions["accept_probability"]
    if not isinstance(problem, CostProblem) or subject.setting.unsaved_cost():
        del captions["expected_cost"]
    p = fine_grid([design])
    curve = design.operating_curve(p)
    drawings = {
        caption: _curve(design, quantity, p, getattr(curve, quantity))
        for quantity, caption in captions.items()
    }
    alone = {"": design}
    if isinstance(problem, HypothesisProblem):
        condition, shown = "at p0 and at p1", distributions(alone, p=problem._points)
    elif subject.own is not None:
        condition, shown = "under the prior", distributions(alone)
    else:
        name, prior = other
        condition = f'under the prior "{name}" (see Other priors)'
        shown = distributions(alone, prior)
    drawings[f"The number of observations that the study ends with, {condition}."] = _totals(shown)
    return [_picture(caption, drawing) for caption, drawing in drawings.items()]


def _picture(caption: str, drawing: Drawing) -> Picture:
    source = "data:image/svg+xml;base64," + base64.b64encode(str(drawing).encode()).decode()
    return Picture(caption, source, drawing.width, drawing.height)


def _stages(diagram: Diagram) -> Drawing:
    drawing = Drawing(diagram.size)
    for *inches, colour in diagram.boxes:
        left, top, width, height = PIXELS_PER_INCH * np.array(inches)
        drawing.box(left, top, width, height, colour, stroke=PALETTE.ink, stroke_width=0.8)
    for start, end in PIXELS_PER_INCH * np.array(diagram.arrows):
        drawing.arrow(start, end, PALETTE.faint)
    for words in diagram.words:
        x, y = PIXELS_PER_INCH * words.x, PIXELS_PER_INCH * words.y
        size, room = PIXELS_PER_POINT * words.points, 2 * min(x, drawing.width - x)
        drawing.text(x, y, words.text, words.colour, size, room=room, font_weight=words.weight)
    return drawing


def _map(shown: ActionMap) -> Drawing:
    chart = Chart(_MAP, shown.x, shown.y, grid=False)
    fills = [PALETTE.fills[kind] for kind in shown.areas]
    key = chart.key([fill.name for fill in fills], swatch=12)
    for fill, shapes, (x, y) in zip(fills, shown.areas.values(), key, strict=True):
        chart.shapes((chart.points(*shape.T) for shape in shapes), fill.colour)
        chart.box(x - 6, y - 5, 12, 10, fill.colour)
    return chart


def _curve(design: DesignRecord, quantity: str, p: Floats, heights: Floats) -> Drawing:
    low, high = float(heights.min(initial=0)), float(heights.max(initial=0))
    if quantity == "accept_probability" or high - low < 1e-300:
        low, high = 0, 1
    room = _MARGIN * (high - low)
    y = Scale(LABELS[quantity], low - room, high + room)
    chart = Chart(_CHART, Scale(p_label([design]), p[0], p[-1]), y, grid=True)
    for name, value in landmarks(design).items():
        chart.mark(name, value)
    colour = PALETTE.line(0)["color"]
    chart.lines([chart.points(p, heights)], colour, _CURVE_WIDTH, stroke_linejoin="round")
    return chart


def _totals(shown: Distributions) -> Drawing:
    """One or two distributions of N."""
    labels, totals, heights = zip(*shown.series, strict=True)
    least, most = np.concatenate(totals).min(), max(np.concatenate(totals).max(), 1)
    low, high = (least / 1.2, most * 1.2) if shown.log else (-_MARGIN * most, (1 + _MARGIN) * most)
    x = Scale(shown.labels[0], low, high, counts=True, log=shown.log)
    y = Scale(shown.labels[1], 0, (1 + _MARGIN) * np.concatenate(heights).max())
    chart = Chart(_CHART, x, y, grid=True)
    if not shown.cumulative:
        stems = zip(np.concatenate(totals), np.concatenate(heights), strict=True)
        chart.lines([chart.points([n, n], [0, top]) for n, top in stems], PALETTE.faint)
    for index, (left, top) in enumerate(chart.key(labels, 28 if shown.cumulative else 10)):
        colour, is_second = PALETTE.line(index)["color"], index == 1
        if shown.cumulative:
            steps = chart.points(totals[index].repeat(2)[1:], heights[index].repeat(2)[:-1])
            runs = [steps, np.array([(left - 14, top), (left + 14, top)])]
            chart.lines(runs, colour, _CURVE_WIDTH, stroke_dasharray="9 4" if is_second else "none")
        else:
            for across, down in (*chart.points(totals[index], heights[index]), (left, top)):
                chart.marker(across, down, colour, hollow=is_second)
    return chart
