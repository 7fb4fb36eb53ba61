"""The report's plots, drawn without pyplot so that no window opens and no state changes."""

import base64
import io
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ... import plot
from ..._extras import require
from ..._model.priors import Prior
from ..._model.problems import CostProblem, HypothesisProblem
from ..plots.stage_diagram import fill_figure, size_on_a_page
from .subject import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Inches. Small, so that the text is still legible when a phone shows one across its width.
_CHART, _MAP = (4.4, 3.1), (5.6, 3.6)
_PIXELS_PER_INCH, _SHARPNESS = 96, 2


class Picture(NamedTuple):
    """A PNG as a data URL, with its size in CSS pixels. If it `keeps_size`, a phone scrolls it."""

    caption: str
    source: str
    width: int
    height: int
    keeps_size: bool = False


def of_rule(subject: Subject) -> list[Picture]:
    design, rule, events = subject.design, subject.design._rule, subject.events
    if not rule.max_stages:
        return []
    if size := size_on_a_page(rule):

        def diagram(ax: "Axes") -> None:
            fill_figure(ax)
            plot.stages(design, ax, events=events)

        return [_picture("Every path through the study.", diagram, size)._replace(keeps_size=True)]
    draw = partial(plot.boundaries, design, events=events)
    return [_picture("What the design does, by the results so far.", draw, _MAP)]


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
    drawings = {
        caption: partial(plot.operating_curves, design, quantity=quantity)
        for quantity, caption in captions.items()
    }
    draw = partial(plot.observations, design)
    if isinstance(problem, HypothesisProblem):
        condition, draw = "at p0 and at p1", partial(draw, p=[problem.p0, problem.p1])
    elif subject.own is not None:
        condition = "under the prior"
    else:
        name, prior = other
        condition, draw = f'under the prior "{name}" (see Other priors)', partial(draw, prior=prior)
    drawings[f"The number of observations that the study ends with, {condition}."] = draw
    return [_picture(caption, drawing, _CHART) for caption, drawing in drawings.items()]


def _picture(caption: str, draw: Callable[["Axes"], object], size: tuple[float, float]) -> Picture:
    figure = require("matplotlib.figure", "report").Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    file = io.BytesIO()
    dpi = _PIXELS_PER_INCH * _SHARPNESS
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in size)
    return Picture(caption, source, width, height)
