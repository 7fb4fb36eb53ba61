"""Where operating curves are drawn, and what their axes are called."""

from collections.abc import Collection

import numpy as np

from ..._checks import Floats
from ..._design.curve import OperatingCurve
from ..._design.record import DesignRecord
from ..._design.rule import ACCEPT, REJECT, UNDECIDED
from ..._model.words import Words
from ..landmarks import landmarks, shown_range
from .labels import shared_words, shortened

ENDINGS_LABEL = "Probability of each ending"


def quantity_labels(words: Words) -> dict[str, str]:
    """The label of each quantity that has a curve."""
    return {
        "accept_probability": f"Probability of {words._acceptance}",
        "expected_observations": f"Expected number of {words.observations}",
        "expected_stages": "Expected number of stages",
        "expected_cost": "Expected cost",
        "undecided_probability": f"Probability of {words._indecision}",
    }


def ending_chances(curve: OperatingCurve) -> dict[int, Floats]:
    """The chance of each of the three endings, by its code."""
    accept, undecided = curve.accept_probability, curve.undecided_probability
    return {ACCEPT: accept, UNDECIDED: undecided, REJECT: np.maximum(1 - accept - undecided, 0)}


def fine_grid(designs: Collection[DesignRecord]) -> Floats:
    """Values of p over the stretch where the curves turn."""
    low, high = shown_range(designs)
    marks = [value for design in designs for value in landmarks(design).values()]
    # A step loss jumps at the cut, which only points on both sides of it show.
    sides = np.outer(marks, (1 - 1e-9, 1, 1 + 1e-9))
    return np.union1d(np.linspace(low, high, 301), sides.clip(low, high))


def p_label(designs: Collection[DesignRecord], events: str = "successes") -> str:
    words = shared_words(designs)
    counted = shortened(words._counting(events).successes, 30)
    of = "" if words._keeps("successes") else f" of {counted}"
    are_lots = all(design.setting.lot_size for design in designs)
    return f"True proportion{of} in the lot, p" if are_lots else f"True rate{of}, p"
