"""The outcomes of a sweep that is under way."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._solve.settings import Progress
from .journal import Journal
from .scenario import Outcome


@dataclass
class Results:
    """Only the calling thread uses this. Each outcome is in the file before it is reported."""

    total: int
    outcomes: dict[int, Outcome]
    journal: Journal | None
    progress: Progress | None

    def missing(self, scenarios: Iterable[int]) -> list[int]:
        return [scenario for scenario in scenarios if scenario not in self.outcomes]

    def add(self, new: dict[int, Outcome]) -> None:
        self.outcomes.update(new)
        if self.journal is not None:
            self.journal.append(new)

    def report(self) -> None:
        # The report of 1.0 is kept for when the file is complete too.
        if self.progress is not None and len(self.outcomes) < self.total:
            self.progress(len(self.outcomes) / self.total)
