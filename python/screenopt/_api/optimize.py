"""The one verb: from any problem to its best design."""

from .._model.arguments import Real, Whole, unchecked
from .._model.problems import Problem, check_problem
from .._resources import Resources
from .._solve.dispatch import checked_settings, solve
from .._solve.settings import Progress
from .design import Design, design_of


def optimize(
    problem: Problem,
    threads: Whole | None = None,
    progress: Progress | None = None,
    *,
    time_limit: Real | None = None,
    resources: Resources | None = None,
    tolerance: Real | None = None,
) -> Design:
    """Find the optimal design for `problem`.

    Args:
        problem: a `CostProblem`, an `ErrorRateProblem` or a `HypothesisProblem`.
        threads: how many threads to use; by default, one for each available core. The design does
            not depend on it.
        progress: called now and then with a rough share of the work done, and last with 1.0.
        time_limit: seconds after which to settle for the best valid design so far, with its proved
            `optimality_gap`. It is overrun by the first design and bound, and by the step in hand.
        resources: ceilings on the work and the memory. Like a time limit, they end the refinement.
        tolerance: stop as soon as the proved `optimality_gap` is at most this, such as 0.01.
            By default a search goes on to a proof where that is within reach, and otherwise aims at
            a gap of 0.0025 or less. With 0, it tries for a proof at any size, which can take hours.

    Raises:
        InvalidInputError: an argument is not valid, or the problem needs `max_observations`.
        InfeasibleError: no design meets the error rates within the limits.
        TooLargeError: even a first design would pass a ceiling of `resources`.
    """
    check_problem(problem)
    settings = checked_settings(*unchecked(threads, progress, time_limit, resources, tolerance))
    design = design_of(solve(problem, settings))
    if progress is not None:
        progress(1.0)
    return design
