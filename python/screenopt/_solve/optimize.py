"""The one verb: from any problem to its best design."""

import os

from .. import _checks as checks
from .._design.design import Design
from .._design.summary import PROVED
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
    tolerance: float | None = None,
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
        tolerance: stop as soon as the proved `optimality_gap` is at most this, such as 0.01.
            By default a cost problem is solved to a proof, unless it has unlimited stages and that
            would take many minutes; it then stops at 0.001. With 0, it always goes on to the proof.
            A search for error rates ends once more work stops paying, unless a tolerance is given.

    Raises:
        InvalidInputError: an argument is not valid, or the problem needs `max_observations`.
        InfeasibleError: no design meets the error rates within the limits.
        TooLargeError: the search would pass a ceiling of `resources`.
    """
    if not isinstance(problem, Problem):
        allowed = "a CostProblem, an ErrorRateProblem or a HypothesisProblem"
        raise checks.invalid("problem", problem, allowed)
    settings = checked_settings(threads, progress, time_limit, resources, tolerance)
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
    tolerance: float | None = None,
) -> Settings:
    if progress is not None and not callable(progress):
        raise checks.invalid("progress", progress, "a function of one number, or None")
    share = 0.0 if tolerance is None else _checked_tolerance(tolerance)
    return Settings(
        threads=min(checks.optional_count("threads", threads) or available_cores(), _MOST_THREADS),
        progress=progress,
        time_limit=None if time_limit is None else checks.positive("time_limit", time_limit),
        resources=given_or_default(resources),
        tolerance=share,
        must_prove=tolerance is not None and not share,
    )


def _checked_tolerance(tolerance: float) -> float:
    share = checks.non_negative("tolerance", tolerance)
    if share >= 1:
        raise checks.invalid("tolerance", share, "a share below 1, such as 0.01 for 1%")
    return share if share > PROVED else 0.0


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
