"""The answer to a problem, as users hold it: a record, with everything below offered as methods.

Most methods import what they need when they are called. To import it all here would more than
double the time that the package adds to numpy's before `optimize` can start.
"""

import io
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING, Any, cast

import numpy.typing as npt

import screenopt

from .. import _checks as checks
from .._design.actions import Action
from .._design.curve import OperatingCurve
from .._design.evaluation import Evaluation
from .._design.record import DesignRecord, SimonFigures
from .._design.rule import Rule
from .._design.setting import Setting
from .._design.states import locate
from .._design.tree import Node, root
from .._errors import InvalidInputError
from .._extras import data_frame
from .._model.arguments import Flag, Real, Whole, unchecked
from .._model.assay import Assay
from .._model.priors import Prior
from .._model.problems import HypothesisProblem, Problem
from .._model.words import Words
from .._pickles import Value
from .._resources import Resources, given_or_default
from .._solve.dispatch import checked_settings
from .._solve.settings import Settings
from .._study.intervals import Options

if TYPE_CHECKING:
    from .._study.course import Course
    from .._study.running import Running

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Design(Value):
    """What to do at every state that a study can reach.

    Designs come from `optimize`, `simon`, `Design.load` and `Design.from_boundaries`. One from
    boundaries claims nothing: its `problem`, `expected_cost` and `optimality_gap` are `None`.
    """

    _record: DesignRecord

    @classmethod
    def from_boundaries(
        cls,
        observations: Any,
        reject_at_most: Any = None,
        accept_at_least: Any = None,
        *,
        accept_at_most: Any = None,
        reject_at_least: Any = None,
        lot_size: Whole | None = None,
        assay: Assay | None = None,
        resources: Resources | None = None,
        undecided: Flag = False,
        words: Words | None = None,
        by_stage: Flag = False,
        question: str | None = None,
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
            undecided: whether counts between the last two boundaries end in `Undecided()`.
            words: what the design's text, tables and pictures call things.
            by_stage: whether `observations` are each stage's own size, as the standards print
                double plans. The boundaries are still cumulative.
            question: what the plan is for, as in `HypothesisProblem`.
        """
        from .._design.boundaries import given_looks, rule_from_boundaries

        rule, higher_is_better = rule_from_boundaries(
            given_looks(observations, checks.flag("by_stage", by_stage)),
            reject_at_most,
            accept_at_least,
            accept_at_most,
            reject_at_least,
            resources,
            checks.flag("undecided", undecided),
        )
        record = DesignRecord.given(
            rule,
            higher_is_better=higher_is_better,
            assay=assay,
            lot_size=lot_size,
            words=words,
            question=question,
        )
        return Design(record)

    @classmethod
    def from_posterior(
        cls,
        looks: Any,
        prior: Prior,
        p0: Real,
        reject_below: Any,
        accept_above: Any = None,
        *,
        higher_is_better: Flag = True,
        words: Words | None = None,
        resources: Resources | None = None,
        question: str | None = None,
    ) -> "Design":
        """A plan from cut-offs on g, the posterior chance that p is beyond `p0`, as in BOP2.

        A chance within a relative 1e-12 of a cut-off is on it. `p0` is a number: a control rate
        with a prior of its own is not covered.

        Args:
            looks: the total of observations at each look.
            prior: what is believed about p beforehand.
            p0: the rate to beat.
            reject_below: reject if g is below this: a number, or one for each look, with `None`
                where a look has no such stop.
            accept_above: likewise, accept if g is at least this. If it is given, what is left at
                the last look is undecided, and otherwise it is accepted.
            higher_is_better: false if g is the chance that p is below `p0`.
            words: as in `from_boundaries`; so are `resources` and `question`.
        """
        from .._design.cut_offs import Evidence, posterior_rule

        evidence = Evidence.checked(looks, prior, p0, higher_is_better, resources)
        rule = posterior_rule(evidence, reject_below, accept_above)
        return _plan(rule, higher_is_better, words, question)

    @classmethod
    def from_predictive(
        cls,
        looks: Any,
        prior: Prior,
        p0: Real,
        success_above: Real,
        reject_below: Any,
        accept_above: Any = None,
        *,
        higher_is_better: Flag = True,
        words: Words | None = None,
        resources: Resources | None = None,
        question: str | None = None,
    ) -> "Design":
        """A plan from cut-offs on the predictive chance of a good ending, as in Lee and Liu (2008).

        The last look accepts if the g of `from_posterior` is above `success_above`, and otherwise
        rejects. Earlier looks apply `reject_below` and `accept_above` to the chance of that
        acceptance, were the study to run to its end. The other arguments are as there.
        """
        from .._design.cut_offs import Evidence, predictive_rule

        evidence = Evidence.checked(looks, prior, p0, higher_is_better, resources)
        rule = predictive_rule(evidence, success_above, reject_below, accept_above)
        return _plan(rule, higher_is_better, words, question)

    @property
    def problem(self) -> Problem | None:
        """What was asked."""
        return self._record.problem

    @property
    def expected_cost(self) -> float | None:
        """The value of what the problem minimises."""
        return self._record.expected_cost

    @property
    def optimality_gap(self) -> float | None:
        """A proved bound on the relative distance from the optimum, which is 0 where exact."""
        return self._record.optimality_gap

    @property
    def binding_limits(self) -> tuple[str, ...]:
        """The names of the limits that constrain the design."""
        return self._record.binding_limits

    @property
    def max_observations(self) -> int:
        """The most observations on any path."""
        return self._rule.max_observations

    @property
    def max_stages(self) -> int:
        """The most stages on any path."""
        return self._rule.max_stages

    @property
    def words(self) -> Words:
        """What the design's text, tables and pictures call things."""
        return self._setting.words

    @property
    def question(self) -> str | None:
        """Which of "inspection", "demonstration" and "safety" the design is for, if any."""
        return self._setting.question

    def action(self, successes: Whole, observations: Whole, stages_done: Whole) -> Action:
        """What to do at a state, whose counts are totals over the stages so far.

        A state that the design cannot reach raises `InvalidInputError`, which says why. But a
        safety rule stops at any count from a look's boundary up, since late reports can give one.
        """
        rule = self._record.table_rule
        index = locate(rule, successes, observations, stages_done, self.words)
        return rule.action(index, int(successes))

    def tree(self, prior: Prior | None = None) -> Node:
        """The root of the tree of paths, with chances under the design's own prior or another.

        Nodes are made as they are visited. A sequential design has too many paths to visit all.
        """
        return root(self._record, prior)

    def evaluate(self, prior: Prior | None = None, *, cut: Real | None = None) -> Evaluation:
        """The design's exact figures under its own prior or any other.

        Args:
            prior: needed where the design has none, as with most hypothesis tests.
            cut: in the error rates, a candidate is good if p is at or beyond this. The default is
                the problem's own cut; for a hypothesis test, good is whatever is beyond `p0`.
        """
        return self._record.evaluate(prior, cut=cut)

    def operating_curve(self, p: npt.ArrayLike) -> OperatingCurve:
        """The design's exact figures at each true p.

        With a lot, p is the lot's own share of successes. Where that is not a whole count, the
        figures are interpolated between the two neighbouring counts.
        """
        return self._record.operating_curve(p)

    def p_at(self, accept_probability: Real) -> float:
        """The p at which the chance of acceptance is this, such as a plan's own AQL or LTPD.

        With a lot, the curve is that of `operating_curve`, which is straight between whole counts.
        A chance that the curve never reaches, or reaches twice, is refused.
        """
        from .._design.inspection import p_at

        return p_at(self._record, accept_probability)

    def rectified(self, p: npt.ArrayLike, lot_size: Whole | None = None) -> "screenopt.Rectified":
        """The figures at each p, if rejected lots are inspected whole and defectives replaced.

        A design with no lot of its own needs `lot_size`, and takes the items as independent.
        One with an assay or an undecided ending is refused, since it does not clear a lot.
        """
        from .._design.inspection import rectified

        return rectified(self._record, p, lot_size)

    def next_step(
        self,
        successes: Any = (),
        observations: Any = (),
        *,
        stage_ended: Flag = False,
        prior: Prior | None = None,
        level: Real = 0.95,
        p0: Real | None = None,
        p1: Real | None = None,
        alpha: Real | None = None,
        progress: Callable[[float], object] | None = None,
        resources: Resources | None = None,
        reopen: Flag = False,
        alternative: str = "two-sided",
        looks_moved: Flag = False,
    ) -> "screenopt.NextStep":
        """What to do after the results so far, with a new plan if the stages had other sizes.

        A decision that the plan had settled stands. If the counts come from `read_results` and
        some results are pending, there is a decision only if none of those could change it.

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
            alternative: the sides of the intervals, as in `analyze`.
            looks_moved: whether stages that ran long were judged only at their real ends, whatever
                the results. Without it, such a stage before the last is refused where the order of
                its results could matter, and a test that has one gets no analysis.
        """
        from .._study.course import check_stages
        from .._study.pending import pending_of
        from .step import step_of, step_while_pending

        stages = check_stages(successes, observations)
        options = Options.checked(level, alternative, prior, p0)
        settings = checked_settings(1, progress, None, resources)
        ended = checks.flag("stage_ended", stage_ended)
        start = partial(self._course, p0, p1, alpha, settings, reopen, looks_moved)
        if (pending := pending_of(observations)) is not None:
            return step_while_pending(start, options, stages, pending, ended)
        course = start()
        course.follow(stages, ended)
        return step_of(course, options)

    def run(
        self,
        observe: Callable[[int], Any],
        successes: Any = (),
        observations: Any = (),
        *,
        batch: Whole | None = None,
        prior: Prior | None = None,
        level: Real = 0.95,
        alternative: str = "two-sided",
        p0: Real | None = None,
        p1: Real | None = None,
        alpha: Real | None = None,
        resources: Resources | None = None,
        looks_moved: Flag = False,
    ) -> "screenopt.NextStep":
        """Run the study until its decision is settled, and return the step whose action that is.

        The analysis allows for every check at which the study might have stopped.

        Any exception on the way carries the `Counts` to resume from, as `results_so_far` and in a
        note. The arguments that are not listed here are those of `next_step`.

        Args:
            observe: takes `size` new observations, and returns the successes among them.
            successes: each earlier stage's own successes, to resume. The last may be unfinished.
            observations: each earlier stage's own observations.
            batch: the most observations to ask for at once; by default, a whole stage. With 1, the
                study stops at the very observation that settles it, and `observe` may give a bool.
        """
        from .._study.course import check_stages
        from .._study.pending import pending_of
        from .._study.running import Running

        # A bad argument must show before any observation is spent.
        if not callable(observe):
            raise checks.invalid("observe", observe, "a function from a size to its successes")
        if (pending := pending_of(observations)) is not None:
            raise InvalidInputError(
                f"{pending} A run can resume once they are known", argument="observations"
            )
        batch = checks.optional_count("batch", batch)
        options = Options.checked(level, alternative, prior, p0)
        settings = checked_settings(1, None, None, resources)
        course = self._course(p0, p1, alpha, settings, reopen=False, looks_moved=looks_moved)
        running = Running(course, check_stages(successes, observations), batch)
        try:
            running.finish(observe)
            return last_step(running, *options)
        except BaseException as error:
            running.attach_results(error)
            raise

    def _course(
        self,
        p0: object,
        p1: object,
        alpha: object,
        settings: Settings,
        reopen: object,
        looks_moved: object,
    ) -> "Course":
        from .._study.course import Course
        from .._study.hypotheses import hypotheses_of

        reopen, looks_moved = checks.flag("reopen", reopen), checks.flag("looks_moved", looks_moved)
        for_p_value_only = p1 is None and alpha is None
        test = hypotheses_of(self._record, None if for_p_value_only else p0, p1, alpha)
        return Course(self._record, test, settings, reopen, looks_moved)

    def replan(
        self,
        observations: Any,
        *,
        p0: Real | None = None,
        p1: Real | None = None,
        alpha: Real | None = None,
    ) -> "screenopt.Replan":
        """A test's new rule, which keeps its size, for other totals at its first looks.

        Args:
            observations: the total of observations at each look, as in `from_boundaries`.
            p0: for a design from boundaries, as in `next_step`; so are `p1` and `alpha`.
        """
        from .._study.amendments import replan
        from .._study.hypotheses import hypotheses_of
        from .replan import replan_of

        test = hypotheses_of(self._record, p0, p1, alpha)
        return replan_of(replan(self._record, observations, test))

    def analyze(
        self,
        successes: Whole,
        observations: Whole,
        stages_done: Whole,
        p0: Real | None = None,
        level: Real = 0.95,
        *,
        prior: Prior | None = None,
        alternative: str = "two-sided",
    ) -> "screenopt.Analysis":
        """The estimate, p-value, interval and posterior of a study that stopped with these totals.

        It stopped at an ending, or was curtailed once its decision was settled. A stage that was
        cut short counts in `stages_done`. The p-value and the interval hold however often the study
        was checked, and a curtailed study has no unbiased estimate.

        Args:
            p0: the edge of the null hypothesis; by default the problem's own `p0` or cut. After a
                safety rule stops, it is the acceptable rate, and the p-value is for a worse one.
            level: of the intervals.
            prior: for the posterior, in place of the design's own.
            alternative: "less" gives both intervals from 0 to an upper bound, and the p-value for
                p below `p0`; "greater" is its mirror. By default the intervals have two sides,
                and the p-value has one: that of the p which are better for this design.
        """
        from .._study.analysis import analyze

        options = Options.checked(level, alternative, prior, p0)
        return analyze(self._record, (successes, observations, stages_done), options)

    def simulate(
        self,
        studies: Whole = 10_000,
        *,
        p: Real | None = None,
        prior: Prior | None = None,
        seed: Any = None,
        resources: Resources | None = None,
    ) -> "screenopt.Simulation":
        """Simulate studies at one true `p`, or with p drawn from the design's prior or another.

        `seed` is a whole number or a numpy `Generator`; without one, each call differs. A seed
        repeats with the same version of numpy. A `Density` is drawn from its quadrature nodes.
        """
        from .._study.simulation import simulate

        ceilings = given_or_default(resources)
        return simulate(self._rule, self._setting, studies, p, prior, seed, ceilings)

    def table(self) -> str:
        """The printed design with every row, however many there are."""
        from .._show.summary import design_text

        return design_text(self._record, full=True)

    def to_frame(self) -> Any:
        """The decision table as a pandas data frame, with a row for each run of states."""
        from .._show.decisions import columns

        return data_frame(columns(self._record)).astype({"size": "Int64"})

    def to_csv(
        self, path: str | os.PathLike[str], *, title: str | None = None, force: Flag = False
    ) -> None:
        """Write the decision table of `to_frame` as CSV, with a column for `title` if given.

        A file that is not a decision table is replaced only with `force`.
        """
        from .._files.outputs import DECISION_TABLE, write_output
        from .._show.decisions import as_csv

        write_output(path, DECISION_TABLE, as_csv(self._record, title), checks.flag("force", force))

    def protocol(self, *, events: str = "successes") -> str:
        """Text for a protocol, with a table for many cases. `events` is as for `report`."""
        from .._show.report.protocol import paragraph

        return paragraph(self._record, events)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        events: str = "successes",
        priors: Prior | Iterable[Prior] | Mapping[str, Prior] | None = None,
        cut: Real | None = None,
        full: Flag = False,
        baseline: "Design | None" = None,
        lot_size: Whole | None = None,
        force: Flag = False,
    ) -> None:
        """Write one HTML file that explains the design and guides a study through it.

        Args:
            path: the file to write. An ending that promises another format, such as .docx or .pdf,
                is refused. If writing fails, any earlier file there stays whole.
            title: the study's name.
            events: what is counted, in the plural, such as "responses" or "defects".
            priors: other priors to judge the design under, as a list or a dict by name. By
                default, its own prior is moved each way, narrowed and widened.
            cut: as for `evaluate`.
            full: list every row of a long decision table, not the first 200. The guide holds all.
            baseline: a plan to show beside this design with the saving, as after `improve`.
            lot_size: as for `rectified`, to show the outgoing quality of a design with no lot.
            force: replace the file at `path` even if it is not a report.
        """
        from .._show.report.page import write_page
        from .._show.report.subject import Subject

        plan = None if baseline is None else checked_record("baseline", baseline)
        subject = Subject(self._record, *unchecked(cut, events, lot_size, plan))
        full, force = checks.flag("full", full), checks.flag("force", force)
        write_page(path, subject, title=title, priors=priors, full=full, force=force)

    def _repr_html_(self) -> str:
        from .._show.notebook import design_html

        return design_html(self._record)

    def save(self, path: str | os.PathLike[str] | IO[Any], *, force: Flag = False) -> None:
        """Write the design as JSON, to a path or to an open text or binary file, which stays open.

        If writing to a path fails, any earlier file there stays whole. A file that is not a design
        is replaced only with `force`.

        Python functions are not saved, though a frozen distribution of `scipy.stats` is. The rule
        and its recorded figures still load. What needs the function, such as the cost under another
        prior, raises `InvalidInputError` and names it.
        """
        from .._files.designs import save_design

        save_design(self._record, path, checks.flag("force", force))

    def to_json(self) -> str:
        """The text that `save` writes, for a database or a web response."""
        from .._files.designs import design_to_text

        return design_to_text(self._record)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str] | IO[Any], *, resources: Resources | None = None
    ) -> "Design":
        """Read a saved design and check its rule, or a problem file of the kind "plan".

        Loading never optimises and never runs code.

        Args:
            path: the name of a file, or an open text or binary file, which is read to its end.
            resources: ceilings on the size of the file and of the design.
        """
        from .._files.reading import read_bytes, read_open_file, within

        ceilings = given_or_default(resources)
        if hasattr(path, "read"):
            return _design_in(read_open_file(cast(IO[Any], path), ceilings), ceilings)
        content = read_bytes(path, ceilings)
        with within(str(path)):
            return _design_in(content, ceilings)

    @classmethod
    def from_json(cls, text: str | bytes, *, resources: Resources | None = None) -> "Design":
        """Read a design from the text that `to_json` gave, with all the checks of `load`."""
        if not isinstance(text, str | bytes):
            raise checks.invalid("text", text, "the text of a design file, as str or bytes")
        file = io.StringIO(text) if isinstance(text, str) else io.BytesIO(text)
        return cls.load(file, resources=resources)

    @property
    def _rule(self) -> Rule:
        return self._record.rule

    @property
    def _setting(self) -> Setting:
        return self._record.setting

    def _pickled(self) -> dict[str, Any]:
        from .._files.designs import design_to_pickled

        return design_to_pickled(self._record)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .._files.designs import design_from_pickled

        checks.store(self, _record=design_from_pickled(state))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        # Equal priors may differ in the last bits of their weights, and then so do the figures.
        return (
            (self.problem, self.binding_limits) == (other.problem, other.binding_limits)
            and self._setting == other._setting
            and self._rule.is_close(other._rule, _ROUNDING)
            and _are_close(self.expected_cost, other.expected_cost, slack=0.0)
            and _are_close(self.optimality_gap, other.optimality_gap, slack=_ROUNDING)
        )

    def __hash__(self) -> int:
        return hash(self._rule)

    def __str__(self) -> str:
        from .._show.summary import design_text

        return design_text(self._record, full=False)

    def __repr__(self) -> str:
        names = ("max_stages", "max_observations", "expected_cost", "optimality_gap")
        figures = ", ".join(
            f"{name}={getattr(self, name)!r}" for name in (*names, "binding_limits")
        )
        return f"<{type(self).__name__} {figures}>"


@dataclass(frozen=True, eq=False, repr=False)
class SimonDesign(Design):
    """A `Design` that also shows the figures by which Simon's designs are known.

    Simon's form always has a second stage. Where one success in a single stage is proof enough,
    that stage is wasted, and `optimality_gap` is above 0.
    """

    @property
    def r1(self) -> int:
        """Reject after the first stage with this many successes or fewer."""
        return self._simon.r1

    @property
    def n1(self) -> int:
        """The size of the first stage."""
        return self._simon.n1

    @property
    def r(self) -> int:
        """Accept at the end with more successes than this."""
        return self._simon.r

    @property
    def n(self) -> int:
        """The observations of both stages together."""
        return self._simon.n

    @property
    def weights(self) -> tuple[float, float]:
        """The least and greatest w for which no design has a smaller w n + (1 - w) en0."""
        return self._simon.weights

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

    @cached_property
    def _curve(self) -> OperatingCurve:
        test = cast(HypothesisProblem, self.problem)
        return self.operating_curve([test.p0, test.p1])

    @property
    def _simon(self) -> SimonFigures:
        return cast(SimonFigures, self._record.simon)

    def __repr__(self) -> str:
        return f"<SimonDesign {self.r1}/{self.n1}, {self.r}/{self.n}, en0={self.en0:.6g}>"


def design_of(record: DesignRecord) -> Design:
    return Design(record) if record.simon is None else SimonDesign(record)


def _plan(rule: Rule, higher_is_better: object, words: object, question: object) -> Design:
    given = DesignRecord.given(
        rule, higher_is_better=higher_is_better, words=words, question=question
    )
    return Design(given)


def _design_in(content: bytes, resources: Resources) -> Design:
    """The design that a design file or a plan file holds."""
    from .._files.designs import design_from_text
    from .._files.plans import is_plan
    from .._files.reading import decode_text
    from .._files.toml import parse_toml

    text = decode_text(content)
    if is_plan(text):
        return plan_of(parse_toml(content), resources)
    return design_of(design_from_text(text, resources))


def plan_of(data: Mapping[str, Any], resources: Resources) -> Design:
    """The design that a problem file of the kind "plan" describes."""
    from .._files.plans import plan_from_plain

    rules: dict[str, Callable[..., Design]] = {
        "boundaries": Design.from_boundaries,
        "posterior": Design.from_posterior,
        "predictive": Design.from_predictive,
    }
    return plan_from_plain(data, rules, resources)


def checked_record(name: str, design: object) -> DesignRecord:
    """The record of the argument called `name`, which must be a design."""
    if not isinstance(design, Design):
        raise checks.invalid(name, design, "a Design")
    return design._record


def record_of(design: Design) -> DesignRecord:
    return checked_record("design", design)


def _are_close(x: float | None, y: float | None, slack: float) -> bool:
    if x is None or y is None:
        return x is y
    return math.isclose(x, y, rel_tol=_ROUNDING, abs_tol=slack)


def last_step(
    running: "Running",
    level: float,
    alternative: str,
    prior: Prior | None = None,
    p0: float | None = None,
) -> "screenopt.NextStep":
    """The step of a run that wants no more observations, analysed for the checks that it made."""
    from .step import step_of

    running.course.end()
    options = Options(level, alternative, prior, p0)
    return step_of(running.course, options, running.checks, is_last=True)
