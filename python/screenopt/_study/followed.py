"""The rule that a study followed, if it stopped at the first check that found it settled."""

from typing import NamedTuple

import numpy as np

from .._checks import Ints
from .._design.paths import Start
from .._design.rule import ACCEPT, FIRST, LAST, LAYER, REJECT, Rule
from .settled import settled_states


class Checks(NamedTuple):
    """The times at which a study checked whether its decision was settled, besides every look.

    Attributes:
        within_stages: whether it checked between looks too, or would have with other results.
        stage_start: the sample size at which its last stage began.
        previous: the sample size at its last check but one.
    """

    within_stages: bool
    stage_start: int
    previous: int


def stopping_at_looks(plan: Rule) -> Rule:
    """The plan, ended at every look at which its decision is settled."""
    segments = settled_states(plan).stopping.segments
    return plan if np.array_equal(segments, plan.segments) else _followed(segments, plan)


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
    look = plan.layer(stages), total + remaining
    totals = [checks.previous, total] if begun < checks.previous < total else [total]
    opposite = REJECT if settled.at(position) == ACCEPT else ACCEPT

    earlier = settled.stopping.segments[settled.stopping.observations <= begun]
    layers, observations, _, _, sizes = earlier.T
    is_source = (layers == plan.layer(stages - 1)) & (observations == begun)
    takes_stage = is_source & (sizes == look[1] - begun)
    sizes[(sizes > 0) & (observations + sizes > begun)] = opposite
    sizes[takes_stage] = totals[0] - begun

    later = []
    for stage, checked in enumerate(totals, stages):
        row, rest = (plan.layer(stage), checked), 0
        onward = total - checked if checked < total else opposite
        for first, last, code in settled.before(look, look[1] - checked):
            later += [(*row, rest, first - 1, onward), (*row, first, last, code)]
            rest = last + 1
        later.append((*row, rest, checked, onward))
    segments = np.concatenate((earlier, [run for run in later if run[FIRST] <= run[LAST]]))
    rule = _followed(segments[np.argsort(segments[:, LAYER], kind="stable")], plan)
    return rule, Start(s, total, stages + len(totals) - 1)


def _followed(segments: Ints, plan: Rule) -> Rule:
    """Make a rule from the reachable segments. It repeats if the repeating layer is reached."""
    reached = Rule(segments, plan.repeats).reachable()
    return Rule(reached, plan.repeats and reached[-1, LAYER] == plan.last_layer)
