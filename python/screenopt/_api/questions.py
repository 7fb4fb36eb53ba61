"""Designs for acceptance sampling, reliability demonstration and toxicity monitoring."""

from typing import Any

from .._checks import Real, Whole, unchecked
from .._errors import InfeasibleError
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
    """Find an optimal acceptance sampling plan.

    With one stage, this is the single plan with the smallest sample size. With more, it is the
    double or multiple plan with the smallest average sample number at the AQL. The arguments that
    are not listed here are those of `optimize`.

    Args:
        aql: the acceptable quality level, which is the proportion of defectives in a good lot, such
            as 0.015 for 1.5%.
        ltpd: the proportion of defectives in a bad lot, which is called the LTPD, RQL or LQ.
        producer_risk: the upper bound on the probability of rejecting a lot at the AQL.
        consumer_risk: the upper bound on the probability of accepting a lot at the LTPD.
        lot_size: the number of items in a lot. If it is given, the AQL is rounded down to a whole
            number of items, and the LTPD is rounded up.
        stages: the maximum number of samples. Their sizes are set in advance.
        words: terms to use in place of the usual ones for inspection.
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
    """Find the smallest number of tests that demonstrates a reliability.

    The design solves a `HypothesisProblem` whose `p0` is 1 - `reliability` and whose `alpha` is 1 -
    `confidence`. Its `p1` is a failure rate at which a product passes 95% of the time.

    Args:
        reliability: the probability of working that is to be demonstrated, such as 0.95.
        confidence: the confidence level. A product that is no better than `reliability` fails the
            demonstration with at least this probability.
        failures: the number of failures that a product may have and still pass.
        lot_size: the number of items in a lot. If it is given, the reliability is the proportion of
            good items in that lot.
        words: terms to use in place of the usual ones for a demonstration.
        resources: ceilings on the work and the memory, as in `optimize`.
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
    """Find the stopping rule that treats the fewest patients, on average, if toxicity is too high.

    The rule minimises the expected sample size at the unacceptable rate. Ties go to the rule with
    the higher probability of detection. `Reject()` stops the study, and `Accept()` comes only at
    its end. The rule's tables show a boundary at every look that can stop, even one that can be
    reached only if events are reported late.

    The design solves a `HypothesisProblem` whose `p1` is `acceptable`, `beta` is `false_alarm` and
    `p0` is `unacceptable`. Its `alpha` is 1 - `detection`, or 1 - 1e-12 if `detection` is 0. The
    arguments that are not listed here are those of `optimize`.

    Args:
        acceptable: a rate of adverse events at which the study should continue.
        unacceptable: a higher rate, at which it should stop.
        looks: the cumulative number of patients at each look.
        false_alarm: the upper bound on the probability of stopping at the acceptable rate.
        detection: the lower bound on the probability of stopping at the unacceptable rate, or 0 for
            no bound. The default is the probability that Pocock's rule achieves. That rule stops
            when the binomial tail probability at the acceptable rate is at most a constant level,
            which is the largest that `false_alarm` allows.
        words: terms to use in place of the usual ones for toxicity monitoring.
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
