"""The one verb: from any problem to its best design."""

import os

from .. import _checks as checks
from .._design.design import Design
from .._model.problems import CostProblem, Problem
from .._resources import Resources, given_or_default
from .settings import Progress, Settings

# More threads than this only cost memory.
_MOST_THREADS = 256


def optimize(
    problem: Problem,
    threads: int | None = None,
    progress: Progress | None = None,
    *,
    time_limit: float | None = None,
    resources: Resources | None = None,
) -> Design:
    """Find the optimal design for `problem`.

    Args:
        problem: a `CostProblem`, an `ErrorRateProblem` or a `HypothesisProblem`.
        threads: how many threads to use; by default, one for each available core. The design does
            not depend on it.
        progress: called now and then with a rough share of the work done, and last with 1.0.
        time_limit: seconds after which to settle for the best valid design so far, with its proved
            `optimality_gap`. A cost problem first finishes the pass in hand and makes one more.
        resources: ceilings on the work and the memory.

    Raises:
        InvalidInputError: an argument is not valid, or the problem needs `max_observations`.
        InfeasibleError: no design meets the error rates within the limits.
        TooLargeError: the search would pass a ceiling of `resources`.
    """
    if not isinstance(problem, Problem):
        allowed = "a CostProblem, an ErrorRateProblem or a HypothesisProblem"
        raise checks.invalid("problem", problem, allowed)
    settings = checked_settings(threads, progress, time_limit, resources)
    # The solvers load on first use, which keeps the import of the package quick.
    if isinstance(problem, CostProblem):
        from .cost.solve import solve as solve_costs

        design = solve_costs(problem, settings)
    else:
        from .rates.solve import solve as solve_rates

        design = solve_rates(problem, settings)
    if progress is not None:
        progress(1.0)
    return design


def checked_settings(
    threads: int | None,
    progress: Progress | None,
    time_limit: float | None,
    resources: Resources | None,
) -> Settings:
    if progress is not None and not callable(progress):
        raise checks.invalid("progress", progress, "a function of one number, or None")
    return Settings(
        threads=min(checks.optional_count("threads", threads) or available_cores(), _MOST_THREADS),
        progress=progress,
        time_limit=None if time_limit is None else checks.positive("time_limit", time_limit),
        resources=given_or_default(resources),
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
