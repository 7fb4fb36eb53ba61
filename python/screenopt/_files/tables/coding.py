"""Which values in a column of outcomes are successes."""

import re
from collections import Counter
from difflib import SequenceMatcher
from functools import cached_property
from itertools import dropwhile

from ..._errors import InvalidInputError
from .cells import UNCALCULATED, Line, calculated, is_number, label, quoted, shown, words
from .codes import FLAGS, SCALES, VERDICTS, code, is_missing
from .headings import Kind
from .table import Table
from .worded import counts_faults

_OPPOSITE = {"pass": "fail", "fail": "pass", "1": "0", "0": "1"}
_SIDES: dict[Kind | None, str] = {Kind.PASS: "pass", Kind.FAIL: "fail", Kind.HARM: "fail"}
_NEGATION = re.compile(r"(no|non|not|un|in|ab|without)")
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?[a-z][^<>]*>|&\w+;")
_SIGNS = set("+<>\u2264\u2265")
_ALIKE = 0.8


class Coding:
    """Whether each value is a success.

    Values that the user did not name are failures only once some are named as successes, none as
    failures, and nothing suggests a slip.
    """

    def __init__(self, table: Table, lines: list[Line], totals: set[int]) -> None:
        self._table, self._request, self._lines = table, table.request, lines
        request = table.request
        cells = (
            table.cell(line, "outcome") for line in table.all_lines if line.number not in totals
        )
        self._cells = Counter(cells)
        self._known = self._plain_values()
        self._known |= dict.fromkeys(map(code, request.failure), 0)
        self._known |= dict.fromkeys(map(code, request.success), 1)
        self._seen: dict[str, int] = {}
        if request.success:
            self._check_named_values()

    def _plain_values(self) -> dict[str, int]:
        """What 1, 0, pass and fail mean, where that is sure."""
        request, heading = self._request, self._table.columns["outcome"]
        if request.success and request.verdict is None:
            return {}
        higher = request.higher_is_better
        verdict = request.verdict or (
            "pass" if higher else "fail" if counts_faults(request) else None
        )
        values = {verdict: 1, _OPPOSITE[verdict]: 0} if verdict else {}
        if heading.legend is Kind.NON_EVENT:
            return values
        stated = _SIDES.get(heading.legend)
        side = stated or ("pass" if heading.says_success else _SIDES.get(heading.kind))
        # Under "failed" a 1 is a failure, which a design for passes must not count unasked.
        if request.verdict and side and side != request.verdict:
            return values | {"1": 0, "0": 1}
        expected = None if higher is None else "pass" if higher else "fail"
        opposed = side and expected and side != expected and not request.verdict
        in_doubt = opposed and (stated or not request.names("outcome"))
        return values if in_doubt else values | {"1": 1, "0": 0}

    def _check_named_values(self) -> None:
        request, heading = self._request, shown(self._table.columns["outcome"].text)
        present = {code(cell) for cell in self._cells if not is_missing(cell)}
        absent = [value for value in request.success if code(value) not in map(code, self._cells)]
        if not absent or present <= self._known.keys() or UNCALCULATED in self._cells:
            if absent and request.verdict is None:
                self._table.notes.append(f"No row has {quoted(absent)}.")
            return
        some_occur = len(absent) < len(request.success)
        slips = [value for value in absent if not _is_on_scale(code(value), present, some_occur)]
        if slips and not request.failure:
            raise InvalidInputError(
                f"no row has {quoted(slips)} under {heading}, which holds {quoted(self._cells)}. "
                f"Check the spelling or, if it has not occurred yet, also name every value that "
                f"is not counted, with {request.option('failure', 'VALUE')}"
            )
        self._table.notes.append(f"No row has {quoted(absent)}.")

    def of(self, line: Line, cell: str) -> int:
        if cell not in self._seen:
            value = self._known.get(code(calculated(cell, f"row {line.number}: the outcome")))
            if value is None and (doubt := self._doubt(line, cell)):
                raise InvalidInputError(f"row {line.number}: {doubt}")
            self._seen[cell] = value or 0
        return self._seen[cell]

    def _doubt(self, line: Line, cell: str) -> str | None:
        """Why a value that nobody named cannot be taken for a failure."""
        request, heading = self._request, self._table.columns["outcome"].text
        failure = request.option("failure", "VALUE")
        naming = f"name every value that is not counted, with {failure}"
        if is_missing(cell):
            return (
                f"the outcome is {shown(cell) if cell else 'empty'}, which may be a lost sample, a "
                "pending one or a failure. Fill it in or remove the row; or name the values to "
                f"keep, with {request.only(heading, 'VALUE')}; or, if it is a failure, {naming}"
            )
        if not request.success:
            return self._what_is_counted(cell)
        if request.failure:
            return (
                f"{shown(cell)} is named neither as a success nor as a failure; add it with "
                f"{request.option('success', cell)} or {request.option('failure', cell)}"
            )
        if alike := [value for value in request.success if _may_mean(cell, value)]:
            return (
                f"{shown(cell)} may be another way to write {shown(alike[0])}. If so, add it with "
                f"{request.option('success', cell)}; if not, {naming}"
            )
        if self._may_be_note(line, cell):
            return f"{shown(cell)} may be a note. If so, remove the row; if not, {naming}"
        return None

    def _what_is_counted(self, cell: str) -> str:
        request, heading = self._request, shown(self._table.columns["outcome"].text)
        if code(cell) in FLAGS | VERDICTS:
            pair = ("1", "0") if code(cell) in FLAGS else ("fail", "pass")
            reason = {
                None: "a history may be of passes or of failures",
                True: "this design counts events of which more are better",
                False: "this design counts events of which fewer are better, such as defects",
            }[request.higher_is_better]
            choices = " or ".join(request.option("success", value) for value in pair)
            return (
                f"{shown(cell)} is ambiguous under {heading}, since {reason}. Say which is "
                f"counted, with {choices}"
            )
        return (
            f"the outcome must be 1 or 0, yes or no, true or false, or pass or fail; got "
            f"{shown(cell)}. The column {heading} holds {quoted(self._cells)}: name those that are "
            f"counted with {request.option('success', 'VALUE')}, or another column with "
            f"{request.column('outcome')}"
        )

    @cached_property
    def _figures_below(self) -> set[int]:
        """The rows with a count or a rate, under outcomes that are all in words."""
        rows = [(line.number, self._table.cell(line, "outcome")) for line in self._lines]
        below = list(dropwhile(lambda row: not _is_figure(row[1]), rows))
        if len(below) == len(rows) or not all(_is_figure(cell) for _, cell in below):
            return set()
        return {number for number, _ in below}

    def _may_be_note(self, line: Line, cell: str) -> bool:
        """Whether the row may be another row of headings, or a remark under the table."""
        table = self._table
        heading = table.columns["outcome"].text
        if _is_figure(cell):
            return line.number in self._figures_below
        if any(code(cell) in scale for scale in SCALES):
            return False
        if label(heading) in map(label, line.cells):
            return True
        if self._cells[cell] > 1:
            return False
        if line is self._lines[-1] and len(line.filled) == 1:
            return True
        if line is not table.all_lines[0]:
            return False
        numbered = len(self._lines) > 1 and any(map(is_number, self._lines[1].cells))
        unnumbered = numbered and not any(map(is_number, line.cells))
        return cell[0] in "([" or unnumbered or _may_mean(cell, heading)


def _is_figure(cell: str) -> bool:
    return is_number(cell.removesuffix("%"))


def _is_on_scale(value: str, present: set[str], some_occur: bool) -> bool:
    """Whether a value that no row has is a grade that has yet to occur, rather than a slip."""
    if some_occur and value.isdecimal():
        return True
    return any(value in scale and (some_occur or present <= scale) for scale in SCALES)


def _may_mean(cell: str, value: str) -> bool:
    """Whether a cell is like a named value, as "P.R.", "PR*" and "partial response" are "PR"."""
    cell = _MARKUP.sub(" ", cell[:200])
    own, named = words(cell)[:20], words(value)[:20]
    whole, wanted = "".join(own)[:100], "".join(named)[:100]
    # Signs tell "HER2+" from "HER2-", and "<50%" from ">50%".
    if is_number(cell) or not wanted or set(cell) & _SIGNS != set(value) & _SIGNS:
        return False
    if whole == wanted:
        return True
    longer, shorter = sorted((whole, wanted), key=len, reverse=True)
    negated = _NEGATION.fullmatch(longer.removesuffix(shorter)) or any(
        map(_NEGATION.fullmatch, set(own) ^ set(named))
    )
    # Grades differ only in their numbers.
    graded = re.sub(r"\d|[iv]+$", "", whole) == re.sub(r"\d|[iv]+$", "", wanted)
    if negated or graded:
        return False
    initials = ("".join(word[0] for word in each) for each in (own, named) if len(each) > 1)
    return (
        set(map(code, named)) <= set(map(code, own))
        or (len(own) == len(named) == 1 and wanted.startswith(whole))
        or shorter in initials
        or SequenceMatcher(None, whole, wanted).ratio() >= _ALIKE
    )
