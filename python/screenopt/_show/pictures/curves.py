"""Where operating curves are drawn, and what their axes are called."""

from collections.abc import Collection, Iterable

import numpy as np

from ..._checks import Floats
from ..._design.record import DesignRecord
from ..landmarks import landmarks, shown_range

LABELS = {
    "accept_probability": "Chance of acceptance",
    "expected_observations": "Expected observations",
    "expected_stages": "Expected stages",
    "expected_cost": "Expected cost",
}


def fine_grid(designs: Collection[DesignRecord]) -> Floats:
    """Values of p over the stretch where the curves turn."""
    low, high = shown_range(designs)
    marks = [value for design in designs for value in landmarks(design).values()]
    # A step loss jumps at the cut, which only points on both sides of it show.
    sides = np.outer(marks, (1 - 1e-9, 1, 1 + 1e-9))
    return np.union1d(np.linspace(low, high, 301), sides.clip(low, high))


def p_label(designs: Iterable[DesignRecord]) -> str:
    are_lots = all(design.setting.lot_size for design in designs)
    return "True share in the lot, p" if are_lots else "True rate, p"
