"""The outcomes of a sweep that is under way."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._solve.settings import Progress
from .journal import Journal
from .scenario import Outcome


@dataclass
class Results:
    """Each outcome is in the file before it is reported. Only the calling thread uses this."""

    total: int
    outcomes: dict[int, Outcome]
    journal: Journal | None
    progress: Progress | None

    def missing(self, scenarios: Iterable[int]) -> list[int]:
        return [scenario for scenario in scenarios if scenario not in self.outcomes]

    def add(self, scenario: int, outcome: Outcome) -> None:
        self.outcomes[scenario] = outcome
        if self.journal is not None:
            self.journal.append(scenario, outcome)

    def report(self) -> None:
        # The sweep reports 1.0 itself, once the file is complete too.
        if self.progress is not None and len(self.outcomes) < self.total:
            self.progress(len(self.outcomes) / self.total)
