"""What one call may spend, in time, work and memory. All of its searches share it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import TooLargeError
from .._resources import too_large
from .settings import Progress, Settings

# The Rust code counts rows in 32 bits.
_MOST_ROWS = 2**31 - 1


class _SpentError(Exception):
    """A ceiling or the deadline has ended some optional work."""


class Budget:
    """Checks each step of a search against the ceilings and the deadline.

    Work that is needed for a first design raises an error at a ceiling, and `advice` tells the user
    how to make the problem smaller. Work inside `optional` just ends early.
    """

    def __init__(self, settings: Settings, advice: str = "Make the problem smaller") -> None:
        self.settings, self._advice = settings, advice
        self._deadline = settings.time_limit and time.monotonic() + settings.time_limit
        # The most operations that an optional pass may take, or None outside `optional`.
        self._allowed: float | None = None
        self._done = 0.0

    @property
    def seconds_left(self) -> float | None:
        return self._deadline and self._deadline - time.monotonic()

    @property
    def is_late(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline

    @contextmanager
    def optional(self, operations: float = math.inf) -> Iterator[None]:
        """Skip the rest of the block if a pass would exceed a ceiling, or the deadline passes.

        `operations` is a further ceiling on each pass in the block.
        """
        before, self._allowed = self._allowed, operations
        try:
            yield
        except _SpentError:
            pass
        finally:
            self._allowed = before

    def need(self, ceiling: str, amount: float) -> None:
        """Go on only if `amount` is within the field of `Resources` that is called `ceiling`."""
        if amount > getattr(self.settings.resources, ceiling):
            raise self.refusal(ceiling, f"about {amount:.3g}")
        if ceiling == "operations" and amount > (self._allowed or math.inf):
            raise _SpentError
        if ceiling == "horizon" and amount > _MOST_ROWS:
            message = f"a search is limited to {_MOST_ROWS:,} observations. {self._advice}"
            raise _SpentError if self._allowed else TooLargeError(message)
        self._check_time()

    def refusal(self, ceiling: str, needed: str) -> Exception:
        error = too_large(self.settings.resources, ceiling, needed, self._advice)
        return _SpentError() if self._allowed else error

    def next_progress(self, *, keeps_time: bool = False) -> Progress:
        """The progress callback for the next pass.

        The callback also ends an optional pass at the deadline, unless the pass `keeps_time`
        itself. The number of passes is not known in advance, so each fills half of the progress
        that remains.
        """
        start = self._done

        def report(fraction: float) -> None:
            if not keeps_time:
                self._check_time()
            self._done = max(self._done, start + (1 - start) * fraction / 2)
            if self.settings.progress is not None:
                self.settings.progress(self._done)

        return report

    def _check_time(self) -> None:
        if self._allowed and self.is_late:
            raise _SpentError
