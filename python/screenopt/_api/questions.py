"""Designs asked for in a field's own words."""

from typing import Any

from .._errors import InfeasibleError
from .._model.arguments import Real, Whole, unchecked
from .._model.words import Words
from .._resources import Resources, given_or_default
from .._solve.questions import Demonstration, Inspection, Safety
from .._solve.settings import Progress
from .design import Design
from .optimize import optimize


def inspection_plan(
    aql: Real,
    ltpd: Real,
    producer_risk: Real = 0.05,
    consumer_risk: Real = 0.10,
    *,
    lot_size: Whole | None = None,
    stages: Whole = 1,
    words: Words | None = None,
    threads: Whole | None = None,
    progress: Progress | None = None,
    time_limit: Real | None = None,
    resources: Resources | None = None,
    tolerance: Real | None = None,
) -> Design:
    """The smallest single plan, or the double or multiple plan that inspects least at the AQL.

    Args:
        aql: the share of defectives in a good lot, such as 0.015 for 1.5%.
        ltpd: the share in a bad lot, also called RQL or LQ.
        producer_risk: the greatest chance of rejecting a lot at the AQL.
        consumer_risk: the greatest chance of accepting one at the LTPD.
        lot_size: the items in a lot. The AQL is then rounded down to whole items, and the LTPD up.
        stages: the most samples, whose sizes are set in advance.
        words: any to use in place of the field's own.

    The other arguments go to `optimize`.
    """
    question = Inspection(
        *unchecked(aql, ltpd, producer_risk, consumer_risk, lot_size, stages, words)
    )
    search = {"time_limit": time_limit, "tolerance": tolerance}
    return _answer(question, resources, threads=threads, progress=progress, **search)


def demonstration_plan(
    reliability: Real,
    confidence: Real,
    *,
    failures: Whole = 0,
    lot_size: Whole | None = None,
    words: Words | None = None,
    resources: Resources | None = None,
) -> Design:
    """The fewest tests that show a reliability, with at most so many failures.

    It poses a `HypothesisProblem` whose `p0` is 1 - `reliability` and `alpha` 1 - `confidence`. Its
    `p1` is a failure rate that passes 95% of the time.

    Args:
        reliability: the chance of working that is to be shown, such as 0.95.
        confidence: the least chance that a product no better than that does not pass.
        failures: how many are allowed.
        lot_size: the items in a lot, whose own share of good ones is then the reliability.
        words: any to use in place of the field's own.
        resources: as for `optimize`.
    """
    question = Demonstration(*unchecked(reliability, confidence, failures, lot_size, words))
    return optimize(question.posed(given_or_default(resources)), resources=resources)


def safety_rule(
    acceptable: Real,
    unacceptable: Real,
    looks: Any,
    false_alarm: Real,
    *,
    detection: Real | None = None,
    words: Words | None = None,
    threads: Whole | None = None,
    progress: Progress | None = None,
    time_limit: Real | None = None,
    resources: Resources | None = None,
    tolerance: Real | None = None,
) -> Design:
    """The stopping rule that exposes the fewest patients at the unacceptable rate of events.

    `Reject()` stops the study, and `Accept()` comes only at its end. Ties go to the rule with the
    better detection. Its tables have a boundary at every look that can stop, even where only late
    reports can reach it.

    It poses a `HypothesisProblem` whose `p1` and `beta` are `acceptable` and `false_alarm`. Its
    `p0` is `unacceptable`, and `alpha` is 1 - `detection`, or 1 - 1e-12 if that is 0.

    Args:
        acceptable: a rate of adverse events at which the study should go on.
        unacceptable: a higher one, at which it should stop.
        looks: the total of patients at each look.
        false_alarm: the greatest chance of stopping at the acceptable rate.
        detection: the least chance of stopping at the unacceptable rate. By default it is that of
            Pocock's rule, which stops wherever the binomial tail at the acceptable rate is at most
            one level, the largest that `false_alarm` allows. With 0, none is required.
        words: any to use in place of the field's own.

    The other arguments go to `optimize`.
    """
    question = Safety(*unchecked(acceptable, unacceptable, looks, false_alarm, detection, words))
    search = {"time_limit": time_limit, "tolerance": tolerance}
    return _answer(question, resources, threads=threads, progress=progress, **search)


def _answer(question: Inspection | Safety, resources: Resources | None, **search: Any) -> Design:
    """The optimal design, or an error whose fixes are arguments of the question itself."""
    try:
        return optimize(question.posed(given_or_default(resources)), resources=resources, **search)
    except InfeasibleError as error:
        error.fixes = [dict(question.argument_for(*x) for x in fix.items()) for fix in error.fixes]
        raise
