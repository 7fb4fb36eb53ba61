"""A process that does one job after another.

It gets a job, or `None` to cancel the one in hand. It sends back updates and shares of the work
done, and `None` whenever it is free.
"""

import logging
import os
import queue
import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

from . import planning
from .mistakes import Mistake
from .work import Cancelled, Job, Update

Jobs = queue.SimpleQueue[tuple[Job, threading.Event]]

_DEFECT = "A defect in screenopt stopped this. The details are in the window that runs the app."


def serve(line: Connection, folder: str) -> None:
    """Its scratch files go in `folder`, so that none is left behind if it is ended."""
    tempfile.tempdir = folder
    # Ctrl-C reaches every process of the terminal, but it is the app's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: _leave(folder))
    jobs = Jobs()
    listener = threading.Thread(target=_listen, args=(line, jobs, folder), daemon=True)
    listener.start()
    planning.rehearse()
    with suppress(OSError):
        while True:
            line.send(None)
            _do(*jobs.get(), line)
    listener.join()


def _listen(line: Connection, jobs: Jobs, folder: str) -> None:
    cancelled = threading.Event()
    try:
        while True:
            if (job := line.recv()) is None:
                cancelled.set()
            else:
                cancelled = threading.Event()
                jobs.put((job, cancelled))
    finally:
        # The app has ended, and no work may outlive it.
        _leave(folder)


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _do(job: Job, cancelled: threading.Event, line: Connection) -> None:
    try:
        for update in job(partial(_report, cancelled, line)):
            _report(cancelled, line, update)
    except Cancelled:
        pass
    except Exception:
        logging.getLogger("screenopt.app").exception("an answer failed")
        line.send(Update("invalid", mistakes=[Mistake(None, _DEFECT)]))


def _report(cancelled: threading.Event, line: Connection, news: Update | float) -> None:
    if cancelled.is_set():
        raise Cancelled
    line.send(news)
