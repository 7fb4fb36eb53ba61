"""Solving scenarios on an executor: the user's own, a Dask cluster, or the local pool."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from .. import _checks as checks
from .grid import Grid
from .results import Results
from .scenario import Outcome, Solver, WorkerLostError, failure

# This keeps a large cluster busy, without making a future for every scenario of a huge grid.
_MOST_IN_FLIGHT = 4096
_POLL_SECONDS = 0.05


def checked_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor") and hasattr(executor, "scheduler_info"):
        # This is a Dask client. It would hash pure tasks, and share them with other sweeps.
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        allowed = "a concurrent.futures.Executor, a Dask Client or None"
        raise checks.invalid("executor", executor, allowed)
    return executor


class _Task:
    """A call that may hold lambdas, even if the executor sends it with the standard pickle."""

    def __init__(self, call: Callable[[], Outcome]) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (cloudpickle.dumps(self.call),)


def _unpack(packed: bytes) -> _Task:
    return _Task(pickle.loads(packed))


def solve_scenario(task: _Task) -> Outcome:
    return task.call()


def run_on(
    executor: Executor, solver: Solver, grid: Grid, scenarios: Iterable[int], results: Results
) -> None:
    """Solve the scenarios, and leave the executor running. If it fails, the sweep stops."""

    def submit(scenario: int) -> Future[Outcome]:
        return executor.submit(solve_scenario, _Task(partial(solver.solve, grid.changes(scenario))))

    def outcome_of(_: int, future: Future[Outcome]) -> Outcome:
        # Dask gives up on a task once several workers have died while running it.
        if type(future.exception()).__name__ == "KilledWorker":
            return failure(WorkerLostError("every Dask worker that tried it died"))
        return future.result()

    gather(submit, outcome_of, scenarios, results)


def gather(
    submit: Callable[[int], Future[Outcome]],
    outcome_of: Callable[[int, Future[Outcome]], Outcome | None],
    scenarios: Iterable[int],
    results: Results,
) -> None:
    """Submit the scenarios, and add each outcome to `results` as it arrives.

    A scenario is submitted again if `outcome_of` returns `None` for its finished future. If this
    function is interrupted, it still adds the outcomes that have arrived, and cancels the rest.
    """
    waiting = deque(scenarios)
    in_flight: dict[Future[Outcome], int] = {}
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()

    def take(future: Future[Outcome]) -> None:
        scenario = in_flight[future]
        if (outcome := outcome_of(scenario, future)) is None:
            waiting.append(scenario)
        else:
            results.add(scenario, outcome)
        del in_flight[future]

    try:
        while waiting or in_flight:
            has_room = bool(waiting) and len(in_flight) < _MOST_IN_FLIGHT
            if has_room:
                scenario = waiting.popleft()
                future = submit(scenario)
                in_flight[future] = scenario
                future.add_done_callback(finished.put)
            with suppress(Empty):
                take(finished.get(timeout=0 if has_room else _POLL_SECONDS))
            results.report()
    finally:
        for future in reversed(in_flight):
            future.cancel()
        for future in list(in_flight):
            if future.done() and not future.cancelled() and future.exception() is None:
                take(future)
