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


def run_locally(
    solver: Solver, grid: Grid, scenarios: Sequence[int], workers: int, inbox: Inbox
) -> None:
    """Use worker processes. Whatever they cannot be sent is solved in this process."""
    waiting = deque(scenarios)
    if workers > 1 and (job := _packed(solver, grid)):
        team = [_Worker(job) for _ in range(workers)]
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

    def __init__(self, job: bytes) -> None:
        self._job = job
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._is_stopped = False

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
        try:
            is_ready = self._launch()
            while is_ready:
                try:
                    scenario = waiting.popleft()
                except IndexError:
                    return
                outcome = self._solve(scenario)
                if outcome is None:
                    waiting.appendleft(scenario)
                    return
                inbox.deliver(scenario, outcome)
        finally:
            self._retire()

    def _solve(self, scenario: int) -> Outcome | None:
        """The outcome, or `None` if there is no process to be had."""
        for _ in range(_ATTEMPTS):
            if self._process is None and not self._launch():
                return None
            assert self._process is not None and self._process.stdout is not None
            try:
                self._send(b"%d" % scenario)
                return dict(pickle.load(self._process.stdout))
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
            process, self._process = self._process, None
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
