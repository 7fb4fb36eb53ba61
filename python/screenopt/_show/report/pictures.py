"""The report's pictures: the same as the plots, but drawn in SVG."""

import base64
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._design.inspection import Rectified
from ..._design.record import DesignRecord
from ..._model.priors import Prior
from ..._model.words import Words
from ..landmarks import named_landmarks
from ..pictures import rectifying
from ..pictures.action_map import ActionMap, action_map
from ..pictures.curves import ENDINGS_LABEL, ending_chances, fine_grid, p_label, quantity_labels
from ..pictures.labels import action_name
from ..pictures.palette import ENDING_LINES, Scale
from ..pictures.sample_size import Distributions, distributions
from ..pictures.stage_diagram import PAGE, Diagram, layout_within
from .subject import Subject
from .svg import PALETTE, PIXELS_PER_INCH, PIXELS_PER_POINT, Chart, Drawing

# Inches. Small, so that the text is still legible when a phone shows one across its width.
_CHART, _MAP = (4.4, 3.1), (5.6, 3.6)
_CURVE_WIDTH, _MARGIN = 2.4, 0.05
_DASHES = ("none", "9 4", "2.5 3", "11 3 2.5 3")
MOST_CURVES = len(_DASHES)


class Picture(NamedTuple):
    """An SVG as a data URL, with its size in CSS pixels. If it `keeps_size`, phones scroll it."""

    caption: str
    source: str
    width: int
    height: int
    keeps_size: bool = False


class _Curve(NamedTuple):
    """Heights over p, with a name for the key and the number of a colour and dash."""

    heights: Floats
    name: str = ""
    look: int = 0


def of_rule(subject: Subject) -> list[Picture]:
    rule, words = subject.design.table_rule, subject.words
    if not rule.max_stages:
        return []
    if layout := layout_within(rule, words, PAGE):
        drawing = _stages(Diagram(layout, PALETTE))
        return [picture_of("Every path through the study.", drawing)._replace(keeps_size=True)]
    drawing = _map(action_map(rule, words), words)
    return [picture_of("What the design does, by the results so far.", drawing)]


def of_behaviour(
    subject: Subject, other: tuple[str, Prior] | None, *, varying_only: bool = False
) -> list[Picture]:
    """`other` is a named prior that stands in where the design has neither prior nor hypotheses.

    With `varying_only`, a design of one stage has no picture of its size.
    """
    design, words = subject.design, subject.words
    captions, labels = _captions(subject), quantity_labels(words)
    if omits_size := varying_only and design.max_stages <= 1:
        del captions["expected_observations"]
    if design.costs is not None and not subject.setting.unsaved_cost():
        captions["expected_cost"] = "The expected sampling cost plus loss at each true p."
    p = fine_grid([design])
    curve, drawings = design.operating_curve(p), dict[str, Drawing]()
    for quantity, caption in captions.items():
        is_chance, curves = quantity == "accept_probability", [_Curve(getattr(curve, quantity))]
        if is_chance and design.rule.may_end_undecided:
            caption, labels[quantity] = (
                f"The {ENDINGS_LABEL.lower()} at each true p.",
                ENDINGS_LABEL,
            )
            curves = [
                _Curve(heights, action_name(ending, words), ENDING_LINES[ending])
                for ending, heights in ending_chances(curve).items()
            ]
        drawings[caption] = _curves(subject, labels[quantity], p, curves, is_chance=is_chance)
    if not omits_size and (sizes := _sizes(subject, other)):
        condition, shown = sizes
        caption = f"The number of {words.observations} that the study ends with, {condition}."
        drawings[caption] = _totals(shown)
    return [picture_of(caption, drawing) for caption, drawing in drawings.items()]


def _sizes(subject: Subject, other: tuple[str, Prior] | None) -> tuple[str, Distributions] | None:
    """The distributions of N, after the words for what they assume."""
    alone, test = {"": subject.design}, subject.design.test
    if test is not None:
        condition = "at {} and at {}".format(*subject.words._points)
        return condition, distributions(alone, p=test._points)
    if subject.own is not None:
        return "under the prior", distributions(alone)
    if other is None:
        return None
    return f'under the prior "{other[0]}" (see Other priors)', distributions(alone, other[1])


def of_designs(subject: Subject, designs: Mapping[str, DesignRecord]) -> list[Picture]:
    """The curves of up to `MOST_CURVES` designs together, in the words of `subject`."""
    p, labels = fine_grid(list(designs.values())), quantity_labels(subject.words)
    curves = {name: design.operating_curve(p) for name, design in designs.items()}
    pictures = []
    for quantity, caption in _captions(subject).items():
        lines = [
            _Curve(getattr(curve, quantity), name, look)
            for look, (name, curve) in enumerate(curves.items())
        ]
        is_chance = quantity == "accept_probability"
        drawing = _curves(subject, labels[quantity], p, lines, is_chance=is_chance)
        pictures.append(picture_of(caption, drawing))
    return pictures


def of_rectifying(subject: Subject, figures: Rectified) -> list[Picture]:
    quality, inspection = (
        _curves(subject, label, figures.p, [_Curve(getattr(figures, name))], is_chance=False)
        for name, label in rectifying.LABELS.items()
    )
    ((x, y),) = quality.points([figures.worst_p], [figures.outgoing_quality_limit])
    quality.marker(x, y, PALETTE.line(0)["color"], hollow=False)
    return [
        picture_of("The average outgoing quality at each true p. The dot is its limit.", quality),
        picture_of("The average total inspection of a lot at each true p.", inspection),
    ]


def _captions(subject: Subject) -> dict[str, str]:
    """Those of the curves that any design of this kind has, by their quantity."""
    words = subject.words
    chance = {"accept_probability": f"The probability of {words._acceptance} at each true p."}
    size = f"The expected number of {words.observations} at each true p."
    return ({} if subject.estimates else chance) | {"expected_observations": size}


def picture_of(caption: str, drawing: Drawing) -> Picture:
    source = "data:image/svg+xml;base64," + base64.b64encode(str(drawing).encode()).decode()
    return Picture(caption, source, drawing.width, drawing.height)


def _stages(diagram: Diagram) -> Drawing:
    drawing = Drawing(diagram.size)
    for *inches, fill in diagram.boxes:
        left, top, width, height = PIXELS_PER_INCH * np.array(inches)
        colour = drawing.paint(fill)
        drawing.box(left, top, width, height, colour, stroke=PALETTE.ink, stroke_width=0.8)
    for start, end in PIXELS_PER_INCH * np.array(diagram.arrows):
        drawing.arrow(start, end, PALETTE.faint)
    for label in diagram.labels:
        x, y = PIXELS_PER_INCH * label.x, PIXELS_PER_INCH * label.y
        size, room = PIXELS_PER_POINT * label.points, 2 * min(x, drawing.width - x)
        # Bold letters are wider.
        room *= 0.85 if label.weight == "bold" else 1
        drawing.text(x, y, label.text, label.colour, size, room=room, font_weight=label.weight)
    return drawing


def _map(shown: ActionMap, words: Words) -> Drawing:
    chart = Chart(_MAP, shown.x, shown.y, grid=False)
    key = chart.key([action_name(kind, words) for kind in shown.areas], swatch=12)
    for (kind, shapes), (x, y) in zip(shown.areas.items(), key, strict=True):
        colour = chart.paint(PALETTE.fills[kind])
        chart.shapes((chart.points(*shape.T) for shape in shapes), colour)
        chart.box(x - 6, y - 5, 12, 10, colour)
    return chart


def _curves(
    subject: Subject, label: str, p: Floats, curves: Sequence[_Curve], *, is_chance: bool
) -> Chart:
    heights = np.concatenate([curve.heights for curve in curves])
    low, high = float(heights.min(initial=0)), float(heights.max(initial=0))
    if is_chance or high - low < 1e-300:
        low, high = 0, 1
    room, has_key = _MARGIN * (high - low), len(curves) > 1
    x = Scale(p_label([subject.design], subject.events), p[0], p[-1])
    y = Scale(label, low - room, high + room)
    chart = Chart(_CHART, x, y, grid=True, marks=named_landmarks(subject.design), has_key=has_key)
    key = chart.key([curve.name for curve in curves], 28) if has_key else []
    for index, curve in enumerate(curves):
        swatch = [np.array([(x - 14, y), (x + 14, y)]) for x, y in key[index : index + 1]]
        look = {"stroke_dasharray": _DASHES[curve.look]} if curve.look else {}
        runs, colour = [chart.points(p, curve.heights), *swatch], PALETTE.line(curve.look)["color"]
        chart.lines(runs, colour, _CURVE_WIDTH, stroke_linejoin="round", **look)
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
            chart.lines(runs, colour, _CURVE_WIDTH, stroke_dasharray=_DASHES[index])
        else:
            for across, down in (*chart.points(totals[index], heights[index]), (left, top)):
                chart.marker(across, down, colour, hollow=is_second)
    return chart
