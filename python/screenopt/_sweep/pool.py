"""Worker processes for one sweep, which loky starts, feeds and watches.

The death of one worker ends a whole loky executor, with the work of all the others and no word on
which task was to blame. So each worker has an executor of its own.
"""

import multiprocessing.resource_tracker
import multiprocessing.util
import os
import signal
import sys
import threading
import weakref
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

import loky
from loky.backend import resource_tracker

from . import worker
from .scenario import NoWorkerError, Outcome, WorkerLostError, failure

_TRIES = 2
# The user's own environment overrides these.
_ENVIRONMENT = {
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # loky would take a large scenario after a small one for a leak, and warn of it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
    # A crash becomes a row's error, and is not printed.
    "PYTHONFAULTHANDLER": "",
}
# With -P, a file in the current folder cannot pass for one of Python's modules. The warning is that
# a tracker has removed what a killed program left, which is its job.
_TRACKER_FLAGS = ("-P", "-Wignore:resource_tracker")
_STARTING_TRACKERS = threading.Lock()


class Pool:
    """A worker for each of `cores`. All hold `job`, a pickled solver and grid."""

    def __init__(self, job: bytes, cores: Sequence[int | None]) -> None:
        _start_trackers()
        self._pipe = multiprocessing.Pipe(duplex=False)
        self._workers = [_Worker(job, core, self._pipe[0]) for core in cores]
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for each in self._workers:
            self._idle.put(each)
        self._threads = ThreadPoolExecutor(len(cores), initializer=_block_ctrl_c)
        self._has_lost_a_batch = False

    def submit(self, batch: Sequence[int]) -> Future[list[Outcome]]:
        try:
            return self._threads.submit(self._solve_on_idle_worker, batch)
        except RuntimeError as error:
            # Executors take no work once the main thread has ended.
            raise NoWorkerError from error

    def close(self) -> None:
        for each in self._workers:
            each.close()
        self._threads.shutdown(cancel_futures=True)
        for end in self._pipe:
            end.close()

    def _solve_on_idle_worker(self, batch: Sequence[int]) -> list[Outcome]:
        taken = self._idle.get()
        try:
            return self._solve(taken, batch)
        finally:
            self._idle.put(taken)

    def _solve(self, taken: "_Worker", batch: Sequence[int]) -> list[Outcome]:
        if len(batch) > 1 and not self._has_lost_a_batch:
            with suppress(BrokenExecutor):
                return taken.solve(batch)
            # Only a scenario that is sent alone can be blamed for a death.
            self._has_lost_a_batch = True
        for _ in range(_TRIES):
            with suppress(BrokenExecutor):
                return taken.solve(batch[:1])
        cause = f"exit status {taken.exit_status}; it may have run out of memory"
        return [failure(WorkerLostError(f"its process died on each of {_TRIES} tries ({cause})"))]


class _Worker:
    """A process, which is started when it is needed and again if it dies."""

    def __init__(self, job: bytes, core: int | None, pipe_from_parent: Connection) -> None:
        self._job, self._core, self._pipe_from_parent = job, core, pipe_from_parent
        self._executor: Any = None
        self._process: Any = None
        self._lock = threading.Lock()
        self._is_closed = False

    @property
    def exit_status(self) -> object:
        return self._process.exitcode

    def solve(self, batch: Sequence[int]) -> list[Outcome]:
        """As `worker.solve`. It raises `BrokenExecutor` if the process dies."""
        if self._executor is None:
            self._start()
        try:
            with self._lock:
                if self._executor is None:
                    raise NoWorkerError
                future: Future[list[Outcome]] = self._executor.submit(worker.solve, batch)
            return future.result()
        except BrokenExecutor:
            self._stop()
            raise
        except RuntimeError as error:
            # It has been closed, or the main thread has ended.
            raise NoWorkerError from error

    def close(self) -> None:
        """This may be called from any thread. A `solve` that is under way then raises."""
        self._is_closed = True
        self._stop()

    def _start(self) -> None:
        env = {name: value for name, value in _ENVIRONMENT.items() if name not in os.environ}
        # As for the trackers. Once it has started, a worker looks for modules where we do.
        env["PYTHONSAFEPATH"] = "1"
        given = (self._job, self._pipe_from_parent, os.environ.get("PYTHONSAFEPATH"))
        try:
            with self._lock:
                if self._is_closed:
                    raise CancelledError
                self._executor = loky.ProcessPoolExecutor(
                    1, initializer=worker.start, initargs=given, env=env
                )
                ready = self._executor.submit(os.getpid)
                (self._process,) = self._executor._processes.values()
            if threading.current_thread().daemon:
                _close_at_exit(self)
            if self._core is not None and hasattr(os, "sched_setaffinity"):
                with suppress(OSError):
                    os.sched_setaffinity(self._process.pid, {self._core})
            ready.result()
        except Exception as error:
            self.close()
            raise NoWorkerError from error

    def _stop(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
            if executor is not None:
                tasks = executor._call_queue
                executor.shutdown(kill_workers=True)
                # loky does not wait for the thread that sends its tasks.
                if tasks._thread is not None:
                    tasks._thread.join()


def _close_at_exit(busy: _Worker) -> None:
    """Come before loky's own handler, which waits for running scenarios. `atexit` is too late."""
    held = weakref.ref(busy)

    def close() -> None:
        if alive := held():
            alive.close()

    with suppress(AttributeError, RuntimeError):
        threading._register_atexit(close)  # type: ignore[attr-defined]


def _start_trackers() -> None:
    """Start the helper processes that remove what a killed program leaves, as loky would."""
    util: Any = multiprocessing.util
    with _STARTING_TRACKERS, ExitStack() as undo:
        # Neither tracker takes options, but both get Python's flags from this function.
        own_flags = util._args_from_interpreter_flags
        undo.callback(setattr, util, "_args_from_interpreter_flags", own_flags)
        util._args_from_interpreter_flags = lambda: [*own_flags(), *_TRACKER_FLAGS]
        if sys.platform != "win32":
            # They inherit this, and so outlive a closed terminal to remove the semaphores.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            # Starting this one along with a worker would undo `_block_ctrl_c`.
            multiprocessing.resource_tracker.ensure_running()
        resource_tracker.ensure_running()


def _block_ctrl_c() -> None:
    """A worker inherits this from the thread that starts it, and so is quiet from the first."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
