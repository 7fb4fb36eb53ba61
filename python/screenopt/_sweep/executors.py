"""Scenarios on a user's executor, or on a Dask cluster."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

import cloudpickle

from .. import _checks as checks
from .grid import Grid
from .inbox import Inbox
from .scenario import Outcome, Solver, WorkerLostError, failure

# Enough to keep a large cluster busy, without a future for every scenario of a huge grid.
_MOST_IN_FLIGHT = 4096


def checked_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor") and hasattr(executor, "scheduler_info"):
        # A Dask client. Pure tasks would each be hashed, and shared with other sweeps.
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        allowed = "a concurrent.futures.Executor, a Dask Client or None"
        raise checks.invalid("executor", executor, allowed)
    return executor


class _Task:
    """A call that keeps its lambdas even through the plain pickle of an executor."""

    def __init__(self, call: Callable[[], Outcome]) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (cloudpickle.dumps(self.call),)


def _unpack(packed: bytes) -> _Task:
    return _Task(pickle.loads(packed))


def solve_scenario(task: _Task) -> Outcome:
    return task.call()


def run_on(
    executor: Executor, solver: Solver, grid: Grid, scenarios: Sequence[int], inbox: Inbox
) -> None:
    """The executor is left running. If it fails, its exception stops the sweep."""
    flying: dict[int, Future[Outcome]] = {}

    def landed(scenario: int, future: Future[Outcome]) -> None:
        flying.pop(scenario, None)
        inbox.deliver(scenario, _outcome(future))

    try:
        for scenario in scenarios:
            while len(flying) >= _MOST_IN_FLIGHT:
                inbox.wait()
            task = _Task(partial(solver.solve, grid.changes(scenario)))
            flying[scenario] = future = executor.submit(solve_scenario, task)
            future.add_done_callback(partial(landed, scenario))
            inbox.drain()
            inbox.tick()
        while not inbox.is_complete:
            inbox.wait()
    finally:
        for future in reversed(flying.copy().values()):
            future.cancel()


def _outcome(future: Future[Outcome]) -> Outcome | BaseException:
    try:
        return future.result()
    except BaseException as error:
        # Dask gives up on a task once several workers have died of it.
        if type(error).__name__ == "KilledWorker":
            return failure(WorkerLostError("every Dask worker that tried it died"))
        return error
