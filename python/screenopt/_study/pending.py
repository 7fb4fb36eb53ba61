"""Results that are not known yet."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._design.record import DesignRecord
from .._design.rule import decision
from .._design.runs import code_at
from .._errors import InvalidInputError
from .._solve.dispatch import checked_settings
from .course import Counts, Course
from .hypotheses import hypotheses_of
from .settled import settled_states


@dataclass(frozen=True, kw_only=True)
class Pending:
    stage: int
    rows: tuple[int, ...]
    names: tuple[str, ...]
    stage_ended: bool


def with_pending(counts: Counts, pending: Pending) -> Counts:
    return counts


def keeps_the_decision(
    design: DesignRecord, stages: Sequence[tuple[int, int]], overrun: Sequence[tuple[int, int]]
) -> bool:
    """The order of the outcomes shows what the plan decided, which their counts alone do not."""
    if not stages:
        return True
    (hits, size), (all_hits, all_size) = stages[-1], overrun[-1]
    s, n = map(sum, zip(*stages, strict=True))
    settled, look = settled_states(design.rule), (design.rule.layer(len(stages)), n)
    code = code_at(settled.before(look), s)
    in_any_order = settled.around(look, all_size - size, s - hits, s - hits + size)
    if code_at(in_any_order, s - hits + all_hits) == code:
        return True
    if code is None:
        return False
    course = Course(design, hypotheses_of(design), checked_settings(None, None, None, None))
    try:
        course.follow(overrun, last_has_ended=False)
        return course.action == decision(code)
    except InvalidInputError:
        # The design has no new rule of its own for a long stage.
        return False
