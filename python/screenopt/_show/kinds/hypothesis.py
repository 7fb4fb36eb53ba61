"""How a hypothesis test is described."""

from functools import cached_property

from ..._checks import Floats
from ..._design.curve import OperatingCurve
from ..._design.evaluation import Evaluation
from ..._model.problems import HypothesisProblem
from ..._text import capital, number
from ..risks import (
    Risk,
    demonstrated,
    given_or_rounded,
    named_points,
    point_texts,
    risks,
    stated_risks,
)
from .description import Description, Figure


class HypothesisDescription(Description[HypothesisProblem]):
    @cached_property
    def _curve(self) -> OperatingCurve:
        """The figures at p0 and at p1."""
        return self.design.operating_curve(self.problem._points)

    @property
    def is_single_sample(self) -> bool:
        return self.design.max_stages == 1

    def summary_lines(self) -> list[str]:
        first, second = stated_risks(self.design, self.problem)
        if not self.words._has_usual_test:
            lines = [
                f"{capital(name)}: {number(value)}{_within('at most', bound)}, {meaning}"
                for name, value, bound, meaning in (first, second)
            ]
            more = "More" if self.design.setting.higher_is_better else "Fewer"
            return [*lines, f"{more} {self.words.successes} are better."]
        size, power = map(number, self._curve.accept_probability)
        null, alternative = named_points(self.problem)
        least_power = None if second.bound is None else 1 - second.bound
        return [
            f"Chance of acceptance at {null}: {size}{_within('at most', first.bound)}",
            f"Chance of acceptance at {alternative}: {power}{_within('at least', least_power)}",
            _direction_text(self.problem),
        ]

    def requirement(self) -> tuple[str, str]:
        return "Hypotheses" if self.words._has_usual_test else "Risks", self._requirement_text()

    def _requirement_text(self) -> str:
        problem = self.problem
        side, better = ("at most", "higher") if problem.p1 > problem.p0 else ("at least", "lower")
        both, direction = stated_risks(self.design, problem), f"A {better} p is better."
        if demonstrated(self.design):
            direction = "The reliability is 1 - p."
        if not self.words._has_usual_test or any(risk.bound is None for risk in both):
            sentences = [
                f"The {name} is {meaning}"
                + ("." if bound is None else f", and must be at most {given_or_rounded(bound)}.")
                for name, _, bound, meaning in both
            ]
            return " ".join([direction, *sentences])
        p0, p1 = point_texts(problem)
        return (
            f"{direction} The null hypothesis that p is {side} {p0} is tested at a one-sided level "
            f"of {given_or_rounded(problem.alpha)}, with a power of at least "
            f"{given_or_rounded(1 - problem.beta)} at p = {p1}. Accepting the "
            f"{self.words.candidate} means rejecting the null hypothesis."
        )

    def _attained(self) -> list[tuple[str, float]]:
        """The type I error and the power, or else the two risks of a field, by name."""
        first, second = ((risk.name, risk.value) for risk in risks(self.design, self.problem))
        power = "power", float(self._curve.accept_probability[1])
        return [first, power if self.words._has_usual_test else second]

    def main_figures(self, under_prior: list[Figure]) -> list[Figure]:
        figures: list[Figure] = [(capital(name), value) for name, value in self._attained()]
        if self.is_single_sample:
            return figures
        name = f"Expected {self.words.observations}"
        at_p0, at_p1 = self._at_points(name, self._curve.expected_observations)
        return [at_p1 if self.problem.minimize == "alternative" else at_p0, *figures]

    def risk_rows(self) -> list[tuple[str, str, str, str]]:
        asides = ("", ": one less the power" if self.words._has_usual_test else "")
        rows = []
        for risk, aside in zip(stated_risks(self.design, self.problem), asides, strict=True):
            bound = "" if risk.bound is None else given_or_rounded(risk.bound)
            meaning = f"{capital(risk.meaning)}{aside}."
            rows.append((capital(risk.name), number(risk.value), bound, meaning))
        return rows

    def properties(self) -> list[str]:
        first, second = (f"{name} is {number(value)}" for name, value in self._attained())
        sentences = [f"The exact {first} and the {second}."]
        if not self.is_single_sample:
            null, alternative = map(number, self._curve.expected_observations)
            p0, p1 = named_points(self.problem)
            sentences.append(
                f"The expected number of {self.words.observations} is {null} at {p0}, and "
                f"{alternative} at {p1}."
            )
        return sentences

    def compared_risks(self, own: Evaluation | None) -> list[Risk]:
        return list(risks(self.design, self.problem))

    def expected_sizes(self, own: Evaluation | None) -> dict[str, float]:
        return dict(
            self._at_points(
                f"Expected {self.words.observations}", self._curve.expected_observations
            )
        )

    def undecided_probabilities(self) -> dict[str, float]:
        if not self.design.rule.may_end_undecided:
            return {}
        return dict(
            self._at_points(
                f"Chance of {self.words._indecision}", self._curve.undecided_probability
            )
        )

    def _at_points(self, name: str, values: Floats) -> list[tuple[str, float]]:
        pairs = zip(self.words._points, values.tolist(), strict=True)
        return [(f"{name} at {point}", value) for point, value in pairs]


def _within(side: str, bound: float | None) -> str:
    return "" if bound is None else f" ({side} {bound:g})"


def _direction_text(problem: HypothesisProblem) -> str:
    """Someone who swaps the two rates gets a valid test of the opposite claim."""
    if problem.p1 < problem.p0:
        return "Lower is better: p0 is the rate to reject, and p1 the lower one to accept."
    return (
        "Higher is better: p0 is the rate to reject, and p1 the higher one to accept. "
        "If you count defects or harms, give the bad rate as p0."
    )
