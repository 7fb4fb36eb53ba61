"""Following a design through the results so far, with a new plan wherever they leave it."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from .. import _checks as checks
from .._design.design import Design
from .._design.paths import Start
from .._design.rule import ESTIMATE, Rule
from .._design.states import union
from .._design.wording import action_text, counted
from .._errors import InvalidInputError
from .._model.problems import CostProblem
from .._resources import ensure_within
from .._solve.settings import Settings
from .amend import Hypotheses
from .analysis import counts_text
from .replan import Amendments, check_total, why_no_new_rule
from .resume import resume


class Counts(NamedTuple):
    """Successes and observations, with an entry for each stage or each candidate."""

    successes: tuple[int, ...]
    observations: tuple[int, ...]


def check_stages(successes: object, observations: object) -> list[tuple[int, int]]:
    """Each stage's own successes and observations. Stages that have not begun are left out."""

    def column(name: str, values: object) -> tuple[int, ...]:
        if not checks.is_sequence(values):
            return (checks.count(name, values),)
        items = list(values)  # type: ignore[call-overload]
        return checks.each(name, items, checks.count) if items else ()

    s, n = column("successes", successes), column("observations", observations)
    if len(s) != len(n):
        raise InvalidInputError(
            f"successes and observations must have one entry for each stage; got {len(s)} and "
            f"{len(n)}"
        )
    stages = list(zip(s, n, strict=True))
    while stages and stages[-1] == (0, 0):
        stages.pop()
    for index, (hits, size) in enumerate(stages):
        checks.count(f"observations[{index}]", size, least=1)
        if hits > size:
            allowed = f"at most observations[{index}], which is {size}"
            raise checks.invalid(f"successes[{index}]", hits, allowed)
    return stages


class Course:
    """Where a study stands.

    Attributes:
        rule: the rule in force. It counts from `origin`.
        origin: the state from which a cost design was last optimised again, or else all 0.
        position: the study's place in `rule`.
        deviations: a sentence for each stage that left the plan.
        amendments: a test's new rule, if it has one.
    """

    def __init__(self, design: Design, test: Hypotheses | None, settings: Settings) -> None:
        self._design, self._test, self._settings = design, test, settings
        self.rule, self.origin, self.position = design._rule, (0, 0, 0), Start()
        self.deviations: list[str] = []
        self.amendments: Amendments | None = None

    @property
    def state(self) -> tuple[int, int, int]:
        """The successes, observations and whole stages so far."""
        s, n, stages = (a + b for a, b in zip(self.origin, self.position[:3], strict=True))
        return s, n, stages - (self.position.remaining > 0)

    @property
    def segment(self) -> int:
        """The segment that holds the position, which must be between stages."""
        index = self.rule.find(*self.position[:3])
        assert index is not None
        return index

    def follow(self, stages: Sequence[tuple[int, int]], last_has_ended: bool) -> None:
        total = sum(size for _, size in stages)
        check_total(self._design, total)
        ensure_within(self._settings.resources, "horizon", total, "Check the counts")
        for number, (successes, size) in enumerate(stages, 1):
            s, n, done, _ = self.position
            planned = int(self.rule.segments[self.segment, 4])
            after = Start(s + successes, n + size, done + 1, max(planned - size, 0))
            if size == planned or (number == len(stages) and self._goes_on(after, last_has_ended)):
                self.position = after
            else:
                self._leave_plan(number, successes, size, planned)

    def _goes_on(self, after: Start, has_ended: bool) -> bool:
        """Whether a last stage that is short can be left as it is."""
        if not after.remaining or not has_ended:
            return after.remaining > 0
        can_replan = self._test is not None or isinstance(self._design.problem, CostProblem)
        return not can_replan and settled_action(self.rule, after) is not None

    def _leave_plan(self, number: int, successes: int, size: int, planned: int) -> None:
        s, n, done = self.state
        if planned > 0:
            what = f"Stage {number} had {counted(size, 'observation')}, not the planned {planned}."
        else:
            decision = action_text(self.rule.action(self.segment, self.position.successes))
            what = f"Stage {number} was not planned: {counts_text(s, n)} said to {decision}."
        self.deviations.append(what)
        problem, after = self._design.problem, (s + successes, n + size, done + 1)
        if isinstance(problem, CostProblem):
            self.rule = resume(problem, *after, self._settings)[0]
            self.origin, self.position = after, Start()
        elif planned <= 0:
            raise InvalidInputError(
                f"{what} A second chance would break the design's error rates, so its decision "
                "stands: leave the later results out"
            )
        elif self._test is None:
            raise InvalidInputError(f"{what} {why_no_new_rule(self._design)}")
        else:
            self.amendments = self.amendments or Amendments(self._design, self._test)
            self.amendments.resize((s, n, done), size)
            self.rule, self.position = self.amendments.rule, Start(*after)


def settled_action(rule: Rule, start: Start) -> int | None:
    """The code of the decision, if every way of going on from `start` ends in the same one."""
    first = (start.observations + start.remaining, rule.layer(start.stages_done))
    reached = {first: [(start.successes, start.successes + start.remaining)]}
    queue = [first]
    decisions: set[int] = set()
    while queue and len(decisions) < 2:
        observations, layer = row = heapq.heappop(queue)
        runs = union(reached.pop(row))
        for low, high, action in rule.segments[rule.row(layer, observations), 2:].tolist():
            for a, b in ((max(a, low), min(b, high)) for a, b in runs if a <= high and low <= b):
                if action <= 0:
                    decisions.add(action)
                    continue
                target = (observations + action, rule.layer(layer + 1))
                if target not in reached:
                    heapq.heappush(queue, target)
                reached.setdefault(target, []).append((a, b + action))
    return decisions.pop() if len(decisions) == 1 and ESTIMATE not in decisions else None
