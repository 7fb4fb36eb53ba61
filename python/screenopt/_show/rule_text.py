"""A rule as lines of text that a study can be run from."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from .._checks import Ints
from .._design import wording
from .._design.rule import ACCEPT, REJECT, UNDECIDED, Rule
from .._model.words import PLAIN, Words
from .._text import abridged, aligned, capital

# A rule that needs more lines than this is shown in part, unless it is asked for in full.
_MOST_LINES, _MOST_BOUNDARIES, _EXCERPT = 150, 40, 30
_REST = "Design.table() or the option --full gives every row."
NO_BOUNDARY = "Where there is a dash, or no row for the sample size, there is no boundary."


def rule_lines(rule: Rule, words: Words = PLAIN, *, full: bool) -> list[str]:
    low_action = sequential_low_action(rule)
    if low_action is not None:
        return _boundary_lines(rule, words, low_action, full)
    lines = list(islice(_stage_lines(rule, words), None if full else _MOST_LINES + 1))
    if full or len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_EXCERPT], "  ...", f"Only the start of this long rule is shown. {_REST}"]


def _stage_lines(rule: Rule, words: Words) -> Iterator[str]:
    count = wording.look_count(rule)
    if count > 2:
        yield f"{wording.start_text(rule, words)} in the first stage."
        yield "The counts below are totals over all the stages so far."
    else:
        yield f"{wording.start_text(rule, words)}."
    heading = ""
    for look in (wording.look(rule, row) for row in range(1, count)):
        stage = f"stage {look.stages_done}" + (" or later" if look.or_later else "")
        wanted = "After any stage:" if look.or_later and look.stages_done < 2 else f"After {stage}:"
        if wanted != heading:
            yield (heading := wanted)
        among = look.observations if count > 2 else None
        if words == PLAIN and len(look.outcomes) <= 3:
            yield f"  {wording.look_text(look, words, among)}."
        else:
            # A user's own instructions may be long phrases, which read best one to a sentence.
            yield from (f"  {wording.outcome_text(x, words, among)}." for x in look.outcomes)


def sequential_low_action(rule: Rule) -> int | None:
    """The decision at the lower boundary, if the rule is fully sequential with two boundaries.

    Between the boundaries, such a rule continues, or ends undecided at the last look.
    """
    action, observations = rule.actions, rule.observations
    if action.max() != 1 or rule.estimates is not None or rule.max_observations < 2:
        return None
    if np.any(observations[action == UNDECIDED] < rule.max_observations):
        return None
    rank = np.select([action == REJECT, action == ACCEPT], [-1, 1], 0)
    steps = np.diff(rank)[np.diff(observations) == 0]
    return REJECT if np.all(steps > 0) else ACCEPT if np.all(steps < 0) else None


def boundary_ranges(rule: Rule, low_action: int, most: int | None) -> Ints:
    """Rows of (first total, last total, lower boundary, upper boundary), with -1 for no boundary.

    Each total has its own row. If that makes more than `most` rows, equal neighbours are merged.
    """
    totals, action = rule.observations, rule.actions
    low, high = action == low_action, action == (ACCEPT if low_action == REJECT else REJECT)
    at_most, at_least = np.full((2, rule.max_observations + 1), -1)
    at_most[totals[low]], at_least[totals[high]] = rule.last[low], rule.first[high]
    looks = np.flatnonzero((at_most >= 0) | (at_least >= 0))
    table = np.column_stack((looks, at_most[looks], at_least[looks]))
    starts = np.ones(len(table), dtype=bool)
    if most is not None and len(table) > most:
        # A total with no row has no boundary, so no range may reach across it.
        starts[1:] = (np.diff(table, axis=0) != (1, 0, 0)).any(axis=1)
    return np.column_stack((table[starts, 0], table[np.roll(starts, -1)]))


def boundary_cells(row: Sequence[int], dash: str) -> list[str]:
    first, last, *stops = row
    totals = str(first) if first == last else f"{first} to {last}"
    return [totals, *(str(x) if x >= 0 else dash for x in stops)]


def boundary_header(words: Words, low_action: int) -> list[str]:
    low, high = (
        (words.reject, words.accept) if low_action == REJECT else (words.accept, words.reject)
    )
    return [words._tested, f"{low} if at most", f"{high} if at least"]


def boundary_instruction(rule: Rule, words: Words) -> str:
    text = (
        f"{capital(words.test)} one {words._observation} at a time, until the {words.successes} "
        "so far reach a boundary."
    )
    if not rule.may_end_undecided:
        return text
    end = words._observations(rule.max_observations)
    return f"{text} If they have reached none after {end}, {words.undecided}."


def _boundary_lines(rule: Rule, words: Words, low_action: int, full: bool) -> list[str]:
    table = boundary_ranges(rule, low_action, None if full else _MOST_BOUNDARIES).tolist()
    shown = abridged(len(table), len(table) if full else _MOST_BOUNDARIES, head=20, tail=3)
    rows = [["..."] * 3 if at is None else boundary_cells(table[at], "-") for at in shown]
    lines = [
        boundary_instruction(rule, words),
        NO_BOUNDARY,
        *aligned([boundary_header(words, low_action), *rows], ">>>"),
    ]
    if None in shown:
        lines.append(f"Only {len(shown) - 1} of {len(table)} rows are shown. {_REST}")
    return lines
