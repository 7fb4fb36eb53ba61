"""What one call may spend, in time, work and memory. All of its searches share it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import TooLargeError
from .._resources import too_large
from .settings import Progress, Settings

# The engine counts rows in 32 bits.
_MOST_ROWS = 2**31 - 1


class _SpentError(Exception):
    """A ceiling or the deadline has ended some optional work."""


class Budget:
    """Work is either needed for a first design, or `optional`. Only the first can fail.

    An error then gives the `advice` on how to make this kind of problem smaller.
    """

    def __init__(self, settings: Settings, advice: str = "Make the problem smaller") -> None:
        self.settings, self._advice = settings, advice
        self._deadline = settings.time_limit and time.monotonic() + settings.time_limit
        # The operations of an optional pass, or None while the work is needed.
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
        """Leave the block at a pass that is too large, or at the deadline, even within a pass.

        The block may have a lower ceiling on `operations` of its own.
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
            message = f"no search can pass {_MOST_ROWS:,} observations. {self._advice}"
            raise _SpentError if self._allowed else TooLargeError(message)
        self._check_time()

    def refusal(self, ceiling: str, needed: str) -> Exception:
        error = too_large(self.settings.resources, ceiling, needed, self._advice)
        return _SpentError() if self._allowed else error

    def next_progress(self, *, keeps_time: bool = False) -> Progress:
        """For one pass, which it ends at the deadline unless the pass `keeps_time` itself.

        The number of passes is not known in advance, so each takes half of what is left.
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
