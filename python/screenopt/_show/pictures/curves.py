"""Charts of what designs do at each true p."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..._checks import Floats
from ..._design.curve import OperatingCurve
from ..._design.inspection import Rectified, rectified
from ..._design.record import DesignRecord
from ..._design.rule import ACCEPT, REJECT, UNDECIDED
from ..._model.words import Words
from ..._text import percent
from ..landmarks import landmarks, named_landmarks, shown_range
from .chart import Chart, Scale, Series
from .labels import action_name, shortened
from .palette import ENDING_LINES

# The margin keeps a curve at 0 or at 1 clear of the frame.
_PROBABILITIES = (-0.02, 1.02)


def quantity_scales(words: Words) -> dict[str, Scale]:
    """The vertical axis for each quantity of an `OperatingCurve`."""
    return {
        "accept_probability": _probability_scale(words._acceptance),
        "expected_observations": Scale(f"Expected number of {words.observations}"),
        "expected_stages": Scale("Expected number of stages"),
        "expected_cost": Scale("Expected cost"),
        "undecided_probability": _probability_scale(words._indecision),
    }


def operating_charts(
    designs: Mapping[str, DesignRecord],
    quantities: Sequence[str],
    words: Words,
    p: Floats | None = None,
    *,
    every_ending: bool = True,
) -> list[Chart]:
    """A chart for each quantity, with a curve for each design.

    With `every_ending`, a single design that can end undecided has a curve for each of its three
    endings, in place of the one for acceptance.
    """
    p = _fine_grid(designs.values()) if p is None else p
    curves = {name: design.operating_curve(p) for name, design in designs.items()}
    (name, first), *others = designs.items()
    has_endings = every_ending and first.rule.may_end_undecided and not others
    charts = []
    for quantity in quantities:
        if has_endings and quantity == "accept_probability":
            y, series = _probability_scale("each ending"), _endings(name, curves[name], words)
        else:
            y = quantity_scales(words)[quantity]
            series = [
                Series(p, getattr(curve, quantity), label, look)
                for look, (label, curve) in enumerate(curves.items())
            ]
        charts.append(_over_p(designs.values(), words, y, series))
    return charts


def rectified_curves(design: DesignRecord, lot_size: object) -> Rectified:
    """The figures of rectifying inspection on a fine grid, which includes the worst p."""
    worst = rectified(design, [], lot_size).worst_p
    return rectified(design, np.union1d(_fine_grid([design]), [worst]), lot_size)


def outgoing_quality_chart(design: DesignRecord, figures: Rectified, words: Words) -> Chart:
    worst, limit = figures.worst_p, figures.outgoing_quality_limit
    name = f"lots of {figures.lot_size}; AOQL {percent(limit)} at p = {percent(worst)}"
    y = Scale("Average outgoing quality (AOQ)", unit="percent")
    chart = _over_p([design], words, y, [Series(figures.p, figures.outgoing_quality, name)])
    return chart._replace(dot=(worst, limit))


def total_inspection_chart(design: DesignRecord, figures: Rectified, words: Words) -> Chart:
    curve = Series(figures.p, figures.total_inspection, f"lots of {figures.lot_size}")
    return _over_p([design], words, Scale("Average total inspection (ATI)"), [curve])


def _probability_scale(event: str) -> Scale:
    return Scale(f"Probability of {event}", _PROBABILITIES, "percent")


def _endings(name: str, curve: OperatingCurve, words: Words) -> list[Series]:
    accept, undecided = curve.accept_probability, curve.undecided_probability
    endings = {ACCEPT: accept, UNDECIDED: undecided, REJECT: np.maximum(1 - accept - undecided, 0)}
    prefix = f"{name}: " if name else ""
    return [
        Series(curve.p, probability, prefix + action_name(ending, words), ENDING_LINES[ending])
        for ending, probability in endings.items()
    ]


def _over_p(
    designs: Collection[DesignRecord], words: Words, y: Scale, series: list[Series]
) -> Chart:
    low, high = series[0].x[[0, -1]].tolist()
    marks = dict.fromkeys(mark for design in designs for mark in named_landmarks(design))
    of = "" if words._keeps("successes") else f" of {shortened(words.successes, 30)}"
    are_lots = all(design.setting.lot_size for design in designs)
    label = f"True proportion{of} in the lot, p" if are_lots else f"True rate{of}, p"
    x = Scale(label, (low, high), "percent")
    return Chart(x, y, series, marks=[(name, p) for name, p in marks if low <= p <= high])


def _fine_grid(designs: Collection[DesignRecord]) -> Floats:
    """Values of p over the range in which the designs' curves change."""
    low, high = shown_range(designs)
    marks = [value for design in designs for value in landmarks(design).values()]
    # A step loss jumps at the cut, so the grid needs a point close to each side of it.
    sides = np.outer(marks, (1 - 1e-9, 1, 1 + 1e-9))
    return np.union1d(np.linspace(low, high, 301), sides.clip(low, high))
