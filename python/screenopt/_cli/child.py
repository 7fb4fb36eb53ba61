"""Running a user's command once, with no shell, and leaving nothing of it running."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from .._errors import InvalidInputError
from .windows_job import tied

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_POLL_SECONDS = 0.01
# The time that a command's processes have to clean up, before they are killed.
_GRACE_SECONDS = 3.0
# The statuses of a process that Ctrl-C ended, on Unix and on Windows.
_BY_CTRL_C = (-signal.SIGINT, 0xC000013A)


class Interrupted(KeyboardInterrupt):
    """A signal ended a run, which is therefore no observation."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def exit_status(command: Sequence[str], output: IO[bytes]) -> int:
    """Run `command` to its end. It reads nothing, and all that it prints goes to `output`.

    A file, unlike our own streams, cannot close under the command and make it fail.
    """
    with _noting_signals() as received:
        child = _start(command, output)
        try:
            with tied(child.pid):
                while child.returncode is None and not received:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL_SECONDS)
                if received or child.returncode in _BY_CTRL_C:
                    raise Interrupted(received[0] if received else signal.SIGINT)
        except BaseException:
            _stop(child, received[0] if received else signal.SIGINT)
            raise
        # What a run leaves behind, such as a server, would affect the runs after it.
        _stop(child, signal.SIGTERM)
    if received:
        raise Interrupted(received[0])
    return child.returncode


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Only note each signal: an exception could come between a child's start and its name."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _STOPPING if hasattr(signal, name)):
            # What is ignored, as under nohup, stays so.
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                handlers[number] = signal.signal(number, lambda got, _: received.append(got))
    try:
        yield received
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _start(command: Sequence[str], output: IO[bytes]) -> "subprocess.Popen[bytes]":
    """In a group of its own, a command hears of Ctrl-C only from us, and can be ended whole."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if command[0].rstrip(". ").lower().endswith((".bat", ".cmd")):
            raise InvalidInputError(
                f"cannot start {command[0]!r}: Windows runs a batch file in a shell, which reads "
                "the arguments anew. If that is meant, put cmd /c before it"
            )
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=sys.platform != "win32",
            creationflags=flags,
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        hint = ". No shell reads the command, so give each argument as a word of its own"
        raise InvalidInputError(
            f"cannot start {command[0]!r}: {reason}{hint if ' ' in command[0] else ''}"
        ) from None


def _stop(child: "subprocess.Popen[bytes]", number: int) -> None:
    """End the command and, on Unix, all that it started. On Windows, `tied` deals with those."""
    if sys.platform != "win32":
        deadline = time.monotonic() + _GRACE_SECONDS
        # Signalling a group fails once it is empty, which ends the wait.
        with suppress(OSError):
            os.killpg(child.pid, number)
            while time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
                child.poll()  # Until it is reaped, the command itself stays in the group.
                os.killpg(child.pid, 0)
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
