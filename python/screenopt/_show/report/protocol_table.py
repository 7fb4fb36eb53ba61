"""The compact table that a protocol prints for a rule with many cases."""

from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from ..._design import wording
from ..._design.actions import Sample
from ..._design.record import DesignRecord
from ..._design.rule import ACCEPT, REJECT, Rule, decision
from ..._design.wording import Look, Outcome
from ..._html import Row, Table
from ..._model.words import Words
from ..._text import capital
from ..rule_table import DASH, boundary_headings, boundary_table, rule_table, stages_text
from ..rule_text import boundary_ranges, sequential_low_action

# A table of over two pages belongs in an appendix, so only its start is shown.
_MOST_ROWS, _EXCERPT = 100, 12


class _Split(NamedTuple):
    """A look's low and high boundaries as cells, and the outcomes that lie between them."""

    boundaries: tuple[str, str]
    between: list[Outcome]


def protocol_table(design: DesignRecord, words: Words) -> tuple[Table, bool]:
    """The table, and whether it holds the whole rule."""
    rule, low_action = design.table_rule, sequential_low_action(design.table_rule)
    if low_action is not None:
        ranges = boundary_ranges(rule, low_action, 0)
        whole = len(ranges) <= _MOST_ROWS
        return boundary_table(
            rule, low_action, ranges if whole else ranges[:_EXCERPT], words
        ), whole
    if rule.estimates is None:
        low_action = REJECT if design.setting.higher_is_better else ACCEPT
        table = _by_first_stage(rule, low_action, words) or _by_look(rule, low_action, words)
        whole = len(table.rows) <= _MOST_ROWS
    else:
        table, whole = rule_table(rule, _MOST_ROWS, words)
    return (table, True) if whole else rule_table(rule, _EXCERPT, words)


def _by_first_stage(rule: Rule, low_action: int, words: Words) -> Table | None:
    """A row for each first-stage result, if this is an adaptive two-stage rule with boundaries."""
    if rule.max_stages != 2 or not 3 < wording.look_count(rule) <= _MOST_ROWS:
        return None
    first, *later = (wording.look(rule, row) for row in range(1, wording.look_count(rule)))
    ends = {look.observations: _split(look, low_action) for look in later}
    if any(end.between for end in ends.values()):
        return None
    rows = []
    for outcome in first.outcomes:
        cells = [wording.range_text(outcome), capital(wording.action_text(outcome.action, words))]
        if isinstance(outcome.action, Sample):
            total = first.observations + outcome.action.size
            rows.append(Row([*cells, str(total), *ends[total].boundaries]))
        else:
            rows.append(Row([*cells, str(first.observations), DASH, DASH]))
    header = (
        f"{capital(words.successes)} in stage 1",
        "Action",
        *boundary_headings(words, low_action),
    )
    return Table(header, rows, "><>>>", _note(words, "of both stages together"))


def _by_look(rule: Rule, low_action: int, words: Words) -> Table:
    """A row for each look. The table is cut off once it is known to be too long."""
    rows = list(islice(_look_rows(rule, low_action, words), _MOST_ROWS + 1))
    header = ("After stage", *boundary_headings(words, low_action), "Otherwise")
    return Table(header, rows, "<>>><", _note(words, "so far"))


def _look_rows(rule: Rule, low_action: int, words: Words) -> Iterator[Row]:
    for row in range(1, wording.look_count(rule)):
        look = wording.look(rule, row)
        boundaries, between = _split(look, low_action)
        orders = [wording.action_text(outcome.action, words) for outcome in between]
        if len(between) > 1:
            pairs = zip(map(wording.range_text, between), orders, strict=True)
            orders = [f"with {counts}, {order}" for counts, order in pairs]
        opening, *rest = map(capital, orders or [DASH])
        yield Row((stages_text(rule, row), str(look.observations), *boundaries, opening))
        yield from (Row(("", "", "", "", order), "continued") for order in rest)


def _split(look: Look, low_action: int) -> _Split:
    low, high = decision(low_action), decision(ACCEPT if low_action == REJECT else REJECT)
    lows = list(takewhile(lambda outcome: outcome.action == low, look.outcomes))
    highs = list(takewhile(lambda outcome: outcome.action == high, reversed(look.outcomes)))
    return _Split(
        (str(lows[-1].last) if lows else DASH, str(highs[-1].first) if highs else DASH),
        look.outcomes[len(lows) : len(look.outcomes) - len(highs)],
    )


def _note(words: Words, when: str) -> str:
    return (
        f"The boundaries count the {words.successes} {when}, and the decisions are about the "
        f"{words.candidate}. A dash marks a case that does not arise."
    )
