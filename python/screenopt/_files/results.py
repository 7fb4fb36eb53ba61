"""Results files, with a row for each stage or observation, and history files."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .. import _checks as checks
from .._design.design import Design
from .._errors import InvalidInputError
from .._model.problems import CostProblem
from .._resources import Resources, given_or_default
from .._study.course import Counts
from .reading import PathLike, within
from .sheets import UNCALCULATED, Line
from .tables import COUNTS, DEFECT_NAMES, NAMES, Table, read_table, whole_number, words

# A row, or the first of several, with its successes and observations.
Entry = tuple[Line, int, int]

_YES, _NO = {"yes", "y", "true"}, {"no", "n", "false"}
# In everyday use a success is a good result, so that word is as ambiguous as a pass.
_PASS, _FAIL = {"pass", "passed", "success"}, {"fail", "failed", "failure"}
# Fewer rows than this may rise in every count, or sum to the last, by chance.
_TELLING_ROWS = 4


def read_results(
    path: PathLike,
    design: Design,
    *,
    success: str | None = None,
    cumulative: bool | None = None,
    sheet: str | None = None,
    resources: Resources | None = None,
) -> Counts:
    """Each stage's own counts from a CSV, TSV or xlsx file, for `design.next_step(*counts)`.

    The file has the columns `observations` and `successes`, or the column `outcome`. An optional
    column `stage` groups its rows. Without one, outcomes fill the design's stages in order.

    Args:
        path: the file.
        design: the design that is being run.
        success: "pass" or "fail", whichever is the counted event. It is needed only for a file of
            those words and a design in which fewer successes are better.
        cumulative: whether the counts are running totals. It is needed only where they may be.
        sheet: the worksheet, if several hold a table.
        resources: ceilings on the size of the file.
    """
    if not isinstance(design, Design):
        raise checks.invalid("design", design, "a Design")
    success = None if success is None else checks.choice("success", success, ("pass", "fail"))
    cumulative = None if cumulative is None else checks.flag("cumulative", cumulative)
    higher = design._setting.higher_is_better
    names = NAMES if higher else DEFECT_NAMES
    table = read_table(path, names, (COUNTS, ("outcome",)), sheet, given_or_default(resources))
    with within(str(path)):
        if "outcome" not in table.columns:
            return _columns(_stages_of_counts(table, design, cumulative))
        outcomes = _outcomes(table, success or ("pass" if higher else None))
        if "stage" in table.columns:
            return _columns(_summed(_by_stage(table, outcomes)))
        return _columns(_fill_stages(outcomes, design))


def read_history(
    path: PathLike,
    *,
    cumulative: bool | None = None,
    sheet: str | None = None,
    resources: Resources | None = None,
) -> Counts:
    """Each earlier candidate's counts from a CSV, TSV or xlsx file, for `fit_prior(*counts)`.

    Args:
        path: a file with the columns `observations` and `successes`, and a row for each candidate.
        cumulative: whether the counts are running totals. It is needed only where they may be.
        sheet: the worksheet, if several hold a table.
        resources: ceilings on the size of the file.
    """
    cumulative = None if cumulative is None else checks.flag("cumulative", cumulative)
    table = read_table(path, DEFECT_NAMES, (COUNTS,), sheet, given_or_default(resources))
    with within(str(path)):
        rows = table.counts()
        if not rows:
            raise InvalidInputError("there are no candidates under the header")
        if cumulative is None and not table.running and len(rows) >= _TELLING_ROWS:
            _refuse_unmarked_total(rows)
            if len(rows) > _TELLING_ROWS and _may_be_running(rows):
                raise _perhaps_cumulative(
                    rows[-1][0], "every count rises from row to row down to here"
                )
        return _columns(_own_counts(rows, table, cumulative))


def _columns(entries: Sequence[Entry]) -> Counts:
    return Counts(tuple(s for _, s, _ in entries), tuple(n for _, _, n in entries))


def _refuse_unmarked_total(rows: list[Entry]) -> None:
    (line, *last), above = rows[-1], _columns(rows[:-1])
    if last == [sum(above.successes), sum(above.observations)]:
        raise InvalidInputError(
            f"row {line.number} is the sum of the rows above it. If it is a total, remove it or "
            'label it "total"; if it is a candidate, move it up'
        )


def _may_be_running(rows: list[Entry]) -> bool:
    return all(n < m and 0 <= t - s <= m - n for (_, s, n), (_, t, m) in pairwise(rows))


def _perhaps_cumulative(line: Line, sign: str) -> InvalidInputError:
    return InvalidInputError(
        f"row {line.number}: the counts may be cumulative, since {sign}. Say which they are, with "
        "cumulative=True or cumulative=False"
    )


def _own_counts(rows: list[Entry], table: Table, cumulative: bool | None) -> list[Entry]:
    """The rows, with each running total turned into what the row adds."""
    running = table.running if cumulative is None else set(COUNTS if cumulative else ())
    own, before = [], (0, 0)
    for line, s, n in rows:
        hits = s - before[0] * ("successes" in running)
        size = n - before[1] * ("observations" in running)
        if not 0 <= hits <= size:
            raise InvalidInputError(
                f"row {line.number}: as running totals, its counts would add {hits} successes in "
                f"{size} observations"
            )
        own.append((line, hits, size))
        before = s, n
    return own


def _stages_of_counts(table: Table, design: Design, cumulative: bool | None) -> list[Entry]:
    rows = table.counts()
    while rows and rows[-1][1:] == (0, 0):
        rows.pop()
    numbered = "stage" in table.columns
    groups = _by_stage(table, rows) if numbered else [[row] for row in rows]
    rows = [row for group in groups for row in group]
    if cumulative is None and not table.running:
        _refuse_running_totals(groups, design)
    own = iter(_own_counts(rows, table, cumulative))
    stages = _summed([[next(own) for _ in group] for group in groups])
    for line, _, size in stages:
        if not size:
            raise InvalidInputError(
                f"row {line.number}: a stage needs observations; remove the row"
            )
    if not numbered:
        _refuse_batches(stages, design)
    return stages


def _refuse_running_totals(groups: list[list[Entry]], design: Design) -> None:
    """Refuse counts that fit the plan better as running totals than as they stand."""
    rows = [row for group in groups for row in group]
    if len(rows) < 2 or not _may_be_running(rows):
        return
    first = _planned_size(design, 0, 0, 0)
    for stage, group in enumerate(groups[:2]):
        line, _, total = group[-1]
        _, hits, before = groups[0][-1] if stage else (line, 0, 0)
        planned = _second_size(design, hits, before) if stage else first
        own = sum(size for _, _, size in group)
        if planned > 0 and abs(total - before - planned) < abs(own - planned):
            sign = f"the plan has {before + planned} observations in all after stage {stage + 1}"
            raise _perhaps_cumulative(line, sign)
        if len(group) > 1:
            return


def _second_size(design: Design, successes: int, observations: int) -> int:
    """About how large the second stage should be, even after a first of another size."""
    rule, first = design._rule, _planned_size(design, 0, 0, 0)
    row = rule.segments[rule.row(rule.layer(1), max(first, 0))]
    going = row[row[:, 4] > 0]
    if not len(going):
        return 0
    scaled = successes * first / max(observations, 1)
    nearest = np.argmin(np.abs(np.clip(scaled, going[:, 2], going[:, 3]) - scaled))
    return max(first + int(going[nearest, 4]) - observations, 1)


def _planned_size(design: Design, successes: int, observations: int, stages_done: int) -> int:
    """The size of the next stage from a state on the plan; not above 0 where the design stops."""
    return int(design._rule.segments[design._rule.find(successes, observations, stages_done), 4])


def _refuse_batches(stages: list[Entry], design: Design) -> None:
    """Refuse rows that may be parts of one stage, since as stages they would change the plan."""
    s = n = 0
    for done, (line, hits, size) in enumerate(stages):
        planned = _planned_size(design, s, n, done)
        if size == planned:
            s, n = s + hits, n + size
            continue
        if done + 1 < len(stages) and size + stages[done + 1][2] <= planned:
            raise InvalidInputError(
                f"rows {line.number} and {stages[done + 1][0].number} may be parts of one stage, "
                f"since together they fit in the {planned} planned for stage {done + 1}. Add a "
                "column named stage, which says to which stage each row belongs"
            )
        return


def _by_stage(table: Table, rows: list[Entry]) -> list[list[Entry]]:
    """The rows of each stage. An empty cell, as under a merged one, repeats the stage above."""
    groups: dict[int, list[Entry]] = {}
    stage = None
    for row in rows:
        cell = table.cell(row[0], "stage")
        if cell or stage is None:
            named = words(cell)
            cell = named[1] if len(named) == 2 and named[0] == "stage" else cell
            stage = whole_number(cell, f"row {row[0].number}: stage")
        groups.setdefault(stage, []).append(row)
    for expected, number in enumerate(sorted(groups), 1):
        if number != expected:
            raise InvalidInputError(
                f"row {groups[number][0][0].number} is of stage {number}, where stage {expected} "
                "should come; number the stages from 1, and list them all"
            )
    return [groups[number] for number in sorted(groups)]


def _summed(groups: Sequence[Sequence[Entry]]) -> list[Entry]:
    return [(group[0][0], *map(sum, _columns(group))) for group in groups]  # type: ignore[misc]


def _outcomes(table: Table, success: str | None) -> list[Entry]:
    """An entry for each observation. `success` says which of pass and fail counts, if known."""
    if "observations" in table.columns:
        _refuse_frequencies(table)
    outcomes: list[Entry] = []
    for line in table.lines:
        cell = table.cell(line, "outcome")
        if not table.is_total(line):
            outcomes.append((line, _outcome(cell, line, success), 1))
        elif cell not in (str(sum(_columns(outcomes).successes)), str(len(outcomes)), UNCALCULATED):
            raise InvalidInputError(
                f"row {line.number} is marked as a total, but {cell!r} is no total of the outcomes "
                "above; correct it, or remove the row"
            )
    return outcomes


def _refuse_frequencies(table: Table) -> None:
    """Beside outcomes, a column of observations may number the rows, but not weigh them."""
    cells = [(line, table.cell(line, "observations")) for line in table.lines]
    numbers = [(line, int(cell)) for line, cell in cells if cell.isdecimal() and len(cell) < 16]
    steps = np.diff([0, *(number for _, number in numbers)])
    large = [line for line, number in numbers if number > 1]
    if large and 2 * np.count_nonzero(steps == 1) <= len(steps):
        raise InvalidInputError(
            f"row {large[0].number} has one outcome for several observations. Give a row for each "
            "observation, or the columns observations and successes"
        )


def _outcome(cell: str, line: Line, success: str | None) -> int:
    place, word = f"row {line.number}", cell.casefold()
    if not cell:
        raise InvalidInputError(
            f"{place}: the outcome is empty, which may be a lost sample, a pending one or a "
            "failure. Fill it in, or remove the row"
        )
    if word in _PASS | _FAIL:
        if success is None:
            raise InvalidInputError(
                f"{place}: {cell!r} is ambiguous, since this design counts events of which fewer "
                "are better, such as defects. Say which is counted, with success='fail' or "
                "success='pass'"
            )
        return int((word in _PASS) == (success == "pass"))
    if word in _YES | _NO:
        return int(word in _YES)
    try:
        return (0, 1)[whole_number(cell, place)]
    except (InvalidInputError, IndexError):
        allowed = "1 or 0, yes or no, true or false, or pass or fail"
        raise checks.invalid(f"{place}: the outcome", cell, allowed) from None


def _fill_stages(outcomes: list[Entry], design: Design) -> list[Entry]:
    """Outcomes in the stages of the plan. Any past its end are an overrun of its last stage."""
    groups: list[list[Entry]] = []
    s = n = 0
    while n < len(outcomes):
        size = _planned_size(design, s, n, len(groups))
        if size <= 0:
            _check_overrun(outcomes[n][0], design, n, len(groups))
            groups[-1:] = [outcomes[n - len(groups[-1]) if groups else 0 :]]
            break
        groups.append(outcomes[n : n + size])
        s, n = s + sum(hit for _, hit, _ in groups[-1]), n + size
    return _summed(groups)


def _check_overrun(line: Line, design: Design, observations: int, stages_done: int) -> None:
    """Only where the look ends every study is its overrun sure to be unrelated to the decision."""
    rule = design._rule
    actions = rule.segments[rule.row(rule.layer(stages_done), observations), 4]
    if actions.max() > 0 and not isinstance(design.problem, CostProblem):
        raise InvalidInputError(
            f"row {line.number}: the design had stopped after {observations} observations. Remove "
            "the rows from here on or, if the stages had other sizes than planned, add a column "
            "named stage"
        )
