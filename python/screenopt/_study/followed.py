"""The rule that a study followed, if it stopped at the first check that found it settled."""

from collections.abc import Iterator
from typing import NamedTuple

from .._design.building import rule_from_runs
from .._design.paths import Start
from .._design.rule import ACCEPT, REJECT, Rule
from .._design.runs import Run, clipped
from .settled import settled_states


class Checks(NamedTuple):
    """When a study asked whether its decision was settled. It did so at every look.

    Attributes:
        within_stages: whether it did so between looks too, or would have with other results.
        stage_start: the total of observations at which its last stage began.
        previous: the total of observations at its last check but one.
    """

    within_stages: bool
    stage_start: int
    previous: int


def stopping_at_looks(plan: Rule) -> Rule:
    """The plan, ended at every look at which its decision is settled."""
    settled = settled_states(plan)
    if not settled.at_some_look:
        return plan

    def runs(layer: int, observations: int, *_: int) -> Iterator[Run]:
        return _overlaid(plan.runs(layer, observations), settled.before((layer, observations)))

    return rule_from_runs(runs, repeat_from=plan.last_layer if plan.repeats else None)


def stopping_at_checks(plan: Rule, position: Start, checks: Checks) -> tuple[Rule, Start]:
    """The rule that stops at checks within stages too, and the ending that `position` is in it.

    A settled decision stays settled, so the paths that pass a check are the same whichever checks
    came before it. Only the last two checks need therefore be stages of the rule.

    A path that passes the last check, or takes another branch, is given the opposite decision. That
    ranks it as less extreme, which is right where every path takes this stage. The paths to the
    ending itself, which give the estimate, are right in any design.
    """
    settled, (s, total, stages, remaining) = settled_states(plan), position
    begun = checks.stage_start
    source, look = (plan.layer(stages - 1), begun), (plan.layer(stages), total + remaining)
    first_check = checks.previous if checks.previous > begun else total
    opposite = REJECT if settled.at(position) == ACCEPT else ACCEPT

    def rerouted(layer: int, observations: int, action: int) -> int:
        if (layer, observations) == source and observations + action == look[1]:
            return first_check - begun
        return opposite if action > 0 and observations + action > begun else action

    def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
        if observations > begun:
            onward = (first, last, total - observations if observations < total else opposite)
            return _overlaid([onward], settled.before(look, look[1] - observations))
        row = layer, observations
        planned = [(low, high, rerouted(*row, action)) for low, high, action in plan.runs(*row)]
        return _overlaid(planned, settled.before(row))

    rule = rule_from_runs(runs, repeat_from=plan.last_layer if plan.repeats else None)
    return rule, Start(s, total, stages + (first_check < total))


def _overlaid(planned: list[Run], stops: list[Run]) -> Iterator[Run]:
    """The planned runs, but for the counts that `stops` cover."""
    for first, last, action in planned:
        rest = first
        for low, high, code in clipped(stops, first, last):
            yield from ((rest, low - 1, action), (low, high, code))
            rest = high + 1
        yield rest, last, action
