"""Work that runs beside the page, and what it has to show."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from .bounds import MOST_SECONDS
from .mistakes import Mistake

_PROGRESS_SECONDS = 0.25
_DEFECT = "A defect in screenopt stopped this. The details are in the window that runs the app."


@dataclass(frozen=True)
class Update:
    """A change to the page.

    Attributes:
        state: "working" or "refining" while more is to come; "done", "invalid" or "stopped".
        slots: new HTML for parts of the form's page, by their names.
        texts: new texts for fields.
        result: what the visit should keep for downloads, if it has changed.
    """

    state: str
    status: str = ""
    slots: Mapping[str, str] = field(default_factory=dict)
    mistakes: Sequence[Mistake] = ()
    texts: Mapping[str, str] = field(default_factory=dict)
    result: Any = None


class Stopped(Exception):
    """The message says why, to the user."""


class Watch:
    """The `progress` of a search, and the only way to stop one in another thread."""

    def __init__(self) -> None:
        self.fraction, self.is_cancelled = 0.0, False
        self._deadline = time.monotonic() + MOST_SECONDS

    def __call__(self, fraction: float) -> None:
        if self.is_cancelled:
            raise Stopped("Cancelled.")
        if time.monotonic() > self._deadline:
            raise Stopped(f"Stopped after {MOST_SECONDS} seconds, the most that the app gives.")
        self.fraction = fraction


Job = Callable[[Watch], Iterator[Update]]
Show = Callable[[Update | float], Awaitable[None]]


class Worker:
    """Runs one job at a time, in a thread of its own. Nothing of an earlier job is shown."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "screenopt-app")
        self._watch = Watch()
        self._following: asyncio.Task[None] | None = None

    def start(self, job: Job, show: Show) -> None:
        """`show` gets each update, and the share of the work that is done in between."""
        self.abandon()
        self._watch = Watch()
        self._following = asyncio.create_task(self._follow(job(self._watch), self._watch, show))

    def abandon(self) -> bool:
        """Whether there was work to abandon."""
        self._watch.is_cancelled = True
        return self._following is not None and self._following.cancel()

    def close(self) -> None:
        self.abandon()
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def _follow(self, updates: Iterator[Update], watch: Watch, show: Show) -> None:
        while True:
            step = asyncio.wrap_future(self._thread.submit(_next, updates))
            try:
                while not (await asyncio.wait([step], timeout=_PROGRESS_SECONDS))[0]:
                    await show(watch.fraction)
            finally:
                step.cancel()
            if (update := step.result()) is None:
                return
            await show(update)


def _next(updates: Iterator[Update]) -> Update | None:
    try:
        return next(updates, None)
    except Stopped as stop:
        return Update("stopped", str(stop))
    except Exception:
        logging.getLogger("screenopt.app").exception("an answer failed")
        return Update("invalid", mistakes=[Mistake(None, _DEFECT)])
