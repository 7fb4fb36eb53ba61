"""Reading the results of a study, and the history of earlier candidates."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .. import _checks as checks
from .._errors import InvalidInputError
from .._files.reading import PathLike
from .._files.table_files import outline, read_table
from .._files.tables.request import Values, checked_request
from .._model.words import PLAIN
from .._resources import Resources, given_or_default
from .._study.course import Counts
from .design import Design, record_of


def read_results(
    path: PathLike,
    design: Design,
    *,
    success: Values | None = None,
    cumulative: bool | None = None,
    sheet: str | None = None,
    resources: Resources | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, Values] | None = None,
    failure: Values | None = None,
    hidden_rows: bool | None = None,
) -> Counts:
    """Each stage's own counts from a CSV, TSV or xlsx file, for `design.next_step(*counts)`.

    The file has two of the columns `observations`, `successes` and `failures`, or the column
    `outcome`, under these or other plain headings. An optional column `stage` groups its rows.
    Without one, outcomes fill the design's stages in order.

    Args:
        path: the file.
        design: the design that is being run.
        success: the outcomes that are counted, such as `["CR", "PR"]` or `"fail"`.
        cumulative: whether the counts are running totals. It is needed only where they may be.
        sheet: the worksheet, if several hold a table or it is hidden.
        resources: ceilings on the size of the file.
        columns: the heading that plays a role, or `None` if no column does, as in
            `{"outcome": "best_response", "stage": None}`.
        where: the value, or values, that a row must have under each heading to be used.
        failure: all the outcomes that are not counted. It is needed only where one is in doubt,
            such as "NE", and then any value that is not named is refused.
        hidden_rows: whether a worksheet's hidden rows are used. It is needed only if it has some.
    """
    record = record_of(design)
    request = checked_request(
        record.setting.higher_is_better,
        columns=columns,
        success=success,
        failure=failure,
        where=where,
        cumulative=cumulative,
        hidden_rows=hidden_rows,
        sheet=sheet,
    )
    return read_table(path, record, request, given_or_default(resources))[0]


def read_history(
    path: PathLike,
    *,
    cumulative: bool | None = None,
    sheet: str | None = None,
    resources: Resources | None = None,
    columns: Mapping[str, str | None] | None = None,
    success: Values | None = None,
    where: Mapping[str, Values] | None = None,
    by: str | None = None,
    failure: Values | None = None,
    hidden_rows: bool | None = None,
) -> Counts:
    """Each earlier candidate's counts from a CSV, TSV or xlsx file, for `fit_prior(*counts)`.

    The file has a row of counts for each candidate or, with `by`, any rows of counts or outcomes.
    The other arguments are those of `read_results`.

    Args:
        path: the file.
        by: the heading of the column that names each row's candidate. The candidates come in the
            order in which they first appear.
    """
    request = checked_request(
        None,
        columns=columns,
        success=success,
        failure=failure,
        where=where,
        by=by,
        cumulative=cumulative,
        hidden_rows=hidden_rows,
        sheet=sheet,
    )
    return read_table(path, None, request, given_or_default(resources))[0]


@dataclass(frozen=True, kw_only=True)
class TablePreview:
    """What a file holds and how it was read, for a form in which people pick its columns.

    Attributes:
        sheets: the names of a workbook's sheets.
        columns: each heading, with the first 100 distinct values under it.
        outcome: the heading that seems to be over outcomes, if one does.
        counts: what `read_results` or `read_history` gives; `None` if it refuses the file.
        account: which rows, columns and values gave the counts, or else why there are none.
    """

    sheets: tuple[str, ...]
    columns: dict[str, tuple[str, ...]]
    outcome: str | None
    counts: Counts | None
    account: str


def preview_table(
    path: PathLike,
    design: Design | None = None,
    *,
    resources: Resources | None = None,
    **options: Any,
) -> TablePreview:
    """Read a design's results or, with no design, a history, and say what was found.

    A file that is refused is no error here: its headings are given, so that some can be picked.

    Args:
        path: the file.
        design: the design that is being run.
        resources: ceilings on the size of the file.
        options: the other arguments of `read_results` or `read_history`.
    """
    record, ceilings = None if design is None else record_of(design), given_or_default(resources)
    names = ["columns", "success", "failure", "where", "cumulative", "hidden_rows", "sheet"]
    unset: dict[str, Any] = dict.fromkeys(names if record else [*names, "by"])
    for name in options:
        checks.choice("an option", name, list(unset))
    direction = record.setting.higher_is_better if record else None
    sheets: tuple[str, ...] = ()
    columns: dict[str, tuple[str, ...]] = {}
    outcome = counts = None
    # The reading below meets any fault of the file again, and reports it.
    with suppress(InvalidInputError):
        of_sheet: dict[str, Any] = unset | {"sheet": options.get("sheet")}
        sheets, columns, outcome = outline(path, checked_request(direction, **of_sheet), ceilings)
    try:
        request = checked_request(direction, **unset | options)
        counts, account = read_table(path, record, request, ceilings)
        text = account.text(record.setting.words if record else PLAIN)
    except InvalidInputError as error:
        text = str(error)
    return TablePreview(
        sheets=sheets, columns=columns, outcome=outcome, counts=counts, account=text
    )
