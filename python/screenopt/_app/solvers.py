"""Running jobs in other processes.

A thread would not do: only searches can be told to stop, and the rest of a job may be long too.
"""

import asyncio
import multiprocessing.resource_tracker
import multiprocessing.util
import signal
import sys
import tempfile
import threading
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import suppress

import psutil
from loky.backend import get_context, resource_tracker

from . import bounds, solver
from .work import Job, Update

_POLL_SECONDS, _PROGRESS_SECONDS = 0.05, 0.25
# A cancelled job gets so long to stop, before its process is ended.
_GRACE_SECONDS = 1.0
_SPARE = 2
_LOST = Update("stopped", "The work ended unexpectedly.")
_STARTING_TRACKERS = threading.Lock()

Tell = Callable[[Update | float | None], object]


def _start_trackers() -> None:
    """Start loky's helper processes with -P, which keeps them from the current folder's modules."""
    # Neither tracker takes options, but both get Python's flags from this function.
    source = multiprocessing.util, "_args_from_interpreter_flags"
    with _STARTING_TRACKERS:
        own_flags = getattr(*source)
        setattr(*source, lambda: [*own_flags(), "-P"])
        try:
            resource_tracker.ensure_running()
            if sys.platform != "win32":
                multiprocessing.resource_tracker.ensure_running()
        finally:
            setattr(*source, own_flags)


class _Solver:
    def __init__(self) -> None:
        context = get_context("loky")
        self.line, far_end = context.Pipe()
        self._folder = tempfile.TemporaryDirectory(prefix="screenopt-", ignore_cleanup_errors=True)
        arguments = (far_end, self._folder.name)
        # Otherwise a file in the current folder could pass for one of Python's modules.
        safely = {"PYTHONSAFEPATH": "1"}
        self._process = context.Process(
            target=solver.serve, args=arguments, daemon=True, env=safely
        )
        _start_trackers()
        if hasattr(signal, "pthread_sigmask"):
            # The process inherits this thread's mask, which starting the trackers would lift.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
        self._process.start()
        far_end.close()

    @property
    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def follow(self, job: Job, tell: Tell, cancelled: threading.Event) -> bool:
        """Whether the process is fit for another job."""
        self.line.send(job)
        deadline, told = time.monotonic() + bounds.MOST_SECONDS, time.monotonic()
        fraction = 0.0
        while not cancelled.is_set():
            if self.line.poll(_POLL_SECONDS):
                if (news := self.line.recv()) is None:
                    return True
                fraction = 0.0 if isinstance(news, Update) else news
                if isinstance(news, Update):
                    tell(news)
            if (now := time.monotonic()) > told + _PROGRESS_SECONDS:
                if why := self._excess(now > deadline):
                    tell(Update("stopped", f"Stopped at {why}, the most that the app gives."))
                    return False
                told = now
                tell(fraction)
        return self._stops()

    def _excess(self, is_late: bool) -> str:
        if psutil.Process(self._process.pid).memory_info().rss > bounds.MOST_MEMORY_BYTES:
            return f"{bounds.MOST_MEMORY_BYTES / 1e9:g} GB of memory"
        return f"{bounds.MOST_SECONDS} seconds" if is_late else ""

    def _stops(self) -> bool:
        self.line.send(None)
        deadline = time.monotonic() + _GRACE_SECONDS
        while (left := deadline - time.monotonic()) > 0 and self.line.poll(left):
            if self.line.recv() is None:
                return True
        return False

    def end(self) -> None:
        with suppress(psutil.Error):
            psutil.Process(self._process.pid).kill()
        self._process.join()
        self.line.close()
        self._folder.cleanup()


class Solvers:
    """The processes of all visits. A few are kept ready, since each takes a second to start."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._free: list[_Solver] = []
        self._alive = self._starting = self._waiting = 0
        self._is_broken = False

    def prepare(self) -> None:
        """Start as many as the jobs that wait need, or as are kept ready."""
        with self._changed:
            wanted = max(self._waiting, _SPARE - self._alive + len(self._free) + self._starting)
            while len(self._free) + self._starting < wanted and self._alive < bounds.MOST_SOLVERS:
                self._alive, self._starting = self._alive + 1, self._starting + 1
                threading.Thread(target=self._start, daemon=True).start()

    async def run(self, job: Job) -> AsyncGenerator[Update | float, None]:
        """The job's updates, and the share of the work done. To stop listening cancels it."""
        loop, cancelled = asyncio.get_running_loop(), threading.Event()
        inbox: asyncio.Queue[Update | float | None] = asyncio.Queue()

        def tell(news: Update | float | None) -> None:
            # The loop closes with the app.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(inbox.put_nowait, news)

        threading.Thread(target=self._run, args=(job, tell, cancelled), daemon=True).start()
        try:
            while (news := await inbox.get()) is not None:
                yield news
        finally:
            cancelled.set()

    def _run(self, job: Job, tell: Tell, cancelled: threading.Event) -> None:
        taken, is_fit = self._take(cancelled), False
        try:
            if taken is None:
                tell(_LOST)
            else:
                is_fit = taken.follow(job, tell, cancelled)
        except (EOFError, OSError, psutil.Error):
            tell(_LOST)
        finally:
            tell(None)
            if taken is not None:
                self._put_back(taken, is_fit)

    def _take(self, cancelled: threading.Event) -> _Solver | None:
        with self._changed:
            self._waiting, self._is_broken = self._waiting + 1, False
            for dead in [each for each in self._free if not each.is_alive]:
                self._free.remove(dead)
                self._alive -= 1
            while not (self._free or cancelled.is_set() or self._is_broken):
                self.prepare()
                self._changed.wait(_POLL_SECONDS)
            self._waiting -= 1
            return self._free.pop() if self._free and not cancelled.is_set() else None

    def _put_back(self, used: _Solver, is_fit: bool) -> None:
        with self._changed:
            if is_fit and len(self._free) < _SPARE + self._waiting:
                self._free.append(used)
                self._changed.notify_all()
                return
            self._alive -= 1
        used.end()
        self.prepare()

    def _start(self) -> None:
        started = None
        try:
            with suppress(EOFError):
                starting = _Solver()
                starting.line.recv()
                started = starting
        finally:
            with self._changed:
                self._starting -= 1
                if started is None:
                    self._alive, self._is_broken = self._alive - 1, True
                else:
                    self._free.append(started)
                self._changed.notify_all()
