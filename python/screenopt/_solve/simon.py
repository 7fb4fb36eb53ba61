"""Simon's two-stage designs: optimal, minimax, and the admissible ones between them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

from .. import _checks as checks
from .. import _core
from .._design.building import rule_from_runs
from .._design.curve import OperatingCurve
from .._design.design import Design
from .._design.rule import ACCEPT, REJECT, Rule
from .._design.text import aligned
from .._errors import InfeasibleError, InvalidInputError
from .._model.limits import Limits
from .._model.problems import HypothesisProblem
from .._resources import Resources, ensure_within, given_or_default
from .rates.finish import finish
from .rates.form import form_of
from .rates.horizons import infeasible, least_horizon

_SIDES = "<>>>>>><"
_LIMITS = Limits(max_stages=2, early_accept=False, stage_sizes="fixed")


class _Plan(NamedTuple):
    r1: int
    n1: int
    r: int
    n: int
    en0: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimonDesign(Design):
    """A `Design` that also shows the figures by which Simon's designs are known.

    Attributes:
        r1: reject after the first stage with this many successes or fewer.
        n1: the size of the first stage.
        r: accept at the end with more successes than this.
        n: the observations of both stages together.
        weights: the least and greatest w for which no design has a smaller w n + (1 - w) en0.
    """

    r1: int
    n1: int
    r: int
    n: int
    weights: tuple[float, float]

    @property
    def en0(self) -> float:
        """The expected number of observations at p0."""
        return float(self._curve.expected_observations[0])

    @property
    def pet0(self) -> float:
        """The chance of early termination, after the first stage, at p0."""
        return float(2 - self._curve.expected_stages[0])

    @property
    def attained_alpha(self) -> float:
        """The chance of acceptance at p0."""
        return float(self._curve.accept_probability[0])

    @property
    def attained_beta(self) -> float:
        """The chance of rejection at p1."""
        return float(1 - self._curve.accept_probability[1])

    @property
    def _test(self) -> HypothesisProblem:
        return cast(HypothesisProblem, self.problem)

    @cached_property
    def _curve(self) -> OperatingCurve:
        return self.operating_curve([self._test.p0, self._test.p1])

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return f"<SimonDesign {self.r1}/{self.n1}, {self.r}/{self.n}, en0={self.en0:.6g}>"


@dataclass(frozen=True)
class SimonDesigns:
    """What `simon` finds.

    Attributes:
        optimal: the design with the least `en0`.
        minimax: the design with the least `n`, and among those the least `en0`.
        admissible: each design that is best for some weight on `n` against `en0`, in order from
            the minimax design to the optimal one, both included.
    """

    optimal: SimonDesign
    minimax: SimonDesign
    admissible: tuple[SimonDesign, ...]

    def _kind(self, design: SimonDesign) -> str:
        names = [name for name in ("minimax", "optimal") if getattr(self, name).n == design.n]
        return " and ".join(names) or "admissible"

    def to_frame(self) -> Any:
        """The admissible designs as a pandas data frame, with a row for each."""
        from .._show import frames

        return frames.of_simon(self)

    def _repr_html_(self) -> str:
        from .._show import notebook

        return notebook.of_cells([self._title()], self._cells(), _SIDES, self._notes())

    def _cells(self) -> list[list[str]]:
        rows = [["design", "r1/n1", "r/n", "EN0", "PET0", "alpha", "power", "weight on n"]]
        rows += [
            [
                self._kind(design),
                f"{design.r1}/{design.n1}",
                f"{design.r}/{design.n}",
                f"{design.en0:.2f}",
                f"{design.pet0:.4f}",
                f"{design.attained_alpha:#.4g}",
                f"{1 - design.attained_beta:.4f}",
                "{:.3f} to {:.3f}".format(*design.weights),
            ]
            for design in self.admissible
        ]
        return rows

    def _title(self) -> str:
        problem = self.optimal._test
        return (
            f"Simon's two-stage designs for p0 = {problem.p0:g}, p1 = {problem.p1:g}, "
            f"alpha = {problem.alpha:g}, beta = {problem.beta:g}"
        )

    def _notes(self) -> list[str]:
        lines = [
            "Test n1. With r1 or fewer successes, reject. Otherwise go on to n in all, and accept",
            "with more than r. EN0 is the expected number of observations at p0, and PET0 the",
            "chance of stopping after n1 there. Higher is better.",
        ]
        if "max_observations" in self.optimal.binding_limits:
            cap = self.optimal._test.limits.max_observations
            lines.append(f"max_observations={cap} binds: a longer design has a smaller EN0.")
        return lines

    def __str__(self) -> str:
        return "\n".join([self._title(), "", *aligned(self._cells(), _SIDES), "", *self._notes()])

    __repr__ = __str__


def simon(
    p0: float,
    p1: float,
    alpha: float,
    beta: float,
    max_observations: int | None = None,
    *,
    resources: Resources | None = None,
) -> SimonDesigns:
    """Find Simon's optimal, minimax and admissible two-stage designs.

    Args:
        p0: the chance of a success at which acceptance has a chance of at most `alpha`.
        p1: the larger chance at which rejection has a chance of at most `beta`.
        alpha: the bound on the type I error.
        beta: the bound on the type II error.
        max_observations: a cap on `n`. With none, the designs are proved best among all `n`.
        resources: ceilings on the work.

    Raises:
        InfeasibleError: if no design fits in `max_observations`.
        TooLargeError: if the search would pass the `resources`.
    """
    cap = checks.optional_count("max_observations", max_observations)
    problem = HypothesisProblem(p0, p1, alpha, beta, replace(_LIMITS, max_observations=cap))
    if problem.p1 < problem.p0:
        allowed = f"above p0 ({problem.p0:g}); where lower is better, use HypothesisProblem"
        raise checks.invalid("p1", problem.p1, allowed)
    frontier = _frontier(problem, given_or_default(resources))
    plans = _lower_hull([plan for plan in frontier if plan.n <= (cap or plan.n)])
    if not plans:
        raise InfeasibleError(
            f"no two-stage design meets the error rates with max_observations={cap}; "
            f"raise it to {frontier[0].n}, or to {frontier[-1].n} for the optimal design"
        )
    crossings = [
        (a.en0 - b.en0) / (a.en0 - b.en0 + b.n - a.n) for a, b in itertools.pairwise(plans)
    ]
    weights = [(low, high) for high, low in itertools.pairwise([1.0, *crossings, 0.0])]
    is_capped = plans[-1] != frontier[-1]
    optimal = _design(problem, plans[-1], weights[-1], is_capped=is_capped)
    minimax = _design(replace(problem, minimize="maximum"), plans[0], weights[0], is_capped=False)
    between = [
        # Each is the optimal design under a cap of its own size.
        _design(replace(problem, limits=replace(_LIMITS, max_observations=plan.n)), plan, weight)
        for plan, weight in zip(plans[1:-1], weights[1:-1], strict=True)
    ]
    admissible = (minimax, *between, optimal) if len(plans) > 1 else (optimal,)
    return SimonDesigns(optimal, minimax, admissible)


def _frontier(problem: HypothesisProblem, resources: Resources) -> list[_Plan]:
    """The plans that no other beats on both n and EN0. The cap is left for the caller."""
    p0, p1, cap = problem.p0, problem.p1, problem.limits.max_observations
    # A generous normal approximation to the longest design, only to judge the work.
    quantiles = sum(math.sqrt(-2 * math.log(bound)) for bound in (problem.alpha, problem.beta))
    distance = 2 * (math.asin(math.sqrt(p1)) - math.asin(math.sqrt(p0)))
    size = (quantiles / max(distance, 1e-100)) ** 2
    if cap is not None and size > 1000 and cap < min(size, resources.horizon):
        form = form_of(problem)
        if least_horizon(form, cap) is None:
            raise infeasible(form)
    width = 12 + 14 * math.sqrt(size * max(p * (1 - p) for p in (p0, p1)))
    advice = "Loosen the error rates or move p0 and p1 apart"
    ensure_within(resources, "horizon", size, advice)
    ensure_within(resources, "memory_bytes", 48 * size * width, advice)
    ensure_within(resources, "operations", size**2 * width, advice)
    rows, is_complete = _core.simon_frontier(p0, p1, problem.alpha, problem.beta, resources.horizon)
    ensure_within(resources, "horizon", resources.horizon + (not is_complete), advice)
    return [_Plan(*row) for row in rows]


def _lower_hull(plans: Sequence[_Plan]) -> list[_Plan]:
    def saving(shorter: _Plan, longer: _Plan) -> float:
        return (shorter.en0 - longer.en0) / (longer.n - shorter.n)

    hull: list[_Plan] = []
    for plan in plans:
        while len(hull) > 1 and saving(hull[-2], hull[-1]) < saving(hull[-1], plan):
            hull.pop()
        hull.append(plan)
    return hull


def _design(
    problem: HypothesisProblem, plan: _Plan, weights: tuple[float, float], *, is_capped: bool = True
) -> SimonDesign:
    r1, n1, r, n, en0 = plan
    # Simon's form must be able to stop early. If one success in n1 is proof enough, it wastes a
    # stage that `optimize` would leave out.
    wastes_a_stage = r1 == 0 and 1 - (1 - problem.p0) ** n1 <= problem.alpha
    value = n if problem.minimize == "maximum" else en0
    gap = max(value - n1, 0) / n1 if wastes_a_stage else 0.0
    design = replace(
        finish(form_of(problem), _rule(r1, n1, r, n), value=value, gap=gap),
        binding_limits=("max_stages", "max_observations") if is_capped else ("max_stages",),
    )
    return as_simon(design, weights)


def as_simon(design: Design, weights: object) -> SimonDesign:
    """`design` with Simon's figures, all of which but the `weights` follow from its rule."""
    problem, segments = design.problem, design._rule.segments.tolist()
    rejects = {layer: last for layer, _, _, last, action in segments if action == REJECT}
    n1, n, r1 = segments[0][4], design.max_observations, rejects.get(1, -1)
    r = rejects.get(2, r1)
    is_test = isinstance(problem, HypothesisProblem) and 0 <= r1 < n1 < n
    if not is_test or design._rule != _rule(r1, n1, r, n):
        raise InvalidInputError("the design is not a test of Simon's form")
    low_and_high = checks.each("weights", weights, checks.probability)
    if len(low_and_high) != 2:
        raise checks.invalid("weights", weights, "the least and the greatest weight")
    return SimonDesign(
        **{field.name: getattr(design, field.name) for field in fields(Design)},
        r1=r1,
        n1=n1,
        r=r,
        n=n,
        weights=(low_and_high[0], low_and_high[1]),
    )


def _rule(r1: int, n1: int, r: int, n: int) -> Rule:
    runs = [
        [(0, 0, n1)],
        [(0, r1, REJECT), (r1 + 1, n1, n - n1)],
        [(0, r, REJECT), (r + 1, n, ACCEPT)],
    ]
    return rule_from_runs(lambda layer, *_: runs[layer])
