"""The decision table as it is shown in reports and notebooks."""

from collections.abc import Iterator
from itertools import islice

from .._checks import Ints
from .._design import wording
from .._design.rule import Rule
from .._html import Row, Table
from .._model.words import PLAIN, Words
from .._text import capital
from .rule_text import (
    NO_BOUNDARY,
    boundary_cells,
    boundary_header,
    boundary_instruction,
    boundary_ranges,
    sequential_low_action,
)

DASH = "\N{EN DASH}"


def rule_table(rule: Rule, most: int | None, words: Words = PLAIN) -> tuple[Table, bool]:
    """The table in at most `most` rows, and whether it holds the whole rule."""
    low_action = sequential_low_action(rule)
    if low_action is not None:
        ranges = boundary_ranges(rule, low_action, most)
        table = boundary_table(rule, low_action, ranges[:most], words)
        return table, len(table.rows) == len(ranges)
    rows = list(islice(_stage_rows(rule, words), None if most is None else most + 1))
    whole = most is None or len(rows) <= most
    if not whole:
        # Half a look would read as if the other results could not happen.
        starts = [index for index, row in enumerate(rows) if row.cells[0]]
        rows = rows[: starts[-1] if starts[-1] > 1 else most]
    totals = (f"{capital(word)} in all" for word in (words._tested, words.successes))
    return Table(("After stage", *totals, "Action"), rows, "<>><"), whole


def stages_text(rule: Rule, row: int) -> str:
    """The counts of stages after which a look is reached, such as "2" or "2 to 5"."""
    spans = rule.stage_spans[rule.row_starts[row] : rule.row_starts[row + 1]]
    fewest, most = spans.min(), spans.max()
    return str(fewest) if fewest == most else f"{fewest} to {most}"


def _stage_rows(rule: Rule, words: Words) -> Iterator[Row]:
    yield Row(("Start", "0", "0", wording.start_text(rule, words)), "look")
    for row in range(1, wording.look_count(rule)):
        look = wording.look(rule, row)
        place, opening = (stages_text(rule, row), str(look.observations)), "look "
        for outcome in look.outcomes:
            counts = wording.range_text(outcome).removesuffix(" number of")
            action = capital(wording.action_text(outcome.action, words))
            yield Row((*place, counts, action), opening + type(outcome.action).__name__.lower())
            place, opening = ("", ""), ""


def boundary_table(rule: Rule, low_action: int, ranges: Ints, words: Words) -> Table:
    """The table of a sequential rule, with these rows of `boundary_ranges`."""
    rows = [Row(boundary_cells(row, DASH)) for row in ranges.tolist()]
    note = f"{boundary_instruction(rule, words)} {NO_BOUNDARY}"
    return Table(boundary_headings(words, low_action), rows, ">>>", note)


def boundary_headings(words: Words, low_action: int) -> tuple[str, str, str]:
    tested, low, high = map(capital, boundary_header(words, low_action))
    return f"{tested} in all", low, high
