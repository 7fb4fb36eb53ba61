"""One worker process, as its parent sees it.

It is a plain subprocess, because multiprocessing would run the user's main script again. The pools
that are built on multiprocessing also start helper processes, in which a file in the current
folder can be imported in place of one of Python's own modules.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

import psutil

from .child import FIRST_LINE, Kind

# The worker looks for modules exactly where its parent does.
_PROGRAM = """\
import sys
scratch_folder, *sys.path[:] = sys.argv[1:]
from screenopt._pool.child import main
main(scratch_folder)
"""
# Messages normally stop because the process is exiting. If it is not, its request fails after this.
_EXIT_SECONDS = 10
# Ctrl-C is for the parent to act on, so the worker is kept out of the terminal's process group.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class WorkerDiedError(Exception):
    """A worker's process ended by itself. The message gives its exit status."""


class Worker:
    def __init__(self, environment: Mapping[str, str], has_scratch_folder: bool) -> None:
        # The worker makes the folder itself, so that none is left if it never starts.
        name = f"screenopt-{os.urandom(8).hex()}"
        self._folder = os.path.join(tempfile.gettempdir(), name) if has_scratch_folder else ""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, self._folder, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # A program without a console has no standard error for the worker to inherit.
            stderr=subprocess.DEVNULL if sys.__stderr__ is None else None,
            env={**environment, **os.environ},
            **_APART,
        )
        self.pid = self._process.pid
        self._outgoing = cast(IO[bytes], self._process.stdin)
        # Windows cannot wait on a pipe with a time limit, so a thread reads it into a queue.
        self._messages: SimpleQueue[tuple[Kind, Any] | None] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: bytes | None) -> None:
        """Send a pickled request, or `None` to cancel one. `receive` reports a dead process."""
        with suppress(OSError):
            pickle.dump(request, self._outgoing)
            self._outgoing.flush()

    def receive(self, seconds: float) -> tuple[Kind | None, Any]:
        """The next message, or `(None, None)` if none comes in time."""
        try:
            message = self._messages.get(timeout=seconds)
        except Empty:
            # The pipe stays open after a death if the worker had forked.
            if self.is_alive:
                return None, None
            message = None
        if message is None:
            raise WorkerDiedError(f"exit status {self._process.wait(_EXIT_SECONDS)}")
        return message

    def memory_bytes(self) -> int:
        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def end(self) -> None:
        """Kill the worker and whatever it started, and remove its temporary files."""
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        if sys.platform != "win32":
            # The children of a worker that has died can be found only by their process group.
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.wait()
        self._reader.join(_EXIT_SECONDS)
        with suppress(OSError):
            self._outgoing.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _family(self) -> list[psutil.Process]:
        """The process and those it started. In a Windows venv, the real Python is among those."""
        with suppress(psutil.Error):
            if self.is_alive:
                process = psutil.Process(self.pid)
                return [process, *process.children(recursive=True)]
        return []

    def _read(self, incoming: IO[bytes]) -> None:
        try:
            with incoming, suppress(EOFError, pickle.UnpicklingError):
                for line in incoming:
                    if line.endswith(FIRST_LINE):
                        break
                while True:
                    self._messages.put(pickle.load(incoming))
        finally:
            self._messages.put(None)
