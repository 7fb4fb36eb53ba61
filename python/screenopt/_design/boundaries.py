"""Rules from the stopping boundaries in which plans are usually published."""

from functools import partial
from itertools import accumulate
from typing import Any

from .. import _checks as checks
from .._errors import InvalidInputError, mention
from .._model.limits import check_looks
from .._resources import Resources, ensure_within, given_or_default
from .building import rule_between
from .rule import ACCEPT, REJECT, UNDECIDED, Rule

Boundary = tuple[str, Any]


def given_looks(observations: Any, by_stage: bool) -> tuple[int, ...]:
    """The cumulative sample size at each look, given those totals or the size of each stage."""
    if not by_stage:
        hint = "; for each stage's own size, set by_stage to true"
        return check_looks("observations", observations, hint)
    sizes = observations if checks.is_sequence(observations) else [observations]
    return tuple(accumulate(checks.each("observations", sizes, partial(checks.count, least=1))))


def rule_from_boundaries(
    looks: tuple[int, ...],
    reject_at_most: Any,
    accept_at_least: Any,
    accept_at_most: Any,
    reject_at_least: Any,
    resources: Resources | None,
    undecided: bool = False,
) -> tuple[Rule, bool]:
    """The rule for the arguments of `Design.from_boundaries`, and whether higher is better."""
    ensure_within(given_or_default(resources), "horizon", looks[-1], "Use a smaller plan")
    higher_is_better = accept_at_most is None and reject_at_least is None
    if higher_is_better:
        low, high = ("reject_at_most", reject_at_most), ("accept_at_least", accept_at_least)
    elif reject_at_most is None and accept_at_least is None:
        low, high = ("accept_at_most", accept_at_most), ("reject_at_least", reject_at_least)
    else:
        raise InvalidInputError(
            "give "
            + (mention("reject_at_most") + " and " + mention("accept_at_least"))
            + " where more successes are better, or "
            + (mention("accept_at_most") + " and " + mention("reject_at_least"))
            + " where fewer are, but not some of each",
            argument="reject_at_least" if accept_at_most is None else "accept_at_most",
        )
    return _rule(looks, low, high, higher_is_better, undecided), higher_is_better


def _rule(
    looks: tuple[int, ...],
    at_most: Boundary,
    at_least: Boundary,
    higher_is_better: bool,
    undecided: bool,
) -> Rule:
    """The rule that stops at or below one named boundary, and at or above another."""
    lows, highs = _counts(*at_most, len(looks)), _counts(*at_least, len(looks))
    _check_against_the_looks(looks, (at_most[0], lows), (at_least[0], highs))
    _close_last_look(lows, highs, at_most[0], at_least[0], looks[-1], undecided)
    for look, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and high is not None and high <= low:
            other = mention(at_most[0], in_python=f"{at_most[0]}[{look}]")
            allowed = "above " + other + f" ({low}), or a count would both accept and reject"
            raise checks.invalid(f"{at_least[0]}[{look}]", high, allowed)
    below, above = (REJECT, ACCEPT) if higher_is_better else (ACCEPT, REJECT)

    lower = [-1 if count is None else count for count in lows]
    upper = [looks[-1] + 1 if count is None else count for count in highs]
    return rule_between(looks, lower, upper, (below, UNDECIDED, above))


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
    # Published plans write -1 for a look that has no lower boundary.
    return None if checks.is_missing(value) else checks.count(name, value, least=-1)


def _check_against_the_looks(looks: tuple[int, ...], at_most: Boundary, at_least: Boundary) -> None:
    """Refuse a boundary that every count crosses, since it is a mistake or counts something else.

    An upper boundary above its look's sample size is allowed, because published multiple sampling
    plans with small samples have them.
    """
    (low_name, lows), (high_name, highs) = at_most, at_least
    counts_defects = low_name == "accept_at_most"
    for look, (size, low, high) in enumerate(zip(looks, lows, highs, strict=True)):
        is_last = look == len(looks) - 1
        if not is_last and high is not None and high <= 0:
            no_stop = "write None for no such stop (in the app, a dash)"
            raise checks.invalid(
                f"{high_name}[{look}]",
                high,
                f"at least 1, or every count would stop there; {no_stop}",
            )
        name, given = low_name, low
        if is_last and low is None and high is not None:
            name, given, low = high_name, high, high - 1
        # A last look may reject every count, by having a boundary equal to its sample size.
        if low is None or low < size + (is_last and not counts_defects):
            continue
        why = "Boundaries count the successes among the observations so far"
        if counts_defects:
            why = (
                "An acceptance number at or above the sample size belongs to a plan for defects "
                "per unit, where one item can have several. Only plans that count defective items "
                "are covered"
            )
        raise InvalidInputError(
            mention(name, in_python=f"{name}[{look}]")
            + f" is {given} in a sample of {size}, so every count there would "
            f"{'accept' if counts_defects else 'reject'}. {why}",
            argument=name,
        )


def _close_last_look(
    lows: list[int | None],
    highs: list[int | None],
    at_most: str,
    at_least: str,
    observations: int,
    undecided: bool,
) -> None:
    """The last look decides every count, so either of its boundaries implies the other."""
    low, high = lows[-1], highs[-1]
    if low is not None and high is None:
        highs[-1] = low + 1
    elif low is None and high is not None:
        lows[-1] = high - 1
    elif low is None or high is None:
        advice = "give it " + mention(at_most) + " or " + mention(at_least)
        raise InvalidInputError("the last look must decide: " + advice, argument=at_most)
    elif high > low + 1 and low < observations and not undecided:
        raise InvalidInputError(
            "the last look must decide every count, but "
            + (mention(at_most) + f" ends with {low} and " + mention(at_least))
            + f" with {high}, which leaves a count of {low + 1} undecided. If that is meant, use "
            + mention("undecided", True),
            argument=at_most,
            fixes=[{"undecided": True}],
        )
