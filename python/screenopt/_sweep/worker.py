"""What a local worker process runs."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection

from .grid import Grid
from .scenario import Outcome, Solver

# So a kill loses at most this much finished work in each worker.
_BATCH_SECONDS = 0.25
_job: tuple[Solver, Grid]


def start(job: bytes, pipe_from_parent: Connection, safe_path: str | None) -> None:
    global _job
    # A script that a user's function runs must find the modules beside it, as it does elsewhere.
    os.environ["PYTHONSAFEPATH"] = safe_path or ""
    # The sweep hears Ctrl-C too, and stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(pipe_from_parent,), daemon=True).start()
    # What a user's function prints must not end up in the output of the calling program.
    sys.stdout = sys.stderr
    with suppress(OSError):
        os.dup2(2, 1)
    try:
        _job = pickle.loads(job)
    except BaseException:
        # Quietly, since the sweep then solves the scenarios itself.
        os._exit(1)


def solve(batch: Sequence[int]) -> list[Outcome]:
    """The outcomes of as much of `batch` as is done in a moment, and at least of its first."""
    solver, grid = _job
    outcomes, deadline = [], time.monotonic() + _BATCH_SECONDS
    try:
        for scenario in batch:
            outcomes.append(solver.solve(grid.changes(scenario)))
            if time.monotonic() > deadline:
                break
    except BaseException:
        # A function that calls sys.exit ends its worker. loky would pass that on to the sweep.
        os._exit(1)
    return outcomes


def _end_with_parent(pipe_from_parent: Connection) -> None:
    """loky's workers outlive a parent that is killed. Its end of this pipe does not."""
    try:
        pipe_from_parent.recv_bytes()
    finally:
        os._exit(0)
