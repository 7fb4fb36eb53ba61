"""Finding and ending the processes that a command started, on Unix."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

POLL_SECONDS = 0.01
# The time that a command's processes have to clean up, before they are killed.
GRACE_SECONDS = 3.0
_PR_SET_CHILD_SUBREAPER = 36


@contextmanager
def adopting() -> Iterator[set[int]]:
    """On Linux, become the parent of whatever a command orphans, so that it can still be found.

    This gives the processes that were ours already, as after `server & exec screenopt run ...`.
    """
    _adopt_orphans(True)
    try:
        yield _children()
    finally:
        _adopt_orphans(False)


def reap(child: "subprocess.Popen[bytes]") -> None:
    """Collect adopted processes that have ended, or they would seem to be running still."""
    child.poll()
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            while ended := os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                if ended.si_pid == child.pid:
                    child.poll()
                else:
                    os.waitpid(ended.si_pid, 0)


def end_all(child: "subprocess.Popen[bytes]", number: int, spared: set[int]) -> None:
    """Signal the command and all that it started, and kill what is left after the grace."""
    if sys.platform == "win32":
        return
    left = _started(child, spared)
    # A whole group is signalled at once, so none of it escapes by starting at that moment.
    with suppress(OSError):
        os.killpg(child.pid, number)
    for pid in left:
        with suppress(OSError):
            if os.getpgid(pid) != child.pid:
                os.kill(pid, number)
    killing = time.monotonic() + GRACE_SECONDS
    killed: set[int] = set()
    while left and (left := _started(child, spared)):
        if time.monotonic() > killing:
            # A process that waits for a disk may outlast even SIGKILL, so the wait has an end.
            if left <= killed and time.monotonic() > killing + GRACE_SECONDS:
                break
            for pid in left - killed:
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
            killed |= left
        time.sleep(POLL_SECONDS)
    reap(child)


def _started(child: "subprocess.Popen[bytes]", spared: set[int]) -> set[int]:
    """The running processes that descend from the command, or are in its session."""
    import psutil

    # Twice, since a process that is adopted while the table is read can be missed.
    found = _children(spared) | _children(spared)
    running = set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            is_its_own = pid in found or (sys.platform != "win32" and os.getsid(pid) == child.pid)
            if is_its_own and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                running.add(pid)
    return running


def _children(spared: Iterable[int] = ()) -> set[int]:
    """Our descendants, but for those of the `spared`."""
    import psutil

    found = set()
    for process in psutil.Process().children():
        if process.pid not in spared:
            found.add(process.pid)
            with suppress(psutil.Error):
                found.update(each.pid for each in process.children(recursive=True))
    return found


def _adopt_orphans(is_on: bool) -> None:
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (is_on, 0, 0, 0)))
