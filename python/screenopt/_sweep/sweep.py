"""The optimal design for every scenario of a grid."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from typing import Any

from .. import _checks as checks
from .._checks import Flag, Real, Whole, unchecked
from .._files.reading import PathLike
from .._model.problems import Problem, check_problem
from .._resources import Resources
from .._solve.dispatch import checked_settings
from .._solve.questions import Question
from .._solve.settings import Progress
from . import executors, identity, local
from .grid import checked_grid
from .journal import Journal
from .results import Results
from .scenario import Solver
from .table import Sweep


def sweep(
    problem: Problem,
    grid: Mapping[Any, Iterable[Any]],
    *,
    output: PathLike | None = None,
    workers: Whole | None = None,
    executor: Executor | None = None,
    threads: Whole | None = None,
    progress: Progress | None = None,
    time_limit: Real | None = None,
    resources: Resources | None = None,
    tolerance: Real | None = None,
    force: Flag = False,
) -> Sweep:
    """Optimise `problem` at every combination of the values in `grid`.

    A scenario that fails, even inside one of your own functions, becomes a row with its `error`.

    Args:
        problem: a problem of any kind. It supplies every field that the grid does not vary.
        grid: the values to try for each field, as in `{"loss.cut": [0.6, 0.7]}`.
            A key that is a tuple of names varies those fields together.
        output: a CSV file to which each result is written as it arrives. If the file already holds
            part of this sweep, only the rest is solved.
        workers: how many local processes to use; by default, one for each core. With 1, the
            scenarios are solved in this process.
        executor: a `concurrent.futures.Executor` or a Dask `Client` to use instead.
        threads: the threads for each scenario; by default 1, or more if cores would be left idle.
        progress: called with the share of the scenarios that are done, and last with 1.0.
        time_limit: as in `optimize`, for each scenario.
        resources: as in `optimize`, for each scenario.
        tolerance: as in `optimize`, for each scenario.
        force: if `output` holds anything that this sweep cannot resume, replace it.

    Raises:
        InvalidInputError: the grid names an unknown field, or `output` holds something else.
    """
    # A problem file may hold a question, so that a sweep can vary its own arguments.
    if not isinstance(problem, Question):
        check_problem(problem)
    settings = checked_settings(*unchecked(threads, progress, time_limit, resources, tolerance))
    tolerance = None if tolerance is None else settings.tolerance
    checked = checked_grid(problem, grid, settings.resources)
    workers = checks.optional_count("workers", workers)
    if executor is not None:
        executor = executors.checked_executor(executor)
        if workers is not None:
            raise checks.invalid("workers", workers, "left out where an executor does the work")
    threads = None if threads is None else settings.threads
    with ExitStack() as stack:
        journal, outcomes = None, {}
        if output is not None:
            digests = identity.digests(checked, settings.time_limit, tolerance)
            journal = Journal(output, checked, digests, settings.resources)
            outcomes = stack.enter_context(journal.resumed(checks.flag("force", force)))
        results = Results(len(checked), outcomes, journal, progress)
        waiting = results.missing(range(len(checked)))
        if executor is None:
            workers, threads = local.share_cores(len(waiting), workers, threads)
            run = partial(local.run_locally, workers)
        else:
            run = partial(executors.run_on, executor)
        solver = Solver(problem, threads or 1, settings.time_limit, settings.resources, tolerance)
        run(solver, checked, waiting, results)
    if progress is not None:
        progress(1.0)
    return Sweep(checked, tuple(outcomes[scenario] for scenario in range(len(checked))))
