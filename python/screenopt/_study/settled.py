"""The states from which every way of going on ends in the same decision."""

from functools import lru_cache

from .._design.paths import Start
from .._design.rule import ESTIMATE, RowKey, Rule
from .._design.runs import Run, clipped, code_at, joined


class Settled:
    """A rule's settled states. They follow from the rule alone, so a tiny chance is not none.

    Attributes:
        at_some_look: whether the rule ever begins a stage with its decision settled.
    """

    def __init__(self, rule: Rule) -> None:
        self._rule, self.at_some_look = rule, False
        self._runs: dict[RowKey, list[Run]] = {}
        segments, starts = rule.segments.tolist(), rule.row_starts.tolist()
        for start, stop in zip(starts[-2::-1], starts[:0:-1], strict=True):
            runs: list[Run] = []
            for layer, observations, first, last, action in segments[start:stop]:
                if action > 0:
                    ahead = self.before((rule.layer(layer + 1), observations + action), action)
                    found = clipped(ahead, first, last)
                    runs += found
                    self.at_some_look |= bool(found)
                elif action != ESTIMATE:
                    runs.append((first, last, action))
            self._runs[segments[start][0], segments[start][1]] = joined(runs)

    def before(self, row: RowKey, remaining: int = 0) -> list[Run]:
        """The settled successes and their decisions, `remaining` observations before a look."""
        runs = self._runs.get(row, ())
        return [(a, b - remaining, code) for a, b, code in runs if a <= b - remaining]

    def around(self, row: RowKey, extra: int, least: int, most: int) -> list[Run]:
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
