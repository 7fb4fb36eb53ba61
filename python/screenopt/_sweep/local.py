"""Scenarios on this machine's cores.

A small solve is half Python, so threads would wait for the GIL; processes are needed. The pools of
multiprocessing run the user's script again, cannot send lambdas, outlive a killed parent, and fail
every task when one process dies. These workers are plain subprocesses on pipes, which do none of
that.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import cloudpickle

from .grid import Grid
from .inbox import Inbox
from .scenario import Outcome, Solver, WorkerLostError, failure
from .worker import READY

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from screenopt._sweep.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2
# While many quick scenarios are left, a worker is sent several, so that it never waits for one.
_QUICK_SECONDS, _AHEAD = 0.2, 3


def run_locally(
    solver: Solver, grid: Grid, scenarios: Sequence[int], workers: int, inbox: Inbox
) -> None:
    """Use worker processes. Whatever they cannot be sent is solved in this process."""
    waiting = deque(scenarios)
    if workers > 1 and (job := _packed(solver, grid)):
        team = [_Worker(job, core) for core in _own_cores(workers, solver.threads)]
        try:
            for worker in team:
                worker.start(waiting, inbox)
            while not inbox.is_complete and any(worker.is_active for worker in team):
                inbox.wait()
        finally:
            for worker in team:
                worker.stop()
        inbox.drain()
    for scenario in waiting:
        inbox.deliver(scenario, solver.solve(grid.changes(scenario), inbox.tick))
        inbox.wait()


def _own_cores(workers: int, threads: int) -> Sequence[int | None]:
    """A core for each worker if they fill the machine, and otherwise no preference.

    A solve starts short-lived threads, which the system would often queue on a busy core.
    """
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return cores if threads == 1 and workers == len(cores) else [None] * workers


def _packed(solver: Solver, grid: Grid) -> bytes | None:
    # In a frozen application, sys.executable is the application itself.
    if not sys.executable or getattr(sys, "frozen", False):
        return None
    try:
        return bytes(cloudpickle.dumps((solver, grid)))
    except Exception:
        return None


class _Worker:
    """A process, and the thread that feeds it and replaces it if it dies."""

    def __init__(self, job: bytes, core: int | None) -> None:
        self._job, self._core = job, core
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._is_stopped = False
        self._unanswered = 0

    @property
    def is_active(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, waiting: deque[int], inbox: Inbox) -> None:
        self._thread = threading.Thread(target=self._feed, args=(waiting, inbox), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            if self._process is not None:
                self._process.kill()
        if self._thread is not None and self._thread.is_alive():
            self._thread.join()

    def _feed(self, waiting: deque[int], inbox: Inbox) -> None:
        held: deque[int] = deque()
        try:
            is_ready, wanted = self._launch(), 1
            while is_ready:
                with suppress(IndexError):
                    while len(held) < wanted:
                        held.append(waiting.popleft())
                started = time.monotonic()
                if not held or (outcome := self._solve(held)) is None:
                    return
                inbox.deliver(held.popleft(), outcome)
                is_quick = time.monotonic() - started < _QUICK_SECONDS
                wanted = _AHEAD if is_quick and len(waiting) > 8 * _AHEAD else 1
        finally:
            waiting.extendleft(reversed(held))
            self._retire()

    def _solve(self, held: deque[int]) -> Outcome | None:
        """The outcome of the first of `held`, or `None` if there is no process to be had."""
        for _ in range(_ATTEMPTS):
            if self._process is None and not self._launch():
                return None
            assert self._process is not None and self._process.stdout is not None
            try:
                # A process that has died may have answered first, so its reply is still read.
                with suppress(OSError):
                    while self._unanswered < len(held):
                        self._unanswered += 1
                        self._send(b"%d" % held[self._unanswered - 1])
                outcome = dict(pickle.load(self._process.stdout))
                self._unanswered -= 1
                return outcome
            except (EOFError, OSError, pickle.UnpicklingError):
                status = self._retire()
        if self._is_stopped:
            return None
        cause = f"exit status {status}; it may have run out of memory"
        return failure(WorkerLostError(f"its process died on each of {_ATTEMPTS} tries ({cause})"))

    def _launch(self) -> bool:
        with suppress(OSError):
            with self._lock:
                if self._is_stopped:
                    return False
                self._process = process = _spawn()
            if self._core is not None and hasattr(os, "sched_setaffinity"):
                with suppress(OSError):
                    os.sched_setaffinity(process.pid, {self._core})
            self._send(self._job)
            # Whatever Python's start-up may print comes first.
            if process.stdout and any(line.endswith(READY) for line in process.stdout):
                return True
        return False

    def _send(self, request: bytes) -> None:
        assert self._process is not None and self._process.stdin is not None
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()

    def _retire(self) -> int | None:
        with self._lock:
            process, self._process, self._unanswered = self._process, None, 0
        if process is None:
            return None
        with suppress(OSError), process:
            process.kill()
        return process.wait()


def _spawn() -> subprocess.Popen[bytes]:
    # In its own group, a worker does not hear Ctrl-C: the sweep does, and stops it.
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_ONE_THREAD | os.environ,
        process_group=None if sys.platform == "win32" else 0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
