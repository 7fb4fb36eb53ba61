"""What lies ahead of a running study."""

from typing import NamedTuple

from .._design.evaluation import share
from .._design.events import EventProbability
from .._design.paths import Tally, expectations
from .._design.rule import ACCEPT, REJECT, UNDECIDED
from .._design.wording import Look, Outcome, look, look_text
from .._model.belief import Belief
from .._pickles import built
from .._solve.cost.resumed import ShiftedBelief
from .course import Course

# A stage with more outcomes than this, as an estimating one has, does not list them.
_MOST_OUTCOMES = 16


class Prospect(NamedTuple):
    """The probability of one ending under the posterior, at p0 and at p1, where each is defined."""

    predicted: float | None = None
    at_p0: float | None = None
    at_p1: float | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return built, ("Prospect", *self)


def prospects(course: Course, belief: Belief | None) -> tuple[Prospect, Prospect]:
    """The probabilities of ending in acceptance, and of ending undecided."""
    accepting, undecided = [], []
    for weights in _weights(course, belief):
        accept, reject, neither = weights or (0.0, 0.0, 0.0)
        accepting.append(share(accept, reject + neither))
        undecided.append(share(neither, accept + reject))
    return Prospect(*accepting), Prospect(*undecided)


def _weights(course: Course, belief: Belief | None) -> list[list[float] | None]:
    """For each case of a `Prospect`, weights of acceptance, rejection and an undecided ending."""
    test = course.test
    if course.has_left_rule:
        certain = [float(course.standing == code) for code in (ACCEPT, REJECT, UNDECIDED)]
        return [None if given is None else certain for given in (belief, test, test)]
    if course.rule.estimates is not None:
        return [None, None, None]
    decisions = [Tally(course.rule.actions == code) for code in (ACCEPT, REJECT, UNDECIDED)]
    endings, predicted = expectations(course.rule, decisions, course.position), None
    if belief is not None:
        if any(course.origin):
            belief = ShiftedBelief(belief, *course.origin[:2])
        predicted = [series.means(belief, (), course.position)[0] for series in endings]
    if test is None:
        return [predicted, None, None]
    events = [EventProbability(series, test.setting) for series in endings]
    return [predicted, *([event.at(p) for event in events] for p in (test.p0, test.p1))]


def what_follows(course: Course) -> str | None:
    """What each total of successes leads to, once the next or the present stage is over."""
    rule, (s, n, done, remaining), (shift, before, _) = course.rule, course.position, course.origin
    size = remaining or int(rule.actions[course.segment])
    row, most = rule.row(rule.layer(done + (not remaining)), n + size), s + size
    whole_look = look(rule, int(rule.row_starts.searchsorted(row.start)))
    outcomes = [
        Outcome(max(first, s) + shift, min(last, most) + shift, action, first <= s, last >= most)
        for first, last, action, *_ in whole_look.outcomes
        if last >= s and first <= most
    ]
    if len(outcomes) > _MOST_OUTCOMES and rule.estimates is not None:
        return None
    words = course.design.setting.words
    text = look_text(Look(done, False, before + n + size, outcomes), words)
    return f"Then count the {words.successes} in all {before + n + size}. {text}."
