"""The states from which every way of going on ends in the same decision."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import numpy.typing as npt

from .._checks import Ints
from .._design.building import Run
from .._design.paths import Start
from .._design.rule import ESTIMATE, Rule

Row = tuple[int, int]


class Settled:
    """A rule's settled states. They follow from the rule alone, so a tiny chance is not none."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._runs: dict[Row, list[Run]] = {}
        segments, starts = rule.segments.tolist(), rule.row_starts.tolist()
        for start, stop in zip(starts[-2::-1], starts[:0:-1], strict=True):
            runs: list[Run] = []
            for layer, observations, first, last, action in segments[start:stop]:
                if action > 0:
                    ahead = self.before((rule.layer(layer + 1), observations + action), action)
                    runs += clipped(ahead, first, last)
                elif action != ESTIMATE:
                    runs.append((first, last, action))
            self._runs[segments[start][0], segments[start][1]] = _joined(runs)

    def before(self, row: Row, remaining: int = 0) -> list[Run]:
        """The settled successes and their decisions, `remaining` observations before a look."""
        runs = self._runs.get(row, ())
        return [(a, b - remaining, code) for a, b, code in runs if a <= b - remaining]

    def around(self, row: Row, extra: int, least: int, most: int) -> list[Run]:
        """The same `extra` observations past a look that has from `least` to `most` successes.

        A negative `extra` falls short of it. Past it, these decisions were settled at the look
        whichever of the observations came later.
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
        row = (self._rule.layer(start.stages_done), start.observations + start.remaining)
        return code_at(self.before(row, start.remaining), start.successes)


# A study asks about the same rule after each result, and a long rule takes a second.
settled_states = lru_cache(maxsize=2)(Settled)


def code_at(runs: Iterable[Run], successes: int) -> int | None:
    return next((code for first, last, code in runs if first <= successes <= last), None)


def within(successes: Ints, runs: Iterable[Iterable[int]]) -> npt.NDArray[np.bool_]:
    found = np.zeros(len(successes), dtype=bool)
    for first, last, _ in runs:
        found |= (first <= successes) & (successes <= last)
    return found


def clipped(runs: Iterable[Run], first: int, last: int) -> list[Run]:
    """The parts of `runs` from `first` to `last`."""
    return [(max(a, first), min(b, last), code) for a, b, code in runs if a <= last and first <= b]


def _joined(runs: list[Run]) -> list[Run]:
    joined: list[Run] = []
    for first, last, code in runs:
        if joined and joined[-1][1:] == (first - 1, code):
            first = joined.pop()[0]
        joined.append((first, last, code))
    return joined
