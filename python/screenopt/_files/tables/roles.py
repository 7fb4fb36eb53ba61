"""Which column plays which role, if a given row is the header."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ..._errors import InvalidInputError
from .cells import UNCALCULATED, Line, is_number, label, quoted, shown
from .codes import FLAGS, VERDICTS, code, is_missing
from .headings import Heading, Kind, places_of, recognised
from .request import COUNT_ROLES, ROLES, Request
from .worded import in_words

# The rows under a header that show what its columns hold.
SAMPLE_ROWS = 50

_GOOD, _BAD = (Kind.PASS,), (Kind.FAIL, Kind.HARM)
# Beside outcomes, these may say how often each occurred.
_FREQUENCIES = {"n", "count", "frequency", "freq"}


class Roles:
    """The columns that could play each role, judged from their headings and first cells.

    Attributes:
        contenders: for each role of the table's form, the headings that fit it equally well.
        absent: the headings that the user named and the row lacks.
    """

    def __init__(
        self, lines: Sequence[Line], index: int, hidden: frozenset[int], request: Request
    ) -> None:
        self.header = header = lines[index]
        self._below = lines[index + 1 : index + 1 + SAMPLE_ROWS]
        self._above = lines[index - 1] if index else None
        self._hidden, self._request = hidden, request
        named = [*filter(None, [*request.columns.values(), request.by]), *request.where]
        self.absent = [heading for heading in named if not places_of(heading, header)]
        self._named = {
            role: [recognised(at, header.cells[at]) for at in places_of(heading, header)]
            for role, heading in {**request.columns, "by": request.by}.items()
            if heading is not None
        }
        taken = {heading.place for headings in self._named.values() for heading in headings}
        found = [recognised(at, cell) for at, cell in enumerate(header.cells) if at not in taken]
        self.unnamed = [each for each in in_words(found, request) if each.kind is not Kind.UNKNOWN]

        # Passes, failures or defects, of which the user has to say which is counted.
        self._undecided: list[Heading] = []
        counts, outcomes = self._counts(), self._outcomes()
        self.of_outcomes = self._prefers(outcomes, counts)
        if self.of_outcomes:
            self._undecided = []
        self.contenders = {"outcome": outcomes} if self.of_outcomes else counts
        if request.higher_is_better is not None:
            self.contenders["stage"] = self._best("stage", self._of(Kind.STAGE))
        self.contenders = {role: each for role, each in self.contenders.items() if each}

    @property
    def missing(self) -> list[str]:
        """The roles that the table needs, and no column plays."""
        if self.of_outcomes:
            return [] if "outcome" in self.contenders else ["outcome"]
        return self._missing_counts(self.contenders)

    def settled(self, lines: Sequence[Line]) -> dict[str, Heading]:
        """The one column of each role. Wherever there is a choice to make, the user makes it."""
        request, row = self._request, f"row {self.header.number}"
        if self._undecided:
            raise self._which_is_counted()
        for role, (first, *others) in self.contenders.items():
            rivals = [
                other
                for other in others
                if any(label(line.at(other.place)) != label(line.at(first.place)) for line in lines)
            ]
            if rivals:
                texts = [each.text for each in (first, *rivals)]
                fix = "keep one"
                if len(set(texts)) == len(texts):
                    fix = f"say which, as with {request.column(role, first.text)}"
                raise InvalidInputError(
                    f"{row}: the columns {quoted(texts)} could each be {role}; {fix}"
                )
            if first.place in self._hidden and not request.names(role):
                raise InvalidInputError(
                    f"{row}: the column {shown(first.text)} is hidden. Pass "
                    f"{request.column(role, first.text)} to read it, or "
                    f"{request.column(role, None)} to leave it out"
                )
        columns = {role: headings[0] for role, headings in self.contenders.items()}
        if len({heading.place for heading in columns.values()}) < len(columns):
            raise InvalidInputError(f"{row}: one column is named for two roles")
        return columns

    def _which_is_counted(self) -> InvalidInputError:
        request, texts = self._request, [heading.text for heading in self._undecided[:3]]
        choices = [f"{request.column('successes', text)} to count {shown(text)}" for text in texts]
        if len(texts) == 1:
            choices.append(f"{request.column('failures', texts[0])} to count the rest")
        return InvalidInputError(
            f"row {self.header.number}: of the headings {quoted(self.header.filled)}, none is sure "
            f"to be the successes, the events whose chance is p. Pass {', or '.join(choices)}"
        )

    def _of(self, *kinds: Kind) -> list[Heading]:
        return [heading for heading in self.unnamed if heading.kind in kinds]

    def _cells(self, heading: Heading) -> list[str]:
        """The first cells of a column that say something."""
        cells = (line.at(heading.place) for line in self._below if line.cells != self.header.cells)
        return [cell for cell in cells if cell != UNCALCULATED and not is_missing(cell)]

    def _holds_numbers(self, heading: Heading) -> bool:
        cells = self._cells(heading)
        return not cells or any(map(is_number, cells))

    def _holds_counts(self, heading: Heading) -> bool:
        """Whether it has numbers other than 0 and 1, in more rows than a total would be."""
        cells = [cell for cell in self._cells(heading) if is_number(cell)]
        return any(code(cell) not in FLAGS for cell in cells[:-1] or cells)

    def _best(self, role: str, headings: list[Heading]) -> list[Heading]:
        if role in self._request.columns:
            return self._named.get(role, [])
        headings = _narrowed(headings, lambda each: each.place not in self._hidden)
        headings = _narrowed(headings, lambda each: not each.is_last_resort)
        headings = _narrowed(headings, lambda each: each.name in ROLES)
        headings = [each for each in headings if not any(_beats(h, each) for h in headings)]
        headings = _narrowed(headings, lambda each: not each.is_running)
        return _narrowed(headings, self._holds_numbers) if role in COUNT_ROLES else headings

    def _counts(self) -> dict[str, list[Heading]]:
        totals = self._best("observations", self._of(Kind.TOTAL))
        counted, uncounted = self._sides()
        counted = self._best("successes", counted)
        if counted:
            uncounted = self._opposites(counted[0], to_check=bool(totals))
        failures = self._best("failures", uncounted)
        return {"observations": totals, "successes": counted, "failures": failures}

    def _sides(self) -> tuple[list[Heading], list[Heading]]:
        """The columns that may be counted or, failing those, the ones that are not."""
        request = self._request
        if request.names("successes"):
            return [], []
        if request.names("failures"):
            named = self._named["failures"]
            return self._opposites(named[0], to_check=False) if named else [], []
        events, passes = self._of(Kind.EVENT), self._of(Kind.PASS)
        fails, harms = self._of(Kind.FAIL), self._of(Kind.HARM)
        good = passes + [each for each in events if each.says_success]
        if request.verdict and (passes or fails or (harms and not events)):
            return (good, fails + harms) if request.verdict == "pass" else (fails + harms, good)
        if request.higher_is_better:
            counted = events or passes
            if not counted and fails:
                return [], fails
        elif request.higher_is_better is None:
            counted = events or harms or ([] if fails else passes)
        else:
            # Where fewer are better, a success that is set against failures is a pass.
            doubtful = [each for each in good if fails or each.name != "successes"]
            counted = [each for each in events + harms if each not in doubtful]
        if not counted:
            self._undecided = good + fails + harms
        return counted, [] if self._undecided else self._of(Kind.NON_EVENT)

    def _opposites(self, heading: Heading, to_check: bool) -> list[Heading]:
        """The columns of the other observations. Beside a total, they serve only `to_check` it."""
        good = [each for each in self.unnamed if each.kind in _GOOD or each.says_success]
        own = "failures" if heading in self._named.get("successes", []) else "successes"
        sure, likely = {
            Kind.EVENT: (self._of(Kind.NON_EVENT, Kind.FAIL), []),
            Kind.NON_EVENT: (self._of(Kind.EVENT), []),
            Kind.PASS: (self._of(Kind.FAIL), self._of(Kind.HARM)),
            Kind.FAIL: (good, self._of(Kind.EVENT) if own == "successes" else []),
            Kind.HARM: ([], good),
        }.get(heading.kind, ([], [each for each in self.unnamed if each.name == own]))
        if not to_check:
            return sure or likely
        return [
            each
            for each in sure
            if each.place not in self._hidden
            and each.is_running == heading.is_running
            and self._holds_numbers(each)
        ]

    def _missing_counts(self, found: dict[str, list[Heading]]) -> list[str]:
        sides = bool(found.get("successes")) + bool(found.get("failures"))
        sides = sides or len({heading.kind in _BAD for heading in self._undecided})
        missing = [] if found.get("observations") or sides == 2 else ["observations"]
        return missing if sides else [*missing, "successes"]

    def _outcomes(self) -> list[Heading]:
        headings = [
            heading
            for heading in self.unnamed
            if (heading.kind is Kind.OUTCOME or heading.may_be_flag) and self._has_outcomes(heading)
        ]
        higher = self._request.higher_is_better
        if higher is not None:
            opposed = _BAD if higher else _GOOD
            headings = _narrowed(headings, lambda each: each.kind not in opposed)
        return self._best("outcome", headings)

    def _has_outcomes(self, heading: Heading) -> bool:
        if heading.rank is not None:
            return True
        cells, has_counts = self._cells(heading), self._holds_counts(heading)
        if any(code(cell) in FLAGS for cell in cells) and not has_counts:
            return not (self._continues_table(heading) and self._is_numbered())
        if heading.may_be_flag and self._may_be_value(heading):
            return False
        if self._request.success and self._request.verdict is None:
            return True
        worded = heading.kind is Kind.OUTCOME or heading.name == "response"
        return not has_counts and (worded or not cells)

    def _may_be_value(self, heading: Heading) -> bool:
        """Whether a word such as "pass" or "response" may be an outcome, in a row of data."""
        if self._continues_table(heading):
            return True
        width = len(self.header.filled)
        others = (line for line in self._below if width == 1 or line.cells != self.header.cells)
        values = (*(line.at(heading.place) for line in others), *self._request.success)
        return code(heading.text) in {*VERDICTS, *map(code, values)}

    def _continues_table(self, heading: Heading) -> bool:
        above, width = self._above, len(self.header.filled)
        return above is not None and bool(above.at(heading.place)) and len(above.filled) >= width

    def _is_numbered(self) -> bool:
        return any(cell[-1].isdigit() for cell in self.header.filled)

    def _prefers(self, outcomes: list[Heading], counts: dict[str, list[Heading]]) -> bool:
        """Whether a row is one observation, rather than the counts of several."""
        request = self._request
        if request.names("outcome") or any(map(request.names, COUNT_ROLES)):
            return request.names("outcome")
        if request.failure or (request.success and request.verdict is None):
            return True
        if not outcomes or self._missing_counts(counts):
            return bool(outcomes)
        sides = counts["successes"] or counts["failures"] or self._undecided
        side, totals = sides[0], counts["observations"]
        if all(any(each.rank is not None for each in headings) for headings in (sides, totals)):
            return False
        if totals and (not self._holds_numbers(totals[0]) or numbers_rows(self._cells(totals[0]))):
            return True
        if outcomes[0].rank == 0 and request.higher_is_better is not None:
            return True
        if not side.may_be_flag or self._holds_counts(side):
            return not self._holds_numbers(side)
        if not totals:
            return side.kind is Kind.EVENT
        return not self._holds_numbers(side) or not self._is_sample_size(totals[0])

    def _is_sample_size(self, heading: Heading) -> bool:
        """Whether a column beside 0s and 1s is sure to be their total."""
        vague = heading.name in _FREQUENCIES or heading.is_last_resort
        return not vague and (self._holds_counts(heading) or not self._cells(heading))


def numbers_rows(cells: Sequence[str]) -> bool:
    """Whether the cells mostly count up in ones."""
    numbers = [int(text) for text in map(label, cells) if text.isdecimal() and len(text) < 16]
    ones = sum(after - before == 1 for before, after in pairwise([0, *numbers]))
    return 2 * ones > len(numbers)


def _narrowed(headings: list[Heading], is_better: Callable[[Heading], bool]) -> list[Heading]:
    return list(filter(is_better, headings)) or headings


def _beats(one: Heading, other: Heading) -> bool:
    if one.name == other.name:
        return one.exact and not other.exact
    if one.rank is None or other.rank is None or one.kind is not other.kind:
        return False
    return one.rank < other.rank
