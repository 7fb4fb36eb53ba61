"""What a worker process runs: it reads a solver, then scenarios, and writes their outcomes."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

READY = b"screenopt worker ready\n"


def serve() -> None:
    # A user's function may print, which must not end up among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    # On Windows, whatever touches a pipe waits for a read of it to end, and scipy's libraries touch
    # standard input as they load. So requests are read from a private copy.
    source = os.fdopen(os.dup(0), "rb")
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    try:
        solver, grid = pickle.loads(requests.get())
        _reply(replies, READY)
        while True:
            outcome: Any = solver.solve(grid.changes(int(requests.get())))
            _reply(replies, pickle.dumps(outcome))
    finally:
        # Quietly, since the sweep reports a lost worker, or solves what one could not load.
        os._exit(1)


def _reply(replies: BinaryIO, message: bytes) -> None:
    replies.write(message)
    replies.flush()


def _listen(source: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    """Pass on requests, and end the process as soon as the sweep ends, even by a kill."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)
