"""Solving one scenario, to give the figures of its row."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._api.design import Design, record_of
from .._api.optimize import optimize
from .._design.evaluation import FIGURES, figures_of
from .._errors import ScreenoptError
from .._model.problems import Problem
from .._resources import Resources
from .._solve.questions import Question, posed
from .._solve.settings import Progress
from .fields import changed

# The figures that a scenario has, by column. Those that are undefined are left out.
Outcome = dict[str, Any]

_OF_DESIGN: dict[str, type] = {
    "expected_cost": float,
    "first_stage_size": int,
    "max_stages": int,
    "max_observations": int,
}
_OF_TEST = (
    "attained_alpha",
    "power",
    "expected_observations_null",
    "expected_observations_alternative",
)
_OF_SEARCH: dict[str, type] = {"optimality_gap": float, "binding_limits": str, "error": str}
_LONGEST_ERROR = 1000


def figure_types(problem: Problem | Question) -> dict[str, type]:
    """The columns of results for this kind of problem, and the type of each."""
    # Every question poses a hypothesis test.
    names = _OF_TEST if isinstance(problem, Question) or problem._test else FIGURES[1:]
    return _OF_DESIGN | dict.fromkeys(names, float) | _OF_SEARCH


class WatchedProgress:
    """A progress callback that records whether an exception came from it or from the search."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self.has_raised = progress, False

    def __call__(self, fraction: float) -> None:
        try:
            if self._progress is not None:
                self._progress(fraction)
        except BaseException:
            self.has_raised = True
            raise


@dataclass(frozen=True)
class Solver:
    """The problem and the settings that every scenario of a sweep shares."""

    problem: Problem | Question
    threads: int
    time_limit: float | None
    resources: Resources
    tolerance: float | None = None

    def solve(self, changes: Mapping[str, Any], progress: Progress | None = None) -> Outcome:
        """The scenario's figures, or its error. Only an exception from `progress` is raised."""
        report = WatchedProgress(progress)
        try:
            problem = posed(changed(self.problem, changes), self.resources)
            design = optimize(
                problem,
                self.threads,
                report,
                time_limit=self.time_limit,
                resources=self.resources,
                tolerance=self.tolerance,
            )
            return _figures(problem, design)
        except Exception as error:
            if report.has_raised:
                raise
            return failure(error)


class WorkerLostError(ScreenoptError):
    """A scenario's process died on every try. This is never raised, but names a row's error."""


def failure(error: Exception) -> Outcome:
    """The outcome of a scenario that failed: the name of the error's class, and its message."""
    return {"error": one_line(f"{type(error).__name__}: {str(error)[:_LONGEST_ERROR]}")}


def failed_with(outcome: Outcome, kind: type[Exception]) -> bool:
    """Whether `failure` made this outcome from an error of this class.

    A sweep's file stores nothing about an error but this one cell, so the name that starts the
    cell is part of the file's format.
    """
    return bool(outcome["error"].partition(":")[0] == kind.__name__)


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _figures(problem: Problem, design: Design) -> Outcome:
    if test := problem._test:
        curve = design.operating_curve(test._points)
        values = [*curve.accept_probability, *curve.expected_observations]
        found: Outcome = dict(zip(_OF_TEST, values, strict=True))
    else:
        found = figures_of(design.evaluate())
    found |= {"expected_cost": design.expected_cost, "optimality_gap": design.optimality_gap}
    return {name: float(value) for name, value in found.items() if value is not None} | {
        "first_stage_size": record_of(design).rule.first_stage_size,
        "max_stages": int(design.max_stages),
        "max_observations": int(design.max_observations),
        "binding_limits": " ".join(design.binding_limits),
    }
