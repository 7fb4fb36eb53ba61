"""What the user has said about a table, and how to ask for more."""

import datetime
import numbers
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from ... import _checks as checks
from ..._errors import InvalidInputError
from ..._model.words import PLAIN, Words
from .cells import label, quoted, shown
from .codes import VERDICTS, code

Value: TypeAlias = str | float | datetime.date
Values: TypeAlias = Value | Sequence[Value] | Set[Value]

COUNT_ROLES = ("observations", "successes", "failures")
ROLES = (*COUNT_ROLES, "outcome", "stage")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The checked arguments of `read_results` and `read_history`.

    Attributes:
        higher_is_better: the design's direction; `None` for a history, which has no design.
        as_flags: whether advice names the command line's options, rather than Python's arguments.
        words: the design's.
    """

    higher_is_better: bool | None
    as_flags: bool
    columns: dict[str, str | None]
    success: tuple[str, ...]
    failure: tuple[str, ...]
    where: dict[str, tuple[str, ...]]
    by: str | None
    cumulative: bool | None
    hidden_rows: bool | None
    sheet: str | None
    words: Words = PLAIN

    @property
    def verdict(self) -> str | None:
        """Pass or fail, if `success` says only which of the two is counted."""
        codes = set(map(code, self.success))
        return codes.pop() if len(codes) == 1 and codes <= VERDICTS else None

    def names(self, role: str) -> bool:
        return self.columns.get(role) is not None

    def option(self, name: str, value: str) -> str:
        """Such as `by='arm'`, or `--by arm`."""
        return f"--{name} {_for_shell(value)}" if self.as_flags else f"{name}={shown(value)}"

    def switch(self, name: str, on: bool) -> str:
        flag = f"--{'' if on else 'no-'}{name.replace('_', '-')}"
        return flag if self.as_flags else f"{name}={on}"

    def column(self, role: str, heading: str | None = "HEADING") -> str:
        if self.as_flags:
            return self.option("column", f"{role}={heading or 'none'}")
        return f"columns={{{role!r}: {heading and shown(heading)}}}"

    def only(self, heading: str, value: str) -> str:
        if self.as_flags:
            return self.option("where", f"{heading}={value}")
        return f"where={{{shown(heading)}: {shown(value)}}}"


def _for_shell(text: str) -> str:
    # Double quotation marks serve on Windows too.
    return text if re.fullmatch(r"[\w=.+-]{1,99}", text) else f'"{shown(text)[1:-1]}"'


def checked_request(
    higher_is_better: bool | None,
    *,
    columns: object,
    success: object,
    failure: object,
    where: object,
    cumulative: object,
    hidden_rows: object,
    sheet: object,
    by: object = None,
    as_flags: bool = False,
) -> Request:
    request = Request(
        higher_is_better=higher_is_better,
        as_flags=as_flags,
        columns={
            checks.choice("a column's role", role, ROLES): _name(f"the heading of {role}", heading)
            for role, heading in _mapping("columns", columns, "roles to headings").items()
        },
        success=() if success is None else _values("success", success),
        failure=() if failure is None else _values("failure", failure),
        where={
            heading: _values(f"where[{shown(heading)}]", values)
            for heading, values in _mapping("where", where, "headings to values").items()
        },
        by=_name("by", by),
        cumulative=None if cumulative is None else checks.flag("cumulative", cumulative),
        hidden_rows=None if hidden_rows is None else checks.flag("hidden_rows", hidden_rows),
        sheet=_name("sheet", sheet),
    )
    _refuse_contradictions(request)
    return request


def _refuse_contradictions(request: Request) -> None:
    headings = [heading for heading in request.columns.values() if heading is not None]
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise InvalidInputError(f"the column {quoted(twice)} can play only one role")
    if request.names("outcome") and any(map(request.names, COUNT_ROLES)):
        raise InvalidInputError(
            "name a column of outcomes, where a row is one observation, or columns of counts, but "
            "not both"
        )
    if request.higher_is_better is None and request.names("stage"):
        advice = request.option("by", "HEADING")
        raise InvalidInputError(f"a history has no stages; group its rows with {advice}")
    counted = set(map(code, request.success))
    if both := [value for value in request.failure if code(value) in counted]:
        raise InvalidInputError(f"{quoted(both)} cannot be both a success and a failure")


def _mapping(name: str, value: object, of: str) -> Mapping[str, object]:
    if value is None:
        return {}
    if isinstance(value, Mapping) and all(isinstance(key, str) and label(key) for key in value):
        return value
    raise checks.invalid(name, value, f"a dictionary from {of}")


def _name(name: str, value: object) -> str | None:
    if value is None or (isinstance(value, str) and value.strip()):
        return value
    raise checks.invalid(name, value, "a name, or None")


def _values(name: str, values: object) -> tuple[str, ...]:
    if isinstance(values, Set):
        values = sorted(values, key=str)
    if checks.is_sequence(values):
        return checks.each(name, values, _as_cell)
    return (_as_cell(name, values),)


def _as_cell(name: str, value: object) -> str:
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, str | numbers.Real | Decimal | np.bool_):
        return str(value).strip()
    raise checks.invalid(name, value, "text, a number or a date, or a list of them")
