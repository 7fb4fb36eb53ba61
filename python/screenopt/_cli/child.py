"""Running a user's command once, with no shell, and leaving nothing of it running."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from .._errors import InvalidInputError
from . import descendants
from .windows_job import tied

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


class Interrupted(KeyboardInterrupt):
    """A signal ended a run, which therefore does not count as an observation."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def exit_status(command: Sequence[str], output: IO[bytes] | None) -> int:
    """Run `command` to its end. It reads nothing, and all that it prints goes to `output`."""
    with _noting_signals() as received, descendants.adopting() as is_adopting:
        child = _start(command, is_heard=output is not None)
        copying = _copy(child.stdout, output) if child.stdout and output else None
        try:
            with tied(child.pid):
                while child.returncode is None and not received:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(descendants.POLL_SECONDS)
                    descendants.reap(child, is_adopting)
        finally:
            # What a run leaves behind, such as a server, would affect the runs after it.
            descendants.end_all(child, received[0] if received else signal.SIGTERM, is_adopting)
            child.kill()
            child.wait()
        failure = copying() if copying else None
    if received:
        raise Interrupted(received[0])
    if failure is not None:
        raise OSError(
            f"the command's output could not be kept ({failure.strerror or failure}), so that run "
            "was not recorded. Make room in the temporary folder, or give --show-output none"
        )
    return child.returncode


def _copy(pipe: IO[bytes], output: IO[bytes]) -> Callable[[], OSError | None]:
    """Start copying, and return a function that waits for the end and returns any write error.

    If the command wrote to the file itself, a full disk would look like a failure of its own.
    """
    failures: list[OSError] = []

    def copy() -> None:
        with pipe:
            while data := os.read(pipe.fileno(), 1 << 16):
                try:
                    while data and not failures:
                        data = data[output.write(data) :]
                except OSError as error:
                    failures.append(error)
                except ValueError:
                    return  # The run is over, and its file is closed.

    def finish() -> OSError | None:
        # A service that was handed the pipe may never close it.
        thread.join(descendants.GRACE_SECONDS)
        return failures[0] if failures else None

    thread = threading.Thread(target=copy, daemon=True)
    thread.start()
    return finish


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Collect the signals that arrive in a list, instead of acting on them.

    A KeyboardInterrupt inside `Popen` could leave a child running that nothing refers to.
    """
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _STOPPING if hasattr(signal, name)):
            # A signal that is being ignored, as under nohup, stays ignored.
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                handlers[number] = signal.signal(number, lambda got, _: received.append(got))
        # If our parent left this ignored, exit statuses are discarded, and Python reports 0.
        if sys.platform != "win32" and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
            handlers[signal.SIGCHLD] = signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    try:
        yield received
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _start(command: Sequence[str], is_heard: bool) -> "subprocess.Popen[bytes]":
    """Start the command in its own process group, so that Ctrl-C reaches only this process."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if command[0].rstrip(". ").lower().endswith((".bat", ".cmd")):
            raise InvalidInputError(
                f"cannot start {command[0]!r}: Windows runs a batch file in a shell, which parses "
                "the arguments again. If that is what you want, put cmd /c before it"
            )
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if is_heard else subprocess.DEVNULL,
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
