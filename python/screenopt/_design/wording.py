"""A rule in words. The printed design and the report share these."""

from typing import NamedTuple

from .actions import Accept, Action, Reject, Sample
from .rule import ESTIMATE, Rule


class Outcome(NamedTuple):
    """Counts of successes, in all so far, that share an action.

    `lowest` and `highest` say that the look cannot be reached with fewer, or with more.
    """

    first: int
    last: int
    action: Action
    lowest: bool
    highest: bool


class Look(NamedTuple):
    """One row of a rule. With `or_later`, it also serves after any further number of stages."""

    stages_done: int
    or_later: bool
    observations: int
    outcomes: list[Outcome]


def look_count(rule: Rule) -> int:
    return len(rule.row_starts) - 1


def look(rule: Rule, row: int) -> Look:
    """Row number `row`, in order of stages and then observations. Row 0 is the start."""
    start, stop = rule.row_starts[row : row + 2].tolist()
    segments = rule.segments[start:stop].tolist()
    layer, observations, low = segments[0][:3]
    high = segments[-1][3]
    outcomes = []
    for index, (_, _, first, last, code) in enumerate(segments, start):
        runs = [(s, s) for s in range(first, last + 1)] if code == ESTIMATE else [(first, last)]
        outcomes += [Outcome(a, b, rule.action(index, a), a == low, b == high) for a, b in runs]
    return Look(layer, rule.repeats and layer == rule.last_layer, observations, outcomes)


def range_text(outcome: Outcome) -> str:
    """Such as "9 or fewer", "10", "11 to 13" or "14 or more"."""
    if outcome.first == outcome.last:
        return str(outcome.first)
    if outcome.lowest and outcome.highest:
        return "any number of"
    if outcome.lowest:
        return f"{outcome.last} or fewer"
    return f"{outcome.first} or more" if outcome.highest else f"{outcome.first} to {outcome.last}"


def action_text(action: Action) -> str:
    """Such as "reject" or "test 12 more"."""
    if isinstance(action, Sample):
        return f"test {action.size} more"
    if isinstance(action, Accept | Reject):
        return type(action).__name__.lower()
    return f"estimate p as {action.value:.4g}"


def outcome_text(outcome: Outcome) -> str:
    """Such as "With 9 or fewer successes, reject"."""
    noun = "success" if outcome.first == outcome.last == 1 else "successes"
    return f"With {range_text(outcome)} {noun}, {action_text(outcome.action)}"


def look_text(row: Look) -> str:
    """Such as "With 9 or fewer successes, reject; with 10 or more, accept"."""
    opening, *rest = row.outcomes
    later = (f"with {range_text(outcome)}, {action_text(outcome.action)}" for outcome in rest)
    return "; ".join((outcome_text(opening), *later))


def start_text(rule: Rule) -> str:
    """Such as "Test 16"."""
    action = rule.action(0, 0)
    if isinstance(action, Sample):
        return f"Test {action.size}"
    return f"Test nothing, and {action_text(action)}"
