"""A study that is being run, a few observations at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from .. import _checks as checks
from .._design.actions import Sample
from .._errors import InvalidInputError
from .course import Counts, Course


class Running:
    """The results so far, and how many more the plan wants. No result is looked at twice."""

    def __init__(self, course: Course, earlier: Sequence[tuple[int, int]] = ()) -> None:
        course.follow(earlier, last_has_ended=False)
        self.course, self._stages = course, list(earlier)

    @property
    def counts(self) -> Counts:
        return Counts(tuple(s for s, _ in self._stages), tuple(n for _, n in self._stages))

    @property
    def stage(self) -> int:
        """The number of the stage that the next observation belongs to."""
        return len(self._stages) + (not self.course.remaining)

    @property
    def wanted(self) -> int:
        """What the stage in hand, or else the next one, lacks; 0 once the decision is settled."""
        action = self.course.action
        return action.size if isinstance(action, Sample) and self.course.settled is None else 0

    def record(self, successes: int, size: int) -> None:
        """Add new results, of no more observations than are wanted."""
        if self.course.remaining:
            hits, taken = self._stages[-1]
            self._stages[-1] = (hits + successes, taken + size)
        else:
            self._stages.append((successes, size))
        self.course.advance(successes, size)

    def finish(self, observe: Callable[[int], object], batch: int | None) -> None:
        """Ask `observe` for at most `batch` observations at a time, until no more are wanted."""
        while wanted := self.wanted:
            size = min(wanted, batch or wanted)
            self.record(self._checked(observe(size), size), size)

    def _checked(self, answer: object, size: int) -> int:
        if size == 1 and isinstance(answer, bool | np.bool_):
            return int(answer)
        with suppress(InvalidInputError):
            if (successes := checks.count("successes", answer)) <= size:
                return successes
        words = self.course.design.setting.words
        allowed = (
            f"the number of {words.successes} in the {words._observations(size)} just taken, a "
            f"whole number from 0 to {size}"
        )
        raise checks.invalid(f"what observe({size}) returns", answer, allowed)

    @contextmanager
    def keeping_results(self) -> Iterator[None]:
        """Let any exception, Ctrl-C included, carry the results so far."""
        try:
            yield
        except BaseException as error:
            successes, observations = counts = self.counts
            note = (
                "To resume from the results so far, which are also this exception's "
                f"results_so_far, call run(observe, successes={list(successes)}, "
                f"observations={list(observations)})."
            )
            # A frozen exception refuses plain assignment, and so add_note too.
            notes = [*getattr(error, "__notes__", ()), note]
            vars(error).update(results_so_far=counts, __notes__=notes)
            raise
