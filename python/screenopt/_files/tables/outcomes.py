"""Tables with one observation in each row, which is a success, a failure or pending."""

import numpy as np

from ..._checks import Ints, Mask
from ..._errors import InvalidInputError, Message, joined
from .cells import UNCALCULATED, count_in, quoted, shown, why_no_value
from .codes import CODES, FLAGS, GRADES, PENDING, SCALES, VERDICTS, code
from .headings import LAST_RESORT, Heading, Kind, recognised
from .request import Request
from .roles import BAD, GOOD, numbers_rows
from .summaries import Summaries, ask_about_notes
from .table import Table, first

SUCCESS, FAILURE, WAITING, UNKNOWN = range(4)

_OPPOSITE = {"pass": "fail", "fail": "pass", "1": "0", "0": "1"}
# Beside outcomes, a 0 or a no under one of these says that the outcome is no result.
_ELIGIBILITY = {"evaluable", "evaluated", "assessable", "assessed", "tested"}


def states_of(table: Table) -> Ints:
    """What each row's outcome means. A value counts only if it was named, or is a code."""
    request, column = table.request, table["outcome"]
    named = set(map(code, request.success))
    meanings = dict.fromkeys(PENDING, WAITING) | _usual_codes(request, table.roles["outcome"])
    # A value that is neither a code nor in the table may be a slip for one of the others.
    if named <= CODES | set(map(code, column.different())):
        for scale in (each for each in SCALES if named.intersection(each)):
            meanings |= dict.fromkeys(scale, FAILURE)
        if "pd" not in named:
            # A complete response is no failure, unless it is progressions that are counted.
            meanings.pop("cr", None)
    for values, state in ((request.pending, WAITING), (request.failure, FAILURE), (named, SUCCESS)):
        meanings |= dict.fromkeys(map(code, values), state)
    return column.each(lambda cell: meanings.get(code(cell), UNKNOWN), np.int8)


def _usual_codes(request: Request, heading: Heading) -> dict[str, int]:
    """What 1, 0, pass and fail mean, where that is sure."""
    if request.success and request.verdict is None:
        return {}
    expected = {True: "pass", False: "fail", None: None}[request.higher_is_better]
    verdict = request.verdict or (expected if expected == "pass" or request.counts_faults else None)
    meanings = {verdict: SUCCESS, _OPPOSITE[verdict]: FAILURE} if verdict else {}
    one, wanted = _meaning_of_one(request, heading), request.verdict or expected
    is_chosen = request.names("outcome") and not (heading.legend or request.verdict)
    if one in ("1", wanted) or is_chosen or (wanted is None and one in VERDICTS):
        return meanings | {"1": SUCCESS, "0": FAILURE}
    if request.verdict and one in VERDICTS:
        return meanings | {"1": FAILURE, "0": SUCCESS}
    return meanings


def _meaning_of_one(request: Request, heading: Heading) -> str | None:
    """By the heading, a 1 is a "pass", a "fail", just "1" or its opposite "0", or unknown."""
    side = "pass" if heading.kind in GOOD else "fail" if heading.kind in BAD else "1"
    side = "1" if heading.is_own and not request.verdict else side
    if heading.legend is None:
        return side
    digit, said = heading.legend
    kind = recognised(0, said, request.words).kind
    said = "pass" if kind in GOOD else "fail" if kind in BAD else said
    said = {Kind.EVENT: "1", Kind.NON_EVENT: "0"}.get(kind, said)
    meaning = said if digit == "1" else _OPPOSITE.get(said)
    return side if meaning == "1" else meaning


def read_outcomes(table: Table, states: Ints, summaries: Summaries) -> Ints:
    """Each row's successes and observations. A pending row has neither."""
    request, column = table.request, table["outcome"]
    if request.cumulative:
        raise InvalidInputError(
            f"{shown(table.roles['outcome'].text)} is read as one outcome in each row, which "
            "cannot be a running total; for counts, use " + request.column("successes")
        )
    successes, observations = counts = np.array([states == SUCCESS, states < WAITING], int)
    summaries.leave_out_totals([(column, (successes, observations))])
    summaries.ask_about_labels()
    summaries.ask_about_footer(successes)
    ask_about_notes(table)
    if table.playing("id", Kind.ID) and not table.has_results.all():
        # A pending patient would have an ID.
        table.leave_out(~table.has_results & (table.cells_filled == 0), "blank")
    if (row := first(table.used & (states == UNKNOWN))) is not None:
        raise table.error(row, _what_it_means(table, column[row], states == UNKNOWN))
    # If no outcome repeats, the table may give how often each occurred.
    is_tally = 1 < table.used.sum() == len([*column.at(table.used).different()])
    is_tally = is_tally and not table.playing("id", Kind.ID) and not request.by
    for heading in table.others if "observations" not in request.columns else ():
        if heading.kind is Kind.TOTAL or (heading.kind is Kind.UNKNOWN and is_tally):
            _refuse_weights(table, heading, is_tally)
    present = set(map(code, column.at(table.used).different()))
    if absent := [x for x in request.success if code(x) not in present and not request.verdict]:
        table.notes.append(f"No row has {quoted(absent)}.")
    return counts


def _what_it_means(table: Table, cell: str, unknown: Mask) -> str | Message:
    request, column, heading = table.request, table["outcome"], table.roles["outcome"].text
    if cell == UNCALCULATED:
        return f"the outcome {why_no_value(cell)}"
    pair = next((each for each in (FLAGS, VERDICTS) if code(cell) in each), None)
    if pair and not request.success:
        reason = {
            None: "a history may be of passes or of failures",
            True: "this design counts events of which more are better",
            False: "this design counts events of which fewer are better, such as defects",
        }[request.higher_is_better]
        choices = joined(" or ", (request.option("success", value) for value in pair))
        return (
            f"{shown(cell)} is ambiguous under {shown(heading)}, since {reason}. Say which "
            "is counted, with " + choices
        )
    if code(cell) in GRADES and not request.success:
        return (
            f"{shown(heading)} holds grades of response. Say which are counted, as with "
            + request.option("success", ["CR", "PR"])
            + " for objective responses"
        )
    present = CODES | set(map(code, column.different()))
    slips = [value for value in request.success if code(value) not in present]
    others = [each for each in column.at(table.used & unknown).different() if each != cell]
    success, failure, pending = (request.option(x, cell) for x in ("success", "failure", "pending"))
    return (
        f"it is not known what {shown(cell)} means under {shown(heading)}"
        + (f", and no row has {quoted(slips)}" if slips else "")
        + (". Use " + success + " to count it, " + failure + " if it is a failure, ")
        + (pending + " if its result is still to come, or ")
        + (request.pair("exclude", heading, cell) + " to leave such rows out")
        + (f". Do likewise for {quoted(others)}" if others else "")
    )


def _refuse_weights(table: Table, heading: Heading, is_tally: bool) -> None:
    """Beside outcomes, a column of observations may number the rows, but not weigh them."""
    request, column = table.request, table.columns[heading.place]
    if heading.name in LAST_RESORT and not (is_tally or table.roles["outcome"].over_counts):
        return
    if numbers_rows(column):
        return
    ignoring = request.column("observations", None) + " to count every row once"
    counts = np.where(table.used, column.each(lambda cell: count_in(code(cell)), int), 1)
    if (row := first(counts > 1)) is not None:
        raise InvalidInputError(
            f"row {table.numbers[row]} has one outcome for several observations, going by "
            f"{shown(heading.text)}. Give a row for each observation, or name a column of "
            "counts with " + request.column("successes") + ", or use " + ignoring
        )
    if heading.name in _ELIGIBILITY and (row := first(counts == 0)) is not None:
        raise InvalidInputError(
            f"row {table.numbers[row]} has {shown(column[row])} under {shown(heading.text)}. "
            "Use "
            + request.pair("exclude", heading.text, column[row])
            + " to leave such rows out, or "
            + ignoring
        )
