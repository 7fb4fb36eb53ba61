"""A rule in words. The printed design and the report share these."""

from typing import NamedTuple

from .._model.words import PLAIN, Words
from .._text import capital
from .actions import Accept, Action, Estimate, Reject, Sample
from .rule import ESTIMATE, Rule


class Outcome(NamedTuple):
    """A range of total successes that share an action.

    `lowest` means that the look cannot be reached with fewer successes, and `highest` that it
    cannot be reached with more.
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
    layer, observations = int(rule.layers[start]), int(rule.observations[start])
    runs = rule.runs(layer, observations)
    low, high = int(rule.first[start]), int(rule.last[stop - 1])
    outcomes = []
    for index, (first, last, code) in enumerate(runs, start):
        # Each count of successes has its own estimate.
        spans = [(s, s) for s in range(first, last + 1)] if code == ESTIMATE else [(first, last)]
        outcomes += [Outcome(a, b, rule.action(index, a), a == low, b == high) for a, b in spans]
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


def action_text(action: Action, words: Words = PLAIN) -> str:
    """Such as "reject" or "test 12 more"."""
    if isinstance(action, Sample):
        return f"{words.test} {action.size} more"
    if isinstance(action, Estimate):
        return f"estimate p as {action.value:.4g}"
    if isinstance(action, Accept):
        return words.accept
    return words.reject if isinstance(action, Reject) else words.undecided


def outcome_text(outcome: Outcome, words: Words = PLAIN, observations: int | None = None) -> str:
    """Such as "With 9 or fewer successes, reject", or "With 7 toxicities in 20 patients, stop"."""
    noun = words._success if outcome.first == outcome.last == 1 else words.successes
    among = "" if observations is None else f" in {words._observations(observations)}"
    return f"With {range_text(outcome)} {noun}{among}, {action_text(outcome.action, words)}"


def look_text(row: Look, words: Words = PLAIN, observations: int | None = None) -> str:
    """Such as "With 9 or fewer successes, reject; with 10 or more, accept"."""
    opening, *rest = row.outcomes
    later = (f"with {range_text(each)}, {action_text(each.action, words)}" for each in rest)
    return "; ".join((outcome_text(opening, words, observations), *later))


def first_stage_text(size: int, words: Words) -> str:
    """Such as "test 16" or "inspect 50 items"."""
    return f"{words.test} {size if words._keeps('observations') else words._observations(size)}"


def start_text(rule: Rule, words: Words = PLAIN) -> str:
    """Such as "Test 16"."""
    action = rule.action(0, 0)
    if isinstance(action, Sample):
        return capital(first_stage_text(action.size, words))
    nothing = "nothing" if words._keeps("observations") else f"no {words.observations}"
    return f"{capital(words.test)} {nothing}, and {action_text(action, words)}"
