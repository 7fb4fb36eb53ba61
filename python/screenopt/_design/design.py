"""The answer to a problem: a rule, and what is known about it."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy.typing as npt

from .. import _checks as checks
from .._errors import InvalidInputError
from .._model.assay import Assay
from .._model.callables import Unsaved
from .._model.limits import check_looks
from .._model.priors import Prior, check_prior
from .._model.problems import HypothesisProblem, Problem
from .._resources import Resources, ensure_within, given_or_default
from . import boundaries, curve, evaluation, paths
from .actions import Action
from .curve import OperatingCurve
from .evaluation import Evaluation
from .rule import Rule
from .setting import Setting
from .states import locate
from .summary import summary_lines
from .table import rule_lines
from .tree import Node, node_at

if TYPE_CHECKING:
    from .._study.analysis import Analysis
    from .._study.replan import Replan
    from .._study.simulation import Simulation
    from .._study.step import NextStep

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What to do at every state that a study can reach.

    Designs come from `optimize`, `simon`, `Design.load` and `Design.from_boundaries`. One from
    boundaries claims nothing: its `problem`, `expected_cost` and `optimality_gap` are `None`.

    Attributes:
        problem: what was asked.
        expected_cost: the value of what the problem minimises.
        optimality_gap: a proved bound on the relative distance from the optimum; 0 where exact.
        binding_limits: the names of the limits that the design runs up against.
    """

    problem: Problem | None
    expected_cost: float | None
    optimality_gap: float | None
    binding_limits: tuple[str, ...]
    _rule: Rule
    _setting: Setting

    @classmethod
    def _of(
        cls,
        problem: Problem,
        rule: Rule,
        *,
        expected_cost: float,
        optimality_gap: float,
        binding_limits: tuple[str, ...] = (),
    ) -> Self:
        cost, gap = float(expected_cost), max(float(optimality_gap), 0.0)
        return cls(problem, cost, gap, tuple(binding_limits), rule, Setting.of(problem))

    @classmethod
    def from_boundaries(
        cls,
        observations: Any,
        reject_at_most: Any = None,
        accept_at_least: Any = None,
        *,
        accept_at_most: Any = None,
        reject_at_least: Any = None,
        lot_size: int | None = None,
        assay: Assay | None = None,
        resources: Resources | None = None,
    ) -> "Design":
        """A plan from elsewhere, in cumulative counts, with `None` where a look has no such stop.

        At the last look, either boundary implies the other.

        Args:
            observations: the total of observations at each look.
            reject_at_most: reject with this many successes or fewer.
            accept_at_least: accept with this many successes or more.
            accept_at_most: where lower is better, as with defects, accept with this many or fewer.
            reject_at_least: where lower is better, reject with this many or more.
            lot_size: the number of items, if they are drawn from a finite lot.
            assay: the errors of the test itself, if it has any.
            resources: ceilings, of which `horizon` limits the observations.
        """
        looks = check_looks("observations", observations)
        ensure_within(given_or_default(resources), "horizon", looks[-1], "Use a smaller plan")
        higher_is_better = accept_at_most is None and reject_at_least is None
        if higher_is_better:
            low, high = ("reject_at_most", reject_at_most), ("accept_at_least", accept_at_least)
        elif reject_at_most is None and accept_at_least is None:
            low, high = ("accept_at_most", accept_at_most), ("reject_at_least", reject_at_least)
        else:
            raise InvalidInputError(
                "give reject_at_most and accept_at_least where more successes are better, or "
                "accept_at_most and reject_at_least where fewer are, but not some of each"
            )
        rule = boundaries.rule_from_boundaries(looks, low, high, higher_is_better)
        return Design._given(
            rule, higher_is_better=higher_is_better, assay=assay, lot_size=lot_size
        )

    @classmethod
    def _given(
        cls, rule: Rule, *, higher_is_better: object, assay: object, lot_size: object
    ) -> Self:
        """A design that answers no problem."""
        if not isinstance(assay, Assay | None):
            raise checks.invalid("assay", assay, "an Assay or None")
        setting = Setting(
            higher_is_better=checks.flag("higher_is_better", higher_is_better),
            assay=assay,
            lot_size=checks.optional_count("lot_size", lot_size, max(1, rule.max_observations)),
        )
        return cls(None, None, None, (), rule, setting)

    @property
    def max_observations(self) -> int:
        """The most observations on any path."""
        return self._rule.max_observations

    @property
    def max_stages(self) -> int:
        """The most stages on any path."""
        return self._rule.max_stages

    def action(self, successes: int, observations: int, stages_done: int) -> Action:
        """What to do at a state, whose counts are totals over the stages so far.

        A state that the design cannot reach raises `InvalidInputError`, which says why.
        """
        index = locate(self._rule, successes, observations, stages_done)
        return self._rule.action(index, int(successes))

    def tree(self, prior: Prior | None = None) -> Node:
        """The root of the tree of paths, with chances under the design's own prior or another."""
        prior = self._setting.prior if prior is None else check_prior("prior", prior)
        if prior is None:
            return node_at(self._rule, None, (0, 0, 0), None)
        return node_at(self._rule, self._setting.belief(prior), (0, 0, 0), 1.0)

    def evaluate(self, prior: Prior | None = None, *, cut: float | None = None) -> Evaluation:
        """The design's exact figures under its own prior or any other.

        Args:
            prior: needed where the design has none, as with most hypothesis tests.
            cut: in the error rates, a candidate is good if p is at or beyond this. The default is
                the problem's own cut; for a hypothesis test, good is whatever is beyond `p0`.
        """
        own = self._setting.prior
        prior = own if prior is None else check_prior("prior", prior)
        if prior is None:
            points = "[p0, p1]" if isinstance(self.problem, HypothesisProblem) else "p"
            raise InvalidInputError(
                "this design has no prior of its own: give one, as in evaluate(Beta(1, 1)), or "
                f"use operating_curve({points})"
            )
        found = evaluation.evaluate(self._rule, self._setting.with_cut(cut), self._totals, prior)
        if isinstance(found._cost, Unsaved) and prior is own and self.expected_cost is not None:
            return replace(found, _cost=self.expected_cost)
        return found

    def operating_curve(self, p: npt.ArrayLike) -> OperatingCurve:
        """The design's exact figures at each true p.

        With a lot, p is the lot's own share of successes. Where that is not a whole count, the
        figures are interpolated between the two neighbouring counts.
        """
        return curve.operating_curve(self._rule, self._setting, self._totals, curve.chances("p", p))

    def next_step(
        self,
        successes: Any = (),
        observations: Any = (),
        *,
        stage_ended: bool = False,
        prior: Prior | None = None,
        level: float = 0.95,
        p0: float | None = None,
        p1: float | None = None,
        alpha: float | None = None,
        progress: Callable[[float], object] | None = None,
        resources: Resources | None = None,
        reopen: bool = False,
    ) -> "NextStep":
        """What to do after the results so far, with a new plan if the stages had other sizes.

        A decision that the plan had settled stands.

        Args:
            successes: each stage's own successes, not running totals.
            observations: each stage's own observations.
            stage_ended: whether the last stage is over even if it is short of its planned size.
            prior: for the posterior, in place of the design's own. It never changes the action.
            level: of the intervals.
            p0: the edge of the null hypothesis, for the p-value as in `analyze`.
            p1: for a design from boundaries, where its power is taken. With `p0`, it lets such a
                design get a new rule.
            alpha: for such a design, the bound on its size; by default the size that it has.
            progress: as in `optimize`, for a cost design that must be optimised again.
            resources: ceilings on that work.
            reopen: for a cost design, set aside what the plan had settled, and let results from
                outside it change the decision.
        """
        from .._solve.optimize import checked_settings
        from .._study.course import check_stages
        from .._study.step import next_step

        stages = check_stages(successes, observations)
        settings = checked_settings(None, progress, None, resources)
        ended, reopen = checks.flag("stage_ended", stage_ended), checks.flag("reopen", reopen)
        return next_step(self, stages, ended, reopen, (p0, p1, alpha), prior, level, settings)

    def replan(
        self,
        observations: Any,
        *,
        p0: float | None = None,
        p1: float | None = None,
        alpha: float | None = None,
    ) -> "Replan":
        """A test's new rule, which keeps its size, for other totals at its first looks.

        Args:
            observations: the total of observations at each look, as in `from_boundaries`.
            p0: for a design from boundaries, as in `next_step`; so are `p1` and `alpha`.
        """
        from .._study.replan import hypotheses_of, replan

        return replan(self, observations, hypotheses_of(self, p0, p1, alpha))

    def analyze(
        self,
        successes: int,
        observations: int,
        stages_done: int,
        p0: float | None = None,
        level: float = 0.95,
        *,
        prior: Prior | None = None,
    ) -> "Analysis":
        """The estimate, p-value, interval and posterior of a study that stopped with these totals.

        It stopped at an ending, or was curtailed once its decision was settled. A stage that was
        cut short counts in `stages_done`.

        Args:
            p0: the edge of the null hypothesis; by default the problem's own `p0` or cut.
            level: of the intervals, which have two sides.
            prior: for the posterior, in place of the design's own.
        """
        from .._study.analysis import analyze

        return analyze(self, (successes, observations, stages_done), p0, level, prior)

    def simulate(
        self,
        studies: int = 10_000,
        *,
        p: float | None = None,
        prior: Prior | None = None,
        seed: Any = None,
        resources: Resources | None = None,
    ) -> "Simulation":
        """Simulate studies at one true `p`, or with p drawn from the design's prior or another.

        `seed` is a whole number or a numpy `Generator`; without one, each call differs.
        """
        from .._study.simulation import simulate

        ceilings = given_or_default(resources)
        return simulate(self._rule, self._setting, studies, (p, prior), seed, ceilings)

    def table(self) -> str:
        """The printed design with every row, however many there are."""
        return self._text(full=True)

    def to_frame(self) -> Any:
        """The decision table as a pandas data frame, with a row for each run of states."""
        from .._show import frames

        return frames.of_design(self)

    def to_csv(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write the decision table of `to_frame` as CSV, with a column for `title` if given."""
        from .._files.atomic import write_atomically
        from .._show.decisions import as_csv

        write_atomically(path, as_csv(self._rule, title))

    def protocol(self, *, events: str = "successes") -> str:
        """A paragraph that states the design for a protocol. `events` is as for `report`."""
        from .._show.report.protocol import paragraph

        return paragraph(self, events)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        events: str = "successes",
        priors: Prior | Iterable[Prior] | Mapping[str, Prior] | None = None,
        cut: float | None = None,
        full: bool = False,
    ) -> None:
        """Write one HTML file that explains the design and guides a study through it.

        Args:
            path: the file to write. If writing fails, any earlier file there stays whole.
            title: the study's name.
            events: what is counted, in the plural, such as "responses" or "defects".
            priors: other priors to judge the design under, as a list or a dict by name. By
                default, its own prior is moved each way, narrowed and widened.
            cut: as for `evaluate`.
            full: list every row of a long decision table. The guide always holds them all.
        """
        from .._show.report.page import write_page
        from .._show.report.subject import Subject

        write_page(path, Subject(self, cut, events), title=title, priors=priors, full=full)

    def _repr_html_(self) -> str:
        from .._show import notebook

        return notebook.of_design(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design as JSON. If that fails, any earlier file at `path` stays whole."""
        from .._files.designs import save_design

        save_design(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, resources: Resources | None = None) -> "Design":
        """Read a saved design and check its rule. Loading never optimises and never runs code."""
        from .._files.designs import load_design

        return load_design(path, given_or_default(resources))

    @cached_property
    def _totals(self) -> paths.Totals:
        return paths.totals(self._rule)

    def _text(self, *, full: bool) -> str:
        return "\n".join([*summary_lines(self), "", *rule_lines(self._rule, full=full)])

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(Design)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        ours, theirs = Design.__getstate__(self), Design.__getstate__(other)
        # Equal priors may differ in the last bits of their weights, and then so do these figures.
        for name, slack in (("expected_cost", 0.0), ("optimality_gap", _ROUNDING)):
            x, y = getattr(self, name), getattr(other, name)
            if None not in (x, y) and math.isclose(x, y, rel_tol=_ROUNDING, abs_tol=slack):
                theirs[name] = x
        return ours == theirs

    def __hash__(self) -> int:
        return hash(self._rule)

    def __str__(self) -> str:
        return self._text(full=False)

    def __repr__(self) -> str:
        names = ("max_stages", "max_observations", "expected_cost", "optimality_gap")
        figures = ", ".join(
            f"{name}={getattr(self, name)!r}" for name in (*names, "binding_limits")
        )
        return f"<{type(self).__name__} {figures}>"
