"""Scenarios on any executor: a user's, a Dask cluster, or the local pool."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Sequence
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

# Enough to keep a large cluster busy, without a future for every scenario of a huge grid.
_MOST_IN_FLIGHT = 4096
_POLL_SECONDS = 0.05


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


def solve_scenario(task: _Task) -> list[Outcome]:
    return [task.call()]


def run_on(
    executor: Executor, solver: Solver, grid: Grid, scenarios: Iterable[int], results: Results
) -> None:
    """The executor is left running. If it fails, its exception stops the sweep."""

    def submit(batch: Sequence[int]) -> Future[list[Outcome]]:
        task = _Task(partial(solver.solve, grid.changes(batch[0])))
        return executor.submit(solve_scenario, task)

    gather(submit, ([scenario] for scenario in scenarios), results)


def gather(
    submit: Callable[[Sequence[int]], Future[list[Outcome]]],
    batches: Iterable[Sequence[int]],
    results: Results,
) -> None:
    """Submit batches of scenarios, and add each outcome to `results` as it arrives.

    A future may answer only the start of its batch; the rest is then submitted again. If this is
    stopped, what has arrived is still added, and the other futures are cancelled.
    """
    waiting = deque(batches)
    in_flight: dict[Future[list[Outcome]], Sequence[int]] = {}
    finished: SimpleQueue[Future[list[Outcome]]] = SimpleQueue()

    def take(future: Future[list[Outcome]]) -> None:
        batch, outcomes = in_flight[future], _outcomes(future)
        results.add(dict(zip(batch, outcomes, strict=False)))
        del in_flight[future]
        if rest := batch[len(outcomes) :]:
            waiting.append(rest)

    try:
        while waiting or in_flight:
            has_room = bool(waiting) and len(in_flight) < _MOST_IN_FLIGHT
            if has_room:
                batch = waiting.popleft()
                future = submit(batch)
                in_flight[future] = batch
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


def _outcomes(future: Future[list[Outcome]]) -> list[Outcome]:
    # Dask gives up on a task once several workers have died of it.
    if type(future.exception()).__name__ == "KilledWorker":
        return [failure(WorkerLostError("every Dask worker that tried it died"))]
    return future.result()
