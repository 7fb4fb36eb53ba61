"""Running the app's jobs in worker processes.

A thread would not do: only searches can be told to stop, and the rest of a job may be long too.
"""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import Future
from contextlib import suppress

from .._pool.child import Cancelled, Send
from .._pool.pool import Pool
from .._pool.worker import Worker
from . import bounds, planning
from .mistakes import Mistake
from .work import Job, Update

# A worker takes a second to start, so this many are kept ready.
_SPARE = 2
_LOST = "The work ended unexpectedly."
_DEFECT = "A defect in screenopt stopped this. The details are in the window that runs the app."

_log = logging.getLogger("screenopt.app")


class Solvers:
    """The worker processes that all visits share."""

    def __init__(self) -> None:
        self._pool = Pool(
            _do,
            most=bounds.MOST_SOLVERS,
            spare=_SPARE,
            prepare=planning.rehearse,
            scratch_folders=True,
        )

    def prepare(self) -> None:
        """Start the spare workers now, so that the first visitor does not wait for them."""
        self._pool.start()

    async def run(self, job: Job) -> AsyncGenerator[Update | float, None]:
        """The job's updates, and the share of the work done. To stop listening cancels the job."""
        loop = asyncio.get_running_loop()
        inbox: asyncio.Queue[Update | float | None] = asyncio.Queue()

        def tell(news: Update | float | None) -> None:
            # The loop closes with the app.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(inbox.put_nowait, news)

        follower = _Follower(tell)
        future = self._pool.submit(job, follower.listen, follower.watch)
        future.add_done_callback(follower.finish)
        try:
            while (news := await inbox.get()) is not None:
                yield news
        finally:
            future.cancel()


class _OverLimitError(Exception):
    """A job has used more than the app allows. The message is the limit."""


class _Follower:
    """Passes on a job's updates at once, its progress a few times a second, and `None` last."""

    def __init__(self, tell: Callable[[Update | float | None], None]) -> None:
        self._tell, self._progress = tell, 0.0

    def listen(self, news: Update | float) -> None:
        if isinstance(news, Update):
            self._tell(news)
            self._progress = 0.0
        else:
            self._progress = news

    def watch(self, worker: Worker, seconds: float) -> None:
        if worker.memory_bytes() > bounds.MOST_MEMORY_BYTES:
            raise _OverLimitError(f"{bounds.MOST_MEMORY_BYTES / 1e9:g} GB of memory")
        if seconds > bounds.MOST_SECONDS:
            raise _OverLimitError(f"{bounds.MOST_SECONDS} seconds")
        self._tell(self._progress)

    def finish(self, future: Future[None]) -> None:
        error = None if future.cancelled() else future.exception()
        if isinstance(error, _OverLimitError):
            self._tell(Update("stopped", f"The work was stopped at the app's limit of {error}."))
        elif error is not None:
            _log.error("a job was lost: %r", error)
            self._tell(Update("stopped", _LOST))
        self._tell(None)


def _do(job: Job, send: Send) -> None:
    """Run a job in a worker."""
    try:
        for update in job(send):
            send(update)
    except Cancelled:
        raise
    except Exception:
        _log.exception("an answer failed")
        send(Update("invalid", mistakes=[Mistake(None, _DEFECT)]))
