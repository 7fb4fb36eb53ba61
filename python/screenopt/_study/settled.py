"""The states from which every way of going on ends in the same decision."""

from functools import lru_cache

from .. import _core
from .._design.paths import Start
from .._design.rule import ESTIMATE, RowKey, Rule
from .._design.runs import Run, clipped, code_at


class Settled:
    """A rule's settled states.

    They follow from the rule alone, so a state is not settled while another decision is possible,
    however improbable it is.

    Attributes:
        stopping: the rule's own states, with a stop wherever the decision is settled. Some of them
            may no longer be reachable.
    """

    def __init__(self, rule: Rule) -> None:
        self.stopping = Rule(_core.settled(rule.native), rule.repeats)

    def before(self, row: RowKey, remaining: int = 0) -> list[Run]:
        """The settled successes and their decisions, `remaining` observations before a look."""
        return [
            (first, last - remaining, code)
            for first, last, code in self.stopping.runs(*row)
            if code <= 0 and code != ESTIMATE and first <= last - remaining
        ]

    def around(self, row: RowKey, extra: int, least: int, most: int) -> list[Run]:
        """The settled runs `extra` observations after a look with `least` to `most` successes.

        A negative `extra` means before the look. After it, these are the decisions that were
        settled at the look, whichever of the observations came later.
        """
        runs = clipped(self.before(row), least, most)
        if extra < 0:
            moved = [(a, b + extra, code) for a, b, code in runs]
        else:
            moved = [
                (a + extra * (a > least), b + extra * (b == most), code) for a, b, code in runs
            ]
        return [run for run in moved if run[0] <= run[1]]

    def at(self, start: Start) -> int | None:
        """The code of the decision, if it is settled."""
        row = (self.stopping.layer(start.stages_done), start.observations + start.remaining)
        return code_at(self.before(row, start.remaining), start.successes)


# A study asks about the same rule after each result.
settled_states = lru_cache(maxsize=2)(Settled)
