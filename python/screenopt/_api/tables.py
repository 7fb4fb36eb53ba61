"""Reading the results of a study, and the history of earlier candidates."""

from collections.abc import Mapping

from .._files.reading import PathLike
from .._files.table_files import read_table
from .._files.tables.request import Values, checked_request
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
