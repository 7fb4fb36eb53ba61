"""A pool in which a crash costs only one request, and a running request can be cancelled.

Each worker has a thread here, which gives it one request after another. The threads are daemons,
so they never hold up the end of a program.
"""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from .child import Kind, Send
from .worker import Worker

_POLL_SECONDS, _WATCH_SECONDS = 0.05, 0.25
# A cancelled request has this long to stop before its process is killed.
_GRACE_SECONDS = 1.0
# `close` waits this long for the threads to end their own workers.
_CLOSE_SECONDS = 3.0


class NoWorkerError(Exception):
    """A worker could not be started, or could not be given the function that it is to run."""


@dataclass(frozen=True)
class _Task:
    request: Any
    listen: Callable[[Any], object] | None = None
    watch: Callable[[Worker, float], object] | None = None
    # It is never marked as running, so that it can be cancelled at any time.
    future: Future[Any] = field(default_factory=Future)

    def fail(self, error: Exception) -> None:
        with suppress(InvalidStateError):
            self.future.set_exception(error)


class Pool:
    """Workers that each call `work(request, send)`. They end with this process, however it ends.

    Args:
        work: it returns a request's result, and may pass news to `send` on the way.
        most: the largest number of workers.
        spare: the number of workers that are kept even if they are idle.
        prepare: each worker calls this once, before it takes a request.
        environment: the workers' values for environment variables that are not set.
        cores: on Linux, each worker keeps to one of these, if any are given.
        scratch_folders: whether each worker's temporary files are removed when it ends.
    """

    def __init__(
        self,
        work: Callable[[Any, Send], Any],
        *,
        most: int,
        spare: int,
        prepare: Callable[[], object] | None = None,
        environment: Mapping[str, str] | None = None,
        cores: Sequence[int] = (),
        scratch_folders: bool = False,
    ) -> None:
        try:
            self._setup = cloudpickle.dumps((work, prepare))
        except Exception as error:
            raise NoWorkerError from error
        self._most, self._spare = most, spare
        self._environment, self._scratch_folders = environment or {}, scratch_folders
        self._workers: set[Worker] = set()
        # This guards every change to what follows, except that `close` must manage without it.
        self._changed = threading.Condition()
        self._free_cores = list(cores)
        self._waiting: deque[_Task] = deque()
        self._threads: set[threading.Thread] = set()
        self._busy = 0
        self._is_closed = False

    def submit(
        self,
        request: Any,
        listen: Callable[[Any], object] | None = None,
        watch: Callable[[Worker, float], object] | None = None,
    ) -> Future[Any]:
        """The request's result. The future may fail with `WorkerDiedError` or `NoWorkerError`.

        `listen` gets each piece of news. `watch` gets the worker and the seconds that it has spent,
        a few times a second; an exception from it kills the worker and fails the future. Both are
        called in another thread.
        """
        task = _Task(request, listen, watch)
        with self._changed:
            self._waiting.append(task)
            self._changed.notify_all()
            self.start()
        return task.future

    def start(self) -> None:
        """Start the spare workers, and any more that the requests need."""
        with self._changed:
            while len(self._threads) < self._most and self._needs_a_worker():
                thread = threading.Thread(target=self._keep_a_worker, daemon=True)
                try:
                    thread.start()
                except RuntimeError as error:
                    self._give_up(error)
                    return
                self._threads.add(thread)

    def close(self) -> None:
        """Kill the workers, and wait until they have gone.

        Ctrl-C can interrupt the main thread between taking a future's lock and releasing it. The
        threads here may then be stuck for good, so no wait for them is without a time limit.
        """
        self._is_closed = True
        deadline = time.monotonic() + _CLOSE_SECONDS
        if self._changed.acquire(timeout=_CLOSE_SECONDS):
            self._changed.notify_all()
            self._changed.release()
        for thread in self._threads.copy():
            thread.join(deadline - time.monotonic())
        for worker in self._workers.copy():
            worker.end()

    def _needs_a_worker(self) -> bool:
        requests = self._busy + sum(not task.future.cancelled() for task in self._waiting)
        return not self._is_closed and len(self._threads) < max(self._spare, requests)

    def _give_up(self, failure_to_start: Exception) -> None:
        """Fail the waiting tasks, since another worker would most likely fail in the same way."""
        while self._waiting:
            self._waiting.popleft().fail(NoWorkerError(failure_to_start))

    def _keep_a_worker(self) -> None:
        with self._changed:
            core = self._free_cores.pop() if self._free_cores else None
        worker, failure = None, None
        try:
            worker = Worker(self._environment, self._scratch_folders)
            self._workers.add(worker)
            if core is not None and hasattr(os, "sched_setaffinity"):
                with suppress(OSError):
                    os.sched_setaffinity(worker.pid, {core})
            self._result(worker, self._setup, _Task(None))
        except Exception as error:
            failure = error
        else:
            while (task := self._next_task(worker)) and self._run(worker, task):
                pass
        finally:
            if worker is not None:
                worker.end()
                self._workers.remove(worker)
            self._retire(core, failure)

    def _retire(self, core: int | None, failure_to_start: Exception | None) -> None:
        with self._changed:
            self._threads.discard(threading.current_thread())
            if core is not None:
                self._free_cores.append(core)
            if failure_to_start is None:
                self.start()
            else:
                self._give_up(failure_to_start)

    def _next_task(self, worker: Worker) -> _Task | None:
        """Wait for a task. There is none if the worker has died, or is no longer needed."""
        with self._changed:
            while not self._is_closed and worker.is_alive:
                if self._waiting:
                    self._busy += 1
                    return self._waiting.popleft()
                if len(self._threads) > self._busy + self._spare:
                    # It stops counting now, or the others might all find themselves surplus too.
                    self._threads.remove(threading.current_thread())
                    break
                self._changed.wait()
            return None

    def _run(self, worker: Worker, task: _Task) -> bool:
        """Settle the task's future, and return whether the worker is fit for another task."""
        try:
            if not task.future.cancelled():
                result = self._result(worker, cloudpickle.dumps(task.request), task)
                with suppress(InvalidStateError):
                    task.future.set_result(result)
            return True
        except Exception as error:
            task.fail(error)
            return False
        finally:
            with self._changed:
                self._busy -= 1

    def _result(self, worker: Worker, request: bytes, task: _Task) -> Any:
        worker.send(request)
        began = watched = time.monotonic()
        deadline = math.inf
        while not self._is_closed and (now := time.monotonic()) < deadline:
            kind, value = worker.receive(_POLL_SECONDS)
            if kind is Kind.RESULT:
                return value
            if kind is Kind.NEWS and task.listen is not None:
                task.listen(value)
            if task.watch is not None and now > watched + _WATCH_SECONDS:
                task.watch(worker, now - began)
                watched = now
            if task.future.cancelled() and deadline == math.inf:
                worker.send(None)
                deadline = now + _GRACE_SECONDS
        raise CancelledError
