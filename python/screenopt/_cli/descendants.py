"""Finding and ending the processes that a command started, on Unix."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

POLL_SECONDS = 0.01
# The time that a command's processes have to clean up, before they are killed.
GRACE_SECONDS = 3.0
_PR_SET_CHILD_SUBREAPER = 36


@contextmanager
def adopting() -> Iterator[bool]:
    """On Linux, become the parent of a command's orphaned processes. Yield whether that was done.

    It is not done if there are children already, as after `server & exec screenopt run ...`, since
    their orphans could not be told from the command's.
    """
    if sys.platform != "linux" or _has_children():
        yield False
    else:
        import ctypes

        prctl, on, off = ctypes.CDLL(None).prctl, ctypes.c_ulong(1), ctypes.c_ulong(0)
        prctl(_PR_SET_CHILD_SUBREAPER, on, off, off, off)
        try:
            yield True
        finally:
            prctl(_PR_SET_CHILD_SUBREAPER, off, off, off, off)


def reap(child: "subprocess.Popen[bytes]", is_adopting: bool) -> None:
    """Collect the processes that have ended, or they would seem to be running still."""
    child.poll()
    if sys.platform == "linux" and is_adopting:
        with suppress(ChildProcessError):
            while ended := os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                if ended.si_pid == child.pid:
                    child.poll()
                else:
                    os.waitpid(ended.si_pid, 0)


def end_all(child: "subprocess.Popen[bytes]", number: int, is_adopting: bool) -> None:
    """Signal the command and all that it started, and kill what is left after a grace period."""
    if sys.platform == "win32" or (is_adopting and not _has_children()):
        return
    import psutil

    left = _started(child, is_adopting)
    # A whole group is signalled at once, so none of it escapes by starting at that moment.
    with suppress(OSError):
        os.killpg(child.pid, number)
    for process in left:
        with suppress(OSError, psutil.Error):
            if os.getpgid(process.pid) != child.pid:
                process.send_signal(number)
    killing = time.monotonic() + GRACE_SECONDS
    while _has_children() if is_adopting else left:
        time.sleep(POLL_SECONDS)
        left = _started(child, is_adopting, left)
        late = time.monotonic() - killing
        for process in left if late > 0 else ():
            with suppress(psutil.Error):
                process.kill()
        reap(child, is_adopting)
        # A process that waits for a disk, or is another user's, may outlast even SIGKILL.
        if late > GRACE_SECONDS:
            return


def _started(
    child: "subprocess.Popen[bytes]", is_adopting: bool, known: Iterable[Any] = ()
) -> set[Any]:
    """The command's running processes. `known` ones count even if they have lost their parent."""
    import psutil

    found = set(known)
    if is_adopting:
        return found | set(psutil.Process().children(recursive=True))
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if sys.platform != "win32" and os.getsid(pid) == child.pid:
                process = psutil.Process(pid)
                found.update([process, *process.children(recursive=True)])
    running = set()
    for process in found:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                running.add(process)
    return running


def _has_children() -> bool:
    """On Linux this takes one system call, which saves most runs a search of all processes."""
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            return True
    return False
