"""Finding the header of a table of counts or outcomes, and reading its cells."""

import re
import reprlib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice

from .._errors import InvalidInputError
from .._resources import Resources
from .reading import PathLike, read_bytes, within
from .sheets import UNCALCULATED, Line, Sheet, sheets

# The names of each column. The first is its own, and an earlier name wins over a later one.
Names = Mapping[str, Sequence[str]]
NAMES: Names = {
    "observations": ("observations", "tested", "patients", "trials", "n", "count", "frequency"),
    "successes": ("successes", "responses", "responders", "events"),
    "outcome": ("outcome", "outcomes", "result"),
    "stage": ("stage",),
}
DEFECT_NAMES: Names = {**NAMES, "successes": (*NAMES["successes"], "defects", "defectives")}
COUNTS = ("observations", "successes")

_RUNNING = {"cumulative", "cum", "running"}
_FILLERS = {*_RUNNING, "total", "number", "no", "num", "of", "count"}
_TOTALS = re.compile(r"(grand |sub ?)?(totals?|sum)")
_HEADER_WITHIN = 200
_LARGEST_COUNT = 2**53


@dataclass(frozen=True)
class Table:
    """The rows under a header.

    Attributes:
        columns: the place of each column that was found.
        running: the columns whose heading says that they are cumulative.
    """

    columns: dict[str, int]
    running: set[str]
    lines: list[Line]

    def cell(self, line: Line, column: str) -> str:
        place = self.columns[column]
        return line.cells[place] if place < len(line.cells) else ""

    def count(self, line: Line, column: str) -> int:
        return whole_number(self.cell(line, column), f"row {line.number}: {column}")

    def is_total(self, line: Line) -> bool:
        return any(_TOTALS.fullmatch(" ".join(words(cell))) for cell in line.cells)

    def counts(self) -> list[tuple[Line, int, int]]:
        """Each row with its successes and observations. A row of totals is checked and left out."""
        lines = list(self.lines)
        # Notes under the table, and rows that wait to be filled in, hold no counts.
        while lines and self._holds_no_counts(lines[-1]):
            lines.pop()
        rows: list[tuple[Line, int, int]] = []
        for line in lines:
            if self.is_total(line) and self._totals_agree(line, rows):
                continue
            n, s = (self.count(line, column) for column in COUNTS)
            if s > n and len(self.running & set(COUNTS)) != 1:
                raise InvalidInputError(
                    f"row {line.number}: successes ({s}) must be at most observations ({n}); check "
                    "that the columns are not swapped, and that neither is a running total"
                )
            rows.append((line, s, n))
        return rows

    def _holds_no_counts(self, line: Line) -> bool:
        # A row that was typed with another delimiter has its counts together in one cell.
        joined = re.search(r"\d\s*[,;|\s]\s*\d+\s*($|[,;|\t])", line.cells[0])
        return not joined and not any(self.cell(line, column) for column in COUNTS)

    def _totals_agree(self, line: Line, rows: list[tuple[Line, int, int]]) -> bool:
        for column, index in (("successes", 1), ("observations", 2)):
            above = [row[index] for row in rows]
            expected = above[-1] if above and column in self.running else sum(above)  # type: ignore[arg-type]
            cell = self.cell(line, column)
            if cell in ("", UNCALCULATED) or _TOTALS.fullmatch(" ".join(words(cell))):
                continue
            if self.count(line, column) != expected:
                raise InvalidInputError(
                    f"row {line.number} is marked as a total, but its {column} ({cell}) are not "
                    f"those of the rows above ({expected}); correct it, or remove the row"
                )
        return True


def words(text: str) -> list[str]:
    """The words of a cell, whatever their case, width and punctuation."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def whole_number(cell: str, name: str) -> int:
    """A count as a spreadsheet may show it, such as 16, 16.0, 16,0 or 1 200."""
    text = unicodedata.normalize("NFKC", cell).strip().removeprefix("'").removeprefix("+")
    if not text:
        raise InvalidInputError(f"{name} is empty; fill it in, or remove the row")
    if cell == UNCALCULATED:
        raise InvalidInputError(
            f"{name} is a formula with no saved value; open the workbook and save it again"
        )
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InvalidInputError(
            f"{name} is {cell!r}, where {text[-4]!r} may mark thousands or decimals; write a plain "
            "whole number"
        )
    if re.fullmatch(r"[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*", text):
        text = re.sub(r"\D", "", text)
    elif grouped := re.fullmatch(r"([1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?!\2)[.,]0+", text):
        text = re.sub(r"\D", "", grouped[1])
    if re.fullmatch(r"\d{1,30}([.,]\d{0,30})?([eE][-+]?\d{1,2})?", text):
        value = Decimal(text.replace(",", "."))
        if value <= _LARGEST_COUNT and value == int(value):
            return int(value)
    shown = reprlib.repr(cell.removesuffix("e0"))
    raise InvalidInputError(f"{name} must be a whole number of at least 0; got {shown}")


def read_table(
    path: PathLike,
    names: Names,
    forms: Sequence[Sequence[str]],
    sheet: str | None,
    resources: Resources,
) -> Table:
    """The table whose header has all the columns of one of `forms`; the first is preferred."""
    content = read_bytes(path, resources)
    with within(str(path)):
        found = sheets(content, resources)
        titles = [each.name for each in found if each.name is not None]
        if sheet is not None and sheet not in titles:
            known = f"its sheets are {', '.join(map(repr, titles))}" if titles else "it is text"
            raise InvalidInputError(f"there is no sheet {sheet!r}: {known}")
        searches = [_Search(each, names, forms) for each in found if sheet in (None, each.name)]
        headed = [search for search in searches if search.header is not None]
        if not headed:
            raise _no_header(searches, forms)
        if titles and len(headed) > 1:
            listed = ", ".join(repr(search.name) for search in headed)
            raise InvalidInputError(
                f"the sheets {listed} each hold a table; name the sheet to read"
            )
        # Of the ways to split a text, the right one finds the most columns.
        return max(headed, key=lambda search: (len(search.columns), search.width)).table()


class _Search:
    """Looks for the header among the first rows of a sheet."""

    def __init__(self, sheet: Sheet, names: Names, forms: Sequence[Sequence[str]]) -> None:
        self.name, self._lines = sheet
        self.header: Line | None = None
        self.first: Line | None = None
        self.nearest: Line | None = None
        self.columns: dict[str, list[int]] = {}
        self.width = 0
        for line in self._readable():
            self.first = self.first or line
            columns = _columns(line.cells, names)
            if columns and self.nearest is None:
                self.nearest = line
            form = next((form for form in forms if set(form) <= columns.keys()), None)
            if form is None and self.header is not None:
                self._lines = chain([line], self._lines)
                break
            if form is not None:
                self.header, self.width = line, len(line.cells)
                wanted = (*form, "observations", "stage")
                self.columns = {key: columns[key] for key in wanted if key in columns}
                # A lone word, such as "Outcomes", may be a title with the real header under it.
                if sum(map(bool, line.cells)) > 1:
                    break

    def _readable(self) -> Iterator[Line]:
        try:
            yield from islice(self._lines, _HEADER_WITHIN)
        except InvalidInputError:
            # Split at the wrong delimiter, a good file may have stray quotation marks.
            if self.header is not None:
                raise

    def table(self) -> Table:
        header = self.header
        assert header is not None
        for column, places in self.columns.items():
            if len(places) > 1:
                same = " and ".join(repr(header.cells[place]) for place in places)
                raise InvalidInputError(
                    f"row {header.number}: the columns {same} could each be {column}; keep one"
                )
        columns = {column: places[0] for column, places in self.columns.items()}
        running = {key for key, at in columns.items() if _RUNNING & set(words(header.cells[at]))}
        lines = []
        for line in self._lines:
            if line.cells == header.cells or _is_comment(line):
                continue
            if any(line.cells[self.width :]):
                raise InvalidInputError(
                    f"row {line.number} has more cells than the header in row {header.number}; "
                    "put quotation marks around any value that holds the delimiter"
                )
            lines.append(line)
        return Table(columns, running, lines)


def _is_comment(line: Line) -> bool:
    """Unlike a comment, "#3" is a label and "#N/A" a spreadsheet's error."""
    return bool(re.match(r"#+ \D|```", line.cells[0])) and not any(map(str.isdigit, line.cells[1:]))


def _columns(cells: list[str], names: Names) -> dict[str, list[int]]:
    """For each column, the places of the headings that name it best."""
    found: dict[str, list[tuple[tuple[int, int], int]]] = {}
    for place, cell in enumerate(cells):
        if "%" in cell or len(cell) > 100:
            continue
        plain = words(re.sub(r"[(\[].*[)\]]", " ", cell))
        name = " ".join(word for word in plain if word not in _FILLERS) or " ".join(plain)
        for column, known in names.items():
            for spelling in {name, name.removeprefix("n ")} & set(known):
                remoteness = (known.index(spelling), int(words(cell) != [spelling]))
                found.setdefault(column, []).append((remoteness, place))
    return {
        column: [place for remoteness, place in options if remoteness == min(options)[0]]
        for column, options in found.items()
    }


def _no_header(searches: list[_Search], forms: Sequence[Sequence[str]]) -> InvalidInputError:
    wanted = ", or ".join(" and ".join(form) for form in forms)
    lines = [search.nearest for search in searches if search.nearest]
    lines = lines or [search.first for search in searches if search.first]
    if not lines:
        return InvalidInputError(f"the file holds no table; it needs a header that names {wanted}")
    line = max(lines, key=lambda line: len(line.cells))
    cells = reprlib.Repr()
    cells.maxlist, cells.maxstring = 12, 60
    return InvalidInputError(
        f"no row is a header that names {wanted}; row {line.number} has "
        f"{cells.repr(list(filter(None, line.cells)))}"
    )
