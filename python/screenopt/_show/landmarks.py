"""The values of p that matter to a design, on which pictures and tables concentrate."""

from collections.abc import Iterable

import numpy as np

from .._checks import Floats
from .._design.record import DesignRecord
from .._text import as_given

# The scan is even on the logit scale, so it finds a curve that falls near one in a million too.
_SCAN = np.concatenate(([0.0], 1 / (1 + np.exp(-np.linspace(-16, 16, 161))), [1.0]))
# A curve counts as flat until it has moved by this fraction of its whole range.
_SETTLED = 0.005
# A curve that changes within a narrower range of p than this, or near 0 or 1, is shown close up.
_NARROW = 0.2


def landmarks(design: DesignRecord) -> dict[str, float]:
    """A test's p0 and p1, or the cut, by name."""
    if design.test is not None:
        return dict(zip(("p0", "p1"), design.test._points, strict=True))
    return {} if design.setting.cut is None else {"cut": design.setting.cut}


def named_landmarks(design: DesignRecord) -> list[tuple[str, float]]:
    """The landmarks, named in the design's words."""
    names = {"p0": design.setting.words.p0, "p1": design.setting.words.p1}
    return [(names.get(name, name), value) for name, value in landmarks(design).items()]


def turning_range(design: DesignRecord) -> tuple[float, float] | None:
    """The range of p over which the probabilities of the decisions change, if they do."""
    curve = design.operating_curve(_SCAN)
    accept = curve.accept_probability + curve.undecided_probability / 2
    left_start = np.flatnonzero(np.abs(accept - accept[0]) > _SETTLED * np.ptp(accept))
    before_end = np.flatnonzero(np.abs(accept - accept[-1]) > _SETTLED * np.ptp(accept))
    if not (left_start.size and before_end.size):
        return None
    return float(_SCAN[left_start[0] - 1]), float(_SCAN[before_end[-1] + 1])


def shown_range(designs: Iterable[DesignRecord]) -> tuple[float, float]:
    """A range of p that covers every design's turning range and landmarks, with a margin."""
    points = [
        p for each in designs for p in (*(turning_range(each) or (0, 1)), *landmarks(each).values())
    ]
    low, high = min(points), max(points)
    if high - low > _NARROW and low < 0.65 and high > 0.35:
        return 0.0, 1.0
    room = (high - low) / 4
    return max(low - room, 0.0), min(high + room, 1.0)


def listed_values(design: DesignRecord) -> list[float]:
    """Round values of p across the shown range, and the design's landmarks, in order."""
    rounds = _round_values(*shown_range([design])).tolist()
    # 1 - 0.95 is not quite 0.05, but one row will do for both.
    return sorted({as_given(p): p for p in (*rounds, *landmarks(design).values())}.values())


def _round_values(low: float, high: float) -> Floats:
    """About ten round numbers from `low` to `high`."""
    unit = 10.0 ** np.floor(np.log10((high - low) / 10))
    step = next(unit * k for k in (1, 2, 5, 10) if (high - low) / (unit * k) < 13)
    counts = np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1)
    return np.asarray(np.round(counts * step, 14))
