"""Where outcomes arrive from any thread, to be recorded and reported by the calling one."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from .._solve.settings import Progress
from .scenario import Outcome

_POLL_SECONDS = 0.05


class Inbox:
    """Counts outcomes up to `total`. Each goes to `record` before `progress` hears of it."""

    def __init__(
        self,
        record: Callable[[int, Outcome], None],
        progress: Progress | None,
        done: int,
        total: int,
    ) -> None:
        self._record, self._progress = record, progress
        self.done, self._total = done, total
        self._arrivals: SimpleQueue[tuple[int, Outcome | BaseException]] = SimpleQueue()

    @property
    def is_complete(self) -> bool:
        return self.done == self._total

    def deliver(self, scenario: int, outcome: Outcome | BaseException) -> None:
        """An exception in place of an outcome stops the sweep."""
        self._arrivals.put((scenario, outcome))

    def wait(self) -> None:
        """Record what has arrived, after a short wait if nothing has."""
        with suppress(Empty):
            self._take(*self._arrivals.get(timeout=_POLL_SECONDS))
        self.drain()
        self.tick()

    def drain(self) -> None:
        while not self._arrivals.empty():
            self._take(*self._arrivals.get())

    def salvage(self) -> None:
        """Record what arrived as the sweep was being stopped."""
        while not self._arrivals.empty():
            scenario, outcome = self._arrivals.get()
            if not isinstance(outcome, BaseException):
                self._take(scenario, outcome)

    def tick(self, _: float = 0.0) -> None:
        # The report of 1.0 is kept for when the file is complete too.
        if self._progress is not None and not self.is_complete:
            self._progress(self.done / self._total)

    def _take(self, scenario: int, outcome: Outcome | BaseException) -> None:
        if isinstance(outcome, BaseException):
            raise outcome
        self._record(scenario, outcome)
        self.done += 1
