"""What a kind of problem may say about a design."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from ..._design.evaluation import Evaluation
from ..._design.record import DesignRecord
from ..._model.words import Words
from ..risks import Risk

P = TypeVar("P")
# A name and a value.
Figure = tuple[str, float | None]


@dataclass(frozen=True)
class Description(Generic[P]):
    """This describes a plan that answers no problem. Each kind overrides what it has to add."""

    design: DesignRecord
    problem: P
    words: Words

    @property
    def is_single_sample(self) -> bool:
        """Whether this is a test in one stage, whose expected sample size is simply its size."""
        return False

    def summary_lines(self) -> list[str]:
        """The lines that follow the objective in a printed design."""
        return []

    def requirement(self) -> tuple[str, str] | None:
        """A heading and a text on what is tested, in place of what makes a candidate good."""
        return None

    def terms_by_topic(self) -> dict[str, str]:
        """The problem's costs or bounds, under the headings of a report's assumptions."""
        return {}

    def terms(self) -> list[str]:
        """The same, as sentences of a protocol."""
        return []

    def main_figures(self, under_prior: list[Figure]) -> list[Figure]:
        """The figures to show at a glance, given those that any design has under its prior."""
        return under_prior

    def risk_rows(self) -> list[tuple[str, str, str, str]]:
        """The name, value, bound and definition of each risk that needs no prior."""
        return []

    def properties(self) -> list[str]:
        """A protocol's sentences on the figures that need no prior."""
        return []

    def bounds(self) -> dict[str, float]:
        """The bounds on error rates under the prior, by the name of their rate."""
        return {}

    def stated_rates(self) -> list[str]:
        """The names of the error rates under the prior that a protocol states."""
        return list(self.bounds())

    def compared_risks(self, own: Evaluation | None) -> list[Risk]:
        """The risks on which a plan is held against the design. `own` is under the prior."""
        return []

    def expected_sizes(self, own: Evaluation | None) -> dict[str, float]:
        """The expected sample sizes on which the two are compared, by name."""
        name = f"Expected {self.words.observations}"
        return {} if own is None else {name: own.expected_observations}

    def undecided_probabilities(self) -> dict[str, float]:
        """The probabilities of ending undecided on which the two are compared, by name."""
        return {}
