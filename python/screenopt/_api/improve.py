"""From a plan in use to the best design with the same risks."""

from dataclasses import replace

from .._model.arguments import Real, Whole, unchecked
from .._model.limits import Limits
from .._model.priors import Prior
from .._resources import Resources
from .._solve.dispatch import checked_settings
from .._solve.improve import improved, matching_problem
from .._solve.settings import Progress
from .design import Design, design_of, record_of


def improve(
    design: Design,
    p0: Real,
    p1: Real,
    *,
    limits: Limits | None = None,
    minimize: str | Prior = "null",
    threads: Whole | None = None,
    progress: Progress | None = None,
    time_limit: Real | None = None,
    resources: Resources | None = None,
    tolerance: Real | None = None,
) -> Design:
    """The optimal design whose two risks are no worse than a plan's.

    The plan's true risks are the `alpha` and `beta` of the result's `problem`. If the plan is
    within the limits and nothing beats it, the result has its rule; a gap of 0 then proves it best.

    An adaptive plan that beats every regular design is improved with `shape="free"`. A plan that
    can end undecided is refused, because the designs that are searched always decide.

    Args:
        design: the plan. The result keeps its assay, its lot, its words and its question.
        p0: the bad rate, at which accepting is an error.
        p1: the good rate, at which rejecting is an error.
        limits: by default as many stages as the plan, no larger a maximum, the same kinds of early
            stop, and sizes fixed in advance unless the plan's own adapt.
        minimize: as in `HypothesisProblem`. The other arguments are as in `optimize`.
    """
    plan = record_of(design)
    settings = checked_settings(*unchecked(threads, progress, time_limit, resources, tolerance))
    problem = matching_problem(plan, *unchecked(p0, p1, limits, minimize))
    best = improved(plan, replace(problem, question=plan.setting.question), settings)
    if progress is not None:
        progress(1.0)
    return design_of(best)
