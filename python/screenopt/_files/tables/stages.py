"""Sorting the rows of a results file into the stages of a design."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..._design.record import DesignRecord
from ..._design.rule import decision
from ..._design.runs import code_at
from ..._errors import InvalidInputError
from ..._model.problems import CostProblem
from ..._solve.dispatch import checked_settings
from ..._study.course import Course
from ..._study.hypotheses import hypotheses_of
from ..._study.settled import settled_states
from .cells import UNCALCULATED, Line, shown, whole_number, words
from .running import is_unsaid_whether_running, may_be_running, own_counts, perhaps_cumulative
from .table import Entry, Table, summed

Groups = list[list[Entry]]

# A real stage is taken to be within this factor of its planned size.
_NEAR = 2


def stages_of_counts(table: Table, entries: list[Entry], design: DesignRecord) -> list[Entry]:
    while entries and not entries[-1].observations:
        entries = entries[:-1]
    numbered = "stage" in table.columns
    groups = _by_stage(table, entries) if numbered else [[entry] for entry in entries]
    if is_unsaid_whether_running(table):
        _refuse_running_totals(table, groups, design)
    own = iter(own_counts(table, [entry for group in groups for entry in group]))
    stages = [summed([next(own) for _ in group]) for group in groups]
    for line, _, size in stages:
        if not size:
            raise InvalidInputError(
                f"row {line.number}: a stage needs observations; remove the row"
            )
    departure = _departure(stages, design)
    if departure is not None and not numbered:
        _refuse_batches(table, stages, *departure)
    elif departure is not None and _stretches(groups) > len(groups):
        _refuse_unless_named(table, stages, *departure)
    return stages


def stages_of_outcomes(table: Table, entries: list[Entry], design: DesignRecord) -> list[Entry]:
    if "stage" not in table.columns:
        stages, beyond = _in_planned_stages(entries, design)
        return _with_overrun(table, stages, beyond, design)
    groups = _by_stage(table, entries)
    stages = list(map(summed, groups))
    departure = _departure(stages, design)
    if departure is not None and not _are_plainly_stages(entries, groups, design, *departure):
        _refuse_unless_named(table, stages, *departure)
    return stages


def _are_plainly_stages(
    entries: list[Entry], groups: Groups, design: DesignRecord, index: int, planned: int
) -> bool:
    """Whether groups that leave the plan follow each other, nearly fit it, and have no rival."""
    if [entry for group in groups for entry in group] != entries or _were_sorted(groups):
        return False
    if index > 0 and len(groups[0]) > 1:
        # The first stage is just as planned, which is unlikely to be chance.
        return True
    as_planned, beyond = _in_planned_stages(entries, design)
    if len(as_planned) == len(groups) == 1 and beyond and _may_overrun(as_planned, design):
        # With or without the column, the one stage overran.
        return True
    ends_at_a_look = not beyond and _departure(as_planned, design, may_end_short=False) is None
    near = planned / _NEAR <= len(groups[index]) <= planned * _NEAR
    return near and not ends_at_a_look and len(groups) <= design.max_stages


def _were_sorted(groups: Groups) -> bool:
    """Whether the rows have serial numbers that rise within each group, but not down the table."""
    for place in range(len(groups[0][0].line.cells)):
        serials = [[_serial(entry.line.at(place)) for entry in group] for group in groups]
        together = [serial for group in serials for serial in group]
        rising = all(group == sorted(group) for group in serials)
        if rising and len(set(together)) == len(together) and together != sorted(together):
            return True
    return False


def _serial(cell: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,18}", cell)))


def _refuse_unless_named(table: Table, stages: list[Entry], index: int, planned: int) -> None:
    if table.request.names("stage"):
        return
    heading = table.columns["stage"].text
    raise InvalidInputError(
        f"row {stages[index].line.number}: the column {shown(heading)} may not be the study's "
        f"stage but, say, that of a disease: it puts {stages[index].observations} observations in "
        f"stage {index + 1}, where the plan has {max(planned, 0) or 'none'}. If the study's stages "
        f"had these sizes, pass {table.request.column('stage', heading)}. {_how_to_ignore(table)}"
    )


def _how_to_ignore(table: Table) -> str:
    option = table.request.column("stage", None)
    return f"To ignore the column and take the rows in order, pass {option}"


def _stretches(groups: Groups) -> int:
    """How many times a stage begins or resumes, down the table."""
    rows = sorted((entry.line.number, k) for k, group in enumerate(groups) for entry in group)
    return sum(1 for _ in groupby(stage for _, stage in rows))


def _planned_size(design: DesignRecord, successes: int, observations: int, stages_done: int) -> int:
    """The size of the next stage from a state on the plan; not above 0 where the design stops."""
    return int(design.rule.segments[design.rule.find(successes, observations, stages_done), 4])


def _departure(
    stages: Sequence[Entry], design: DesignRecord, may_end_short: bool = True
) -> tuple[int, int] | None:
    """The index and the planned size of the first stage that leaves the plan."""
    s = n = 0
    for index, (_, hits, size) in enumerate(stages):
        planned = _planned_size(design, s, n, index)
        if size != planned:
            unfinished = may_end_short and index == len(stages) - 1 and size < planned
            return None if unfinished else (index, planned)
        s, n = s + hits, n + size
    return None


def _refuse_running_totals(table: Table, groups: Groups, design: DesignRecord) -> None:
    """Refuse counts that fit the plan better as running totals than as they stand."""
    rows = [row for group in groups for row in group]
    if len(rows) < 2 or not may_be_running(rows):
        return
    first = _planned_size(design, 0, 0, 0)
    for stage, group in enumerate(groups[:2]):
        line, _, total = group[-1]
        _, hits, before = groups[0][-1] if stage else (line, 0, 0)
        planned = _second_size(design, hits, before) if stage else first
        own = sum(size for _, _, size in group)
        if planned > 0 and abs(total - before - planned) < abs(own - planned):
            sign = f"the plan has {before + planned} observations in all after stage {stage + 1}"
            raise perhaps_cumulative(table, line, sign)
        if len(group) > 1:
            return


def _second_size(design: DesignRecord, successes: int, observations: int) -> int:
    """About how large the second stage should be, even after a first of another size."""
    rule, first = design.rule, _planned_size(design, 0, 0, 0)
    row = rule.segments[rule.row(rule.layer(1), max(first, 0))]
    going = row[row[:, 4] > 0]
    if not len(going):
        return 0
    scaled = successes * first / max(observations, 1)
    nearest = np.argmin(np.abs(np.clip(scaled, going[:, 2], going[:, 3]) - scaled))
    return max(first + int(going[nearest, 4]) - observations, 1)


def _how_to_number(table: Table) -> str:
    return f"a column named stage, or name one with {table.request.column('stage')}"


def _refuse_batches(table: Table, stages: list[Entry], index: int, planned: int) -> None:
    """Refuse rows that may be parts of one stage, since as stages they would change the plan."""
    pair = stages[index : index + 2]
    if len(pair) == 2 and summed(pair).observations <= planned:
        raise InvalidInputError(
            f"rows {pair[0].line.number} and {pair[1].line.number} may be parts of one stage, "
            f"since together they fit in the {planned} planned for stage {index + 1}. To say to "
            f"which stage each row belongs, add {_how_to_number(table)}"
        )


def _by_stage(table: Table, entries: list[Entry]) -> Groups:
    """The rows of each stage. An empty cell, as under a merged one, repeats the stage above."""
    cells, above = {}, ""
    for line in table.all_lines:
        cells[line.number] = above = table.cell(line, "stage") or above
    groups: dict[int, list[Entry]] = {}
    try:
        for entry in entries:
            groups.setdefault(_stage(entry.line, cells[entry.line.number]), []).append(entry)
        for expected, number in enumerate(sorted(groups), 1):
            if number != expected:
                raise InvalidInputError(
                    f"row {groups[number][0].line.number} is of stage {number}, where stage "
                    f"{expected} should come; number the stages from 1, and list them all"
                )
    except InvalidInputError as error:
        if table.request.names("stage") or UNCALCULATED in cells.values():
            raise
        raise InvalidInputError(f"{error}. {_how_to_ignore(table)}") from None
    return [groups[number] for number in sorted(groups)]


def _stage(line: Line, cell: str) -> int:
    named = words(cell)
    cell = named[1] if len(named) == 2 and named[0] == "stage" else cell
    return whole_number(cell, f"row {line.number}: stage")


def _in_planned_stages(
    outcomes: list[Entry], design: DesignRecord
) -> tuple[list[Entry], list[Entry]]:
    """The outcomes in the stages of the plan, and those that come after it has stopped."""
    stages: list[Entry] = []
    s = n = 0
    while n < len(outcomes) and (size := _planned_size(design, s, n, len(stages))) > 0:
        stages.append(summed(outcomes[n : n + size]))
        s, n = s + stages[-1].successes, n + size
    return stages, outcomes[n:]


def _may_overrun(stages: list[Entry], design: DesignRecord) -> bool:
    """Only where the look ends every study is its overrun sure to be unrelated to the decision."""
    rule, observations = design.rule, sum(stage.observations for stage in stages)
    actions = rule.segments[rule.row(rule.layer(len(stages)), observations), 4]
    return actions.max() <= 0 or isinstance(design.problem, CostProblem)


def _with_overrun(
    table: Table, stages: list[Entry], beyond: list[Entry], design: DesignRecord
) -> list[Entry]:
    if not beyond:
        return stages
    overrun = [*stages[:-1], summed(stages[-1:] + beyond)]
    if _may_overrun(stages, design) and _keeps_the_decision(stages, overrun, design):
        return overrun
    if isinstance(design.problem, CostProblem):
        # As a stage of their own, they leave the decision standing unless it is reopened.
        return [*stages, summed(beyond)]
    raise InvalidInputError(
        f"row {beyond[0].line.number}: the design had stopped after "
        f"{sum(stage.observations for stage in stages)} observations, and its decision stands. "
        "Remove the rows from here on or, if the stages had other sizes than planned, add "
        f"{_how_to_number(table)}"
    )


def _keeps_the_decision(stages: list[Entry], overrun: list[Entry], design: DesignRecord) -> bool:
    """The order of the outcomes shows what the plan decided, which their counts alone do not."""
    if not stages:
        return True
    (_, hits, size), (_, all_hits, all_size) = stages[-1], overrun[-1]
    s, n = summed(stages)[1:]
    settled, look = settled_states(design.rule), (design.rule.layer(len(stages)), n)
    code = code_at(settled.before(look), s)
    in_any_order = settled.around(look, all_size - size, s - hits, s - hits + size)
    if code_at(in_any_order, s - hits + all_hits) == code:
        return True
    if code is None:
        return False
    course = Course(design, hypotheses_of(design), checked_settings(None, None, None, None))
    try:
        course.follow([(hits, size) for _, hits, size in overrun], last_has_ended=False)
        return course.action == decision(code)
    except InvalidInputError:
        # The design has no new rule of its own for a long stage.
        return False
