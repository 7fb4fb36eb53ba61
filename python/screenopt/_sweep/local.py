"""Solving scenarios on this machine's cores.

A small solve spends half its time in Python, so threads would wait for the GIL. Processes do not.
"""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import closing, suppress
from functools import partial

from .._core import available_cores
from .executors import gather
from .grid import Grid
from .results import Results
from .scenario import Outcome, Solver, WorkerLostError, failure

_MOST_WORKERS = 256
_ONE_THREAD = {"MKL_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def share_cores(scenarios: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """The number of processes to use, and the number of threads in each."""
    cores = workers or available_cores()
    wanted = workers or cores // (threads or 1)
    processes = max(min(wanted, scenarios, _MOST_WORKERS), 1)
    return processes, threads or max(min(cores, available_cores()) // processes, 1)


def run_locally(
    workers: int, solver: Solver, grid: Grid, scenarios: Sequence[int], results: Results
) -> None:
    """Solve the scenarios in worker processes or, where that is impossible, in this process."""
    if workers > 1 and _may_start_workers():
        _run_in_workers(workers, solver, grid, scenarios, results)
    for scenario in results.missing(scenarios):
        results.add(scenario, solver.solve(grid.changes(scenario), lambda _: results.report()))
        results.report()


def _may_start_workers() -> bool:
    import multiprocessing

    # In a frozen application, sys.executable is the application itself.
    has_python = bool(sys.executable) and not getattr(sys, "frozen", False)
    # A daemon process is a worker of another pool, which is already sharing out the cores.
    return has_python and not multiprocessing.current_process().daemon


def _run_in_workers(
    workers: int, solver: Solver, grid: Grid, scenarios: Sequence[int], results: Results
) -> None:
    """Solve the scenarios, or as many as are done before a worker fails to start."""
    from .._pool.pool import NoWorkerError, Pool
    from .._pool.worker import WorkerDiedError

    died_once: set[int] = set()

    def outcome_of(scenario: int, future: Future[Outcome]) -> Outcome | None:
        try:
            return future.result()
        except WorkerDiedError as error:
            if scenario not in died_once:
                died_once.add(scenario)
                return None
            cause = f"{error}; it may have run out of memory"
            return failure(WorkerLostError(f"its process died on each of 2 tries ({cause})"))

    work, cores = partial(_solve, solver, grid), _own_cores(workers, solver.threads)
    with suppress(NoWorkerError):
        pool = Pool(work, most=workers, spare=workers, environment=_ONE_THREAD, cores=cores)
        with closing(pool):
            gather(pool.submit, outcome_of, scenarios, results)


def _solve(solver: Solver, grid: Grid, scenario: int, _send: object) -> Outcome:
    return solver.solve(grid.changes(scenario))


def _own_cores(workers: int, threads: int) -> list[int]:
    """A core for each worker if the workers fill the machine, and otherwise none.

    A solve starts short-lived threads, which the system would often queue on a busy core.
    """
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return cores if threads == 1 and workers == len(cores) else []
