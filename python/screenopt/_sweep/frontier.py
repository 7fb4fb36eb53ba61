"""The trade-off between the most observations that a study may need and what it is expected to."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .. import _checks as checks
from .._api.design import Design
from .._api.optimize import optimize
from .._design.record import PROVED
from .._errors import InfeasibleError
from .._extras import require
from .._html import of_cells
from .._model.limits import first_look
from .._model.problems import HypothesisProblem, Problem, check_problem
from .._resources import Resources
from .._show.summary import objective_name
from .._solve.dispatch import checked_settings
from .._solve.settings import Progress
from .._text import aligned, number
from .scenario import WatchedProgress

# A longer design than this is walked in about this many even steps.
_MOST_STEPS = 100


@dataclass(frozen=True, repr=False)
class Frontier:
    """Designs from the shortest to the cheapest. Each is longer than the last, and cheaper.

    Attributes:
        designs: each is the best that takes no more observations than it does.
    """

    designs: tuple[Design, ...]

    @property
    def max_observations(self) -> tuple[int, ...]:
        """Each design's most observations on any path."""
        return tuple(design.max_observations for design in self.designs)

    @property
    def expected_cost(self) -> tuple[float, ...]:
        """Each design's value of what the problem minimises."""
        return tuple(map(_cost, self.designs))

    @property
    def expected_observations(self) -> tuple[float, ...]:
        """Each design's E[N]: under the prior, or where a test minimises it."""
        if isinstance(self.designs[0].problem, HypothesisProblem):
            return self.expected_cost
        return tuple(design.evaluate().expected_observations for design in self.designs)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each design."""
        names = ("max_observations", "expected_observations", "expected_cost")
        gaps = {"optimality_gap": [design.optimality_gap for design in self.designs]}
        return require("pandas", "pandas").DataFrame({n: getattr(self, n) for n in names} | gaps)

    def _brief(self) -> list[list[str]]:
        """The header and the rows that are shown to people."""
        most = f"Most {self.designs[0].words.observations}"
        columns: dict[str, Iterable[float | None]] = {most: self.max_observations}
        for figure in ("expected_cost", "expected_observations"):
            columns.setdefault(figure_title(self, figure), getattr(self, figure))
        if not is_proved(self):
            columns["Proved gap"] = [design.optimality_gap for design in self.designs]
        rows = zip(*columns.values(), strict=True)
        return [list(columns), *([number(value) for value in row] for row in rows)]

    def _repr_html_(self) -> str:
        rows = self._brief()
        return of_cells([], rows, ">" * len(rows[0]), [])

    def __str__(self) -> str:
        rows = self._brief()
        return "\n".join(aligned(rows, ">" * len(rows[0])))

    def __repr__(self) -> str:
        sizes = self.max_observations
        return f"<Frontier of {len(sizes)}, with max_observations from {sizes[0]} to {sizes[-1]}>"


def is_proved(frontier: Frontier) -> bool:
    return all((design.optimality_gap or 0) <= PROVED for design in frontier.designs)


def figure_title(frontier: Frontier, figure: str) -> str:
    problem = frontier.designs[0].problem
    if figure == "expected_cost" or isinstance(problem, HypothesisProblem):
        return objective_name(problem)
    return f"Expected {frontier.designs[0].words.observations}"


def frontier(
    problem: Problem,
    max_observations: Iterable[int] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
    resources: Resources | None = None,
) -> Frontier:
    """The best design for each cap on observations, keeping those that are worth their length.

    Args:
        problem: a problem of any kind. A test that minimises the "maximum" is taken as "null".
        max_observations: the caps to try, in place of the problem's own. By default every cap from
            the problem's own best design down is covered, or about 100 if there are more.
        threads: as in `optimize`.
        progress: as in `optimize`.
        time_limit: as in `optimize`, for each cap.
        resources: as in `optimize`.

    Raises:
        InfeasibleError: no cap allows a design.
    """
    check_problem(problem)
    checked_settings(threads, progress, time_limit, resources)
    if problem.limits.looks is not None:
        allowed = "left out of a frontier, which chooses its own caps; sweep over looks instead"
        raise checks.invalid("looks", list(problem.limits.looks), allowed)
    if isinstance(problem, HypothesisProblem) and problem.minimize == "maximum":
        problem = replace(problem, minimize="null")
    least = first_look(problem.limits)

    def solve(cap: int | None, done: float) -> Design | None:
        capped = replace(problem, limits=replace(problem.limits, max_observations=cap))
        report = WatchedProgress(None if progress is None else lambda _: progress(done))
        try:
            return optimize(capped, threads, report, time_limit=time_limit, resources=resources)
        except InfeasibleError:
            if report.has_raised or not done:
                raise
            return None

    if max_observations is None:
        designs = _walk_down(solve, problem.limits.max_observations, least)
    else:
        caps = checks.each(
            "max_observations", max_observations, lambda name, cap: checks.count(name, cap, least)
        )
        designs = _at_caps(solve, sorted(set(caps), reverse=True))
    efficient: list[Design] = []
    for design in sorted(designs, key=lambda each: (each.max_observations, _cost(each))):
        if not efficient or _cost(design) < _cost(efficient[-1]) - PROVED * abs(_cost(design)):
            efficient.append(design)
    if progress is not None:
        progress(1.0)
    return Frontier(tuple(efficient))


# From a cap and the share of the work done to a design. Only after the first may there be none.
Solve = Callable[[int | None, float], Design | None]


def _cost(design: Design) -> float:
    assert design.expected_cost is not None
    return design.expected_cost


def _walk_down(solve: Solve, cap: int | None, least: int) -> Iterator[Design]:
    """A design is also the best for every cap down to its own length, so those are skipped."""
    design = solve(cap, 0.0)
    assert design is not None
    yield design
    longest = design.max_observations
    step = -(-longest // _MOST_STEPS)
    while step and design.max_observations > least:
        cap = max(design.max_observations - step, least)
        if shorter := solve(cap, 1 - cap / longest):
            yield (design := shorter)
        else:
            # Closing in ends the frontier at the shortest design there is.
            step //= 2


def _at_caps(solve: Solve, falling: list[int]) -> Iterator[Design]:
    design = None
    for index, cap in enumerate(falling):
        if design is not None and design.max_observations <= cap:
            continue
        design = solve(cap, index / len(falling))
        if design is None:
            return
        yield design
