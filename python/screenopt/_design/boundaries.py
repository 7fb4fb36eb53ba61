"""Rules from the stopping boundaries in which plans are usually published."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _checks as checks
from .._errors import InvalidInputError
from .._model.limits import check_looks
from .._resources import Resources, ensure_within, given_or_default
from .building import rule_from_runs
from .rule import ACCEPT, REJECT, Rule
from .runs import Run

Boundary = tuple[str, Any]


def rule_from_boundaries(
    observations: Any,
    reject_at_most: Any,
    accept_at_least: Any,
    accept_at_most: Any,
    reject_at_least: Any,
    resources: Resources | None,
) -> tuple[Rule, bool]:
    """The rule for the arguments of `Design.from_boundaries`, and whether higher is better."""
    looks = check_looks("observations", observations)
    ensure_within(given_or_default(resources), "horizon", looks[-1], "Use a smaller plan")
    higher_is_better = accept_at_most is None and reject_at_least is None
    if higher_is_better:
        low, high = ("reject_at_most", reject_at_most), ("accept_at_least", accept_at_least)
    elif reject_at_most is None and accept_at_least is None:
        low, high = ("accept_at_most", accept_at_most), ("reject_at_least", reject_at_least)
    else:
        raise InvalidInputError(
            "give reject_at_most and accept_at_least where more successes are better, or "
            "accept_at_most and reject_at_least where fewer are, but not some of each"
        )
    return _rule(looks, low, high, higher_is_better), higher_is_better


def _rule(
    looks: tuple[int, ...], at_most: Boundary, at_least: Boundary, higher_is_better: bool
) -> Rule:
    """The rule that stops at or below one named boundary, and at or above another."""
    lows, highs = _counts(*at_most, len(looks)), _counts(*at_least, len(looks))
    _close_last_look(lows, highs, at_most[0], at_least[0], looks[-1])
    for look, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and high is not None and high <= low:
            allowed = f"above {at_most[0]}[{look}] ({low}), or a count would both accept and reject"
            raise checks.invalid(f"{at_least[0]}[{look}]", high, allowed)
    below, above = (REJECT, ACCEPT) if higher_is_better else (ACCEPT, REJECT)

    def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
        low, high = (lows[layer - 1], highs[layer - 1]) if layer else (None, None)
        if low is not None:
            yield first, low, below
        if layer < len(looks):
            yield first, last if high is None else high - 1, looks[layer] - observations
        if high is not None:
            yield high, last, above

    return rule_from_runs(runs)


def _counts(name: str, values: Any, looks: int) -> list[int | None]:
    if values is None:
        return [None] * looks
    counts = checks.each(name, values if checks.is_sequence(values) else [values], _count)
    if len(counts) != looks:
        allowed = (
            f"one count for each of the {looks} looks, with None where a look has no such stop"
        )
        raise checks.invalid(name, list(counts), allowed)
    return list(counts)


def _count(name: str, value: object) -> int | None:
    # Arrays and pandas columns turn None into NaN or NA. Published plans write a low stop of -1.
    is_nan = isinstance(value, float | np.floating) and math.isnan(value)
    if is_nan or type(value).__name__ == "NAType":
        return None
    return checks.optional_count(name, value, least=-1)


def _close_last_look(
    lows: list[int | None], highs: list[int | None], at_most: str, at_least: str, observations: int
) -> None:
    """The last look decides every count, so either of its boundaries implies the other."""
    low, high = lows[-1], highs[-1]
    if low is not None and high is None:
        highs[-1] = low + 1
    elif low is None and high is not None:
        lows[-1] = high - 1
    elif low is None or high is None:
        raise InvalidInputError(f"the last look must decide: give it {at_most} or {at_least}")
    elif high > low + 1 and low < observations:
        raise InvalidInputError(
            f"the last look must decide every count, but {at_most} ends with {low} and {at_least} "
            f"with {high}, which leaves {low + 1} successes undecided"
        )
