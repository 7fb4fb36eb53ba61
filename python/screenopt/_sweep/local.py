"""Scenarios on this machine's cores.

A small solve is half Python, so threads would wait for the GIL; processes are needed.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import closing, suppress

import cloudpickle

from .executors import gather
from .grid import Grid
from .results import Results
from .scenario import NoWorkerError, Solver

_MOST_WORKERS = 256
# A task costs loky about a tenth of a quick solve, so scenarios go in batches. These are kept
# small and many, so that the workers finish together.
_LARGEST_BATCH, _BATCHES_PER_WORKER = 8, 16


def available_cores() -> int:
    """The cores that this process may use, within any container's quota."""
    try:
        # loky is slow to import, and cannot be imported on a system without semaphores.
        from loky import cpu_count
    except ImportError:
        return 1
    return int(cpu_count())


def share_cores(scenarios: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """How many processes to use, and how many threads in each."""
    cores = workers or available_cores()
    wanted = workers or cores // (threads or 1)
    processes = max(min(wanted, scenarios, _MOST_WORKERS), 1)
    return processes, threads or max(min(cores, available_cores()) // processes, 1)


def run_locally(
    workers: int, solver: Solver, grid: Grid, scenarios: Sequence[int], results: Results
) -> None:
    """Use worker processes. Whatever they cannot be sent is solved in this process."""
    # In a frozen application, sys.executable is the application itself.
    if workers > 1 and sys.executable and not getattr(sys, "frozen", False):
        with suppress(NoWorkerError):
            _run_in_workers(workers, solver, grid, scenarios, results)
    for scenario in results.missing(scenarios):
        results.add({scenario: solver.solve(grid.changes(scenario), lambda _: results.report())})
        results.report()


def _run_in_workers(
    workers: int, solver: Solver, grid: Grid, scenarios: Sequence[int], results: Results
) -> None:
    try:
        from .pool import Pool

        pool = Pool(cloudpickle.dumps((solver, grid)), _own_cores(workers, solver.threads))
    except Exception as error:
        raise NoWorkerError from error
    size = min(max(len(scenarios) // (workers * _BATCHES_PER_WORKER), 1), _LARGEST_BATCH)
    batches = (scenarios[start : start + size] for start in range(0, len(scenarios), size))
    with closing(pool):
        gather(pool.submit, batches, results)


def _own_cores(workers: int, threads: int) -> Sequence[int | None]:
    """A core for each worker if they fill the machine, and otherwise no preference.

    A solve starts short-lived threads, which the system would often queue on a busy core.
    """
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return cores if threads == 1 and workers == len(cores) else [None] * workers
