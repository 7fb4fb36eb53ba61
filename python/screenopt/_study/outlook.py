"""What lies ahead of a running study."""

from .._design.evaluation import share
from .._design.paths import totals
from .._design.rule import ACCEPT
from .._design.wording import Look, Outcome, look, look_text
from .._model.belief import Belief
from .._solve.cost.resumed import ShiftedBelief
from .chances import Chance
from .course import Course

# A stage with more outcomes than this, as an estimating one has, does not list them.
_MOST_OUTCOMES = 16


def acceptance_chances(course: Course, belief: Belief | None) -> list[float | None]:
    """The chance of ending in acceptance under the belief, at p0 and at p1, where defined."""
    test = course.test
    if course.has_left_rule:
        certain = float(course.standing == ACCEPT)
        return [None if given is None else certain for given in (belief, test, test)]
    if course.rule.estimates is not None:
        return [None, None, None]
    decisions, predicted = totals(course.rule, course.position)[:2], None
    if belief is not None:
        if any(course.origin):
            belief = ShiftedBelief(belief, *course.origin[:2])
        predicted = share(*(series.means(belief, (), course.position)[0] for series in decisions))
    if test is None:
        return [predicted, None, None]
    accepted, rejected = (Chance(series, test.setting) for series in decisions)
    return [predicted, *(share(accepted.at(p), rejected.at(p)) for p in (test.p0, test.p1))]


def what_follows(course: Course, size: int) -> str | None:
    """What each total of successes leads to, once `size` more observations are in."""
    rule, (s, n, done, remaining), (shift, before, _) = course.rule, course.position, course.origin
    row, most = rule.row(rule.layer(done + (not remaining)), n + size), s + size
    whole_look = look(rule, int(rule.row_starts.searchsorted(row.start)))
    outcomes = [
        Outcome(max(first, s) + shift, min(last, most) + shift, action, first <= s, last >= most)
        for first, last, action, *_ in whole_look.outcomes
        if last >= s and first <= most
    ]
    if len(outcomes) > _MOST_OUTCOMES and rule.estimates is not None:
        return None
    text = look_text(Look(done, False, before + n + size, outcomes))
    return f"Then count the successes in all {before + n + size}. {text}."
