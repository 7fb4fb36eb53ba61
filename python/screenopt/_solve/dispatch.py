"""The way into the solvers: checked settings, and the solver for each kind of problem."""

from .. import _checks as checks
from .. import _core
from .._design.record import PROVED, DesignRecord
from .._model.problems import CostProblem, Problem
from .._resources import Resources, given_or_default
from .settings import Progress, Settings

# More threads than this only cost memory.
_MOST_THREADS = 256


def solve(problem: Problem, settings: Settings) -> DesignRecord:
    # Most programs need only one of the solvers, so each is imported on first use.
    if isinstance(problem, CostProblem):
        from .cost.solve import solve as solve_costs

        return solve_costs(problem, settings)
    from .rates.solve import solve as solve_rates

    return solve_rates(problem, settings)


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
        threads=min(
            checks.optional_count("threads", threads) or _core.available_cores(), _MOST_THREADS
        ),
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
