"""Finding the sheet that holds the table, and the row that heads it."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from ..._errors import InvalidInputError
from .cells import UNCALCULATED, Line, Sheet, calculated, is_number, quoted, shown
from .codes import SCALES, code
from .request import Request
from .roles import SAMPLE_ROWS, Roles
from .selection import select_rows
from .table import Table

_HEADER_WITHIN, _MOST_VALUES = 200, 100


def find_table(sheets: list[Sheet], request: Request) -> Table:
    titles = [sheet.name for sheet in sheets if sheet.name is not None]
    if request.sheet is not None and request.sheet not in titles:
        known = f"its sheets are {quoted(titles)}" if titles else "it is text"
        raise InvalidInputError(f"there is no sheet {shown(request.sheet)}: {known}")
    if request.sheet is None:
        hidden = [sheet.name for sheet in sheets if sheet.hidden and sheet.name]
        searches = [_Search(sheet, request) for sheet in sheets if not sheet.hidden]
    else:
        hidden, searches = [], [_Search(sheets[titles.index(request.sheet)], request)]
    headed = [(search.roles, search) for search in searches if search.roles is not None]
    naming = request.option("sheet", "NAME")
    if not headed:
        why = _why_no_header(searches, request)
        if hidden:
            why += f". Hidden sheets ({quoted(hidden)}) are read only with {naming}"
        raise InvalidInputError(why)
    if titles and len(headed) > 1:
        names = quoted(search.sheet.name or "" for _, search in headed)
        raise InvalidInputError(f"the sheets {names} each hold a table; name one with {naming}")
    # Of the ways to split a text, the right one finds the most columns.
    roles, search = max(headed, key=lambda pair: _completeness(pair[0]))
    table = Table(search.sheet, roles, list(search.lines_under(roles.header)), request)
    select_rows(table)
    if hidden:
        table.notes.append(f"Hidden sheets were not read: {quoted(hidden)}.")
    if search.sheet.hidden:
        table.notes.append("The sheet is hidden.")
    return table


class _Search:
    """Looks for the header among the first rows of a sheet.

    Attributes:
        readings: each of those rows, taken as the header.
        roles: the one that is the header, if any is.
    """

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self.sheet, self._first = sheet, list[Line]()
        self._fault: InvalidInputError | None = None
        try:
            self._first.extend(islice(sheet.lines, _HEADER_WITHIN + SAMPLE_ROWS))
        except InvalidInputError as error:
            # Split at the wrong delimiter, a good file may have stray quotation marks.
            self._fault = error
        self.readings: list[Roles] = []
        self.roles: Roles | None = None
        for index, line in enumerate(self._first[:_HEADER_WITHIN]):
            roles = Roles(self._first, index, sheet.hidden_columns, request)
            self.readings.append(roles)
            fits = not (roles.absent or roles.missing or _lacks_candidates(roles, request))
            if fits and (self.roles is None or _displaces(roles, self.roles, request)):
                self.roles = roles
            elif self.roles is not None and _is_data(line, self.roles, request):
                break

    def all_lines(self) -> Iterator[Line]:
        return chain(self._first, self.sheet.lines)

    def lines_under(self, header: Line) -> Iterator[Line]:
        if self._fault is not None:
            raise self._fault
        repeated = [cell.casefold() for cell in header.cells]
        for line in islice(self.all_lines(), self._first.index(header) + 1, None):
            if [cell.casefold() for cell in line.cells] == repeated or _is_comment(line):
                continue
            if any(line.cells[len(header.cells) :]):
                raise InvalidInputError(
                    f"row {line.number} has more cells than the header in row {header.number}; "
                    "put quotation marks around any value that holds the delimiter"
                )
            yield line


def _completeness(roles: Roles) -> tuple[int, int]:
    return len(roles.contenders), len(roles.header.cells)


def _lacks_candidates(roles: Roles, request: Request) -> bool:
    return roles.of_outcomes and request.higher_is_better is None and request.by is None


def _displaces(later: Roles, earlier: Roles, request: Request) -> bool:
    """A title such as "Outcomes" may pass for a header, but no data comes before the real one."""
    line, headings = later.header, [each[0] for each in later.contenders.values()]
    may_be_values = all(heading.may_be_flag for heading in headings)
    if may_be_values and len(line.filled) <= len(earlier.header.filled):
        return False
    known = {heading.place for heading in later.unnamed}
    under_title = any(each[0].place in known for each in earlier.contenders.values())
    return under_title or not _is_data(line, earlier, request)


def _is_data(line: Line, roles: Roles, request: Request) -> bool:
    """Whether a row has a count or an outcome, if `roles` are those of the header."""
    if not roles.of_outcomes:
        return any(is_number(line.at(each[0].place)) for each in roles.contenders.values())
    cell = line.at(roles.contenders["outcome"][0].place)
    may_be_anything = request.success and len(line.filled) >= len(roles.header.filled)
    return bool(may_be_anything) or is_number(cell) or any(code(cell) in each for each in SCALES)


def _is_comment(line: Line) -> bool:
    """Unlike a comment, "#3" is a label and "#N/A" a spreadsheet's error."""
    return bool(re.match(r"#+ \D|```", line.cells[0])) and not any(map(str.isdigit, line.cells[1:]))


def likeliest_columns(
    sheets: list[Sheet], request: Request
) -> tuple[dict[str, tuple[str, ...]], str | None]:
    """The values under each heading of the likeliest header, and the heading of any outcomes."""
    chosen = [sheet for sheet in sheets if sheet.name == request.sheet]
    shown = chosen if request.sheet else [sheet for sheet in sheets if not sheet.hidden]
    readings = [
        (roles, search)
        for search in (_Search(sheet, request) for sheet in shown)
        for roles in search.readings
    ]
    if not readings:
        return {}, None
    roles, search = max(
        readings,
        key=lambda pair: (len(pair[0].header.filled), pair[0] is pair[1].roles, _likeness(pair[0])),
    )
    headings = roles.header.cells
    values: dict[str, dict[str, None]] = {text: {} for text in headings if text}
    for line in search.all_lines():
        cells = zip(headings, line.cells, strict=False) if line.number > roles.header.number else ()
        for text, cell in cells:
            if text and cell and len(values[text]) < _MOST_VALUES:
                values[text][str(cell)] = None
    columns = {text: tuple(each) for text, each in values.items()}
    return columns, next((each.text for each in roles.contenders.get("outcome", ())), None)


def _why_no_header(searches: list[_Search], request: Request) -> str:
    readings = [(roles, search.sheet.name) for search in searches for roles in search.readings]
    if not readings:
        return "the file holds no table; it needs a header, and a row for each count or outcome"
    roles, sheet = max(readings, key=lambda pair: _likeness(pair[0]))
    row = f"row {roles.header.number}" + ("" if sheet is None else f" of sheet {shown(sheet)}")
    if UNCALCULATED in roles.header.cells:
        calculated(UNCALCULATED, f"a heading in {row}")
    seen = f"{row} has [{quoted(roles.header.filled, room=600)}]"
    if roles.absent:
        return f"no column is headed {quoted(roles.absent)}; {seen}"
    by = request.option("by", "HEADING")
    if not roles.missing:
        heading = roles.contenders["outcome"][0].text
        return (
            f"{seen}, and {shown(heading)} seems to hold one outcome in each row. Name the column "
            f"of candidates with {by} or, if it holds counts, pass "
            f"{request.column('successes', heading)}"
        )
    advice = f"Pass {' and '.join(map(request.column, roles.missing))}"
    if not request.as_flags and len(roles.missing) > 1:
        advice = "Pass columns={'observations': 'HEADING', 'successes': 'HEADING'}"
    outcome = request.column("outcome")
    if request.higher_is_better is None and request.by is None:
        outcome += f" and {by}"
        if roles.of_outcomes:
            advice += f" and {by}"
    if roles.of_outcomes:
        advice += "; or, if the rows hold counts, name no outcomes as successes or failures"
    else:
        advice += f" (failures may stand in for one); or, if a row is one observation, {outcome}"
    return f"no row is a header that names the {' and the '.join(roles.missing)}; {seen}. {advice}"


def _likeness(roles: Roles) -> tuple[int, ...]:
    """How much a row looks like the header that was meant. Of equals, the first is taken."""
    texts = [cell for cell in roles.header.filled if not is_number(cell)]
    known = [heading for heading in roles.unnamed if not heading.may_be_flag]
    return -len(roles.absent), len(texts) > 1 and bool(known), len(texts), len(roles.header.cells)
