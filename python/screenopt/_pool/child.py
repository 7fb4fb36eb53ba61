"""What a worker process runs.

It reads pickled requests from standard input, and `None` to cancel the request in hand. It writes
pairs of a `Kind` and a value to standard output.
"""

import enum
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO, NoReturn

# Python may print as it starts, so the messages begin after this line.
FIRST_LINE = b"screenopt worker\n"

Send = Callable[[Any], None]
Requests = SimpleQueue[tuple[bytes, threading.Event]]


class Kind(enum.Enum):
    NEWS = enum.auto()
    RESULT = enum.auto()


class Cancelled(Exception):
    """Sending news raises this once the request has been cancelled."""


def main(scratch_folder: str) -> NoReturn:
    if scratch_folder:
        os.mkdir(scratch_folder, 0o700)
        tempfile.tempdir = scratch_folder
        signal.signal(signal.SIGTERM, lambda *_: _leave(scratch_folder))
    incoming, outgoing = _take_over_streams()
    requests = Requests()
    threading.Thread(target=_listen, args=(incoming, requests, scratch_folder), daemon=True).start()
    try:
        _serve(requests, outgoing, scratch_folder)
    except SystemExit as stop:
        os._exit(stop.code if isinstance(stop.code, int) else 1)
    except Exception:
        traceback.print_exc()
    finally:
        # The parent is still there, and cleans up.
        os._exit(1)


def _take_over_streams() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes out of reach, so that a user's function can neither read nor print to them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    outgoing.write(FIRST_LINE)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: Requests, scratch_folder: str) -> None:
    cancelled = threading.Event()
    try:
        while True:
            if (request := pickle.load(incoming)) is None:
                cancelled.set()
            else:
                cancelled = threading.Event()
                requests.put((request, cancelled))
    finally:
        # The pipe closes when the parent ends, even by a kill, and no work may outlive it.
        _leave(scratch_folder)


def _serve(requests: Requests, outgoing: BinaryIO, scratch_folder: str) -> None:
    def write(kind: Kind, value: Any) -> None:
        message = pickle.dumps((kind, value))
        try:
            outgoing.write(message)
            outgoing.flush()
        except OSError:
            # The parent has ended.
            _leave(scratch_folder)

    def send(cancelled: threading.Event, news: Any) -> None:
        if cancelled.is_set():
            raise Cancelled
        write(Kind.NEWS, news)

    try:
        work, prepare = pickle.loads(requests.get()[0])
    except Exception:
        # A user's function may need a module that only the parent has. The parent deals with that.
        return
    if prepare is not None:
        prepare()
    write(Kind.RESULT, None)
    while True:
        request, cancelled = requests.get()
        try:
            result = work(pickle.loads(request), partial(send, cancelled))
        except Cancelled:
            result = None
        write(Kind.RESULT, result)


def _leave(scratch_folder: str) -> NoReturn:
    """Remove the temporary files, and end together with any processes that the work started."""
    if scratch_folder:
        shutil.rmtree(scratch_folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
