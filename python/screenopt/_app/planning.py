"""From a filled form to its answers: one to 1% at once, and then the proved one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import screenopt as so

from . import answer_view, parts
from .answer import Answer, Beside
from .bounds import FIRST_ANSWER_SECONDS, RESOURCES
from .calls import Call
from .explain import Explainer
from .fields import Texts, read_fields, with_examples
from .mistakes import FormError
from .tasks import TASKS, prior
from .tasks.task import Question, Task
from .work import Update, Watch

_TOLERANCE, _ROUNDING = 0.01, 1e-9
_HASTE = {"tolerance": _TOLERANCE, "time_limit": FIRST_ANSWER_SECONDS}
_RIVALS_HASTE = {"tolerance": _TOLERANCE, "time_limit": 0.2}


def plan(task: Task, texts: Texts, watch: Watch) -> Iterator[Update]:
    explainer = Explainer(task.fields, texts, task.complements)
    if any(each.name == "prior" for each in task.fields):
        yield Update("working", "Working\u2026", {"prior": _prior_picture(task, texts)})
    try:
        search = _Search(task.pose(read_fields(task.fields, texts)), explainer, watch)
        answer = search.first()
    except FormError as error:
        yield Update("invalid", mistakes=error.mistakes)
        return
    except so.ScreenoptError as error:
        yield Update("invalid", mistakes=[explainer.mistake(error)])
        return
    try:
        if answer.recipe.is_search:
            yield _shown("refining", "A first answer. Searching on for the very best\u2026", answer)
            answer = search.proved(answer)
        if search.rival_is_slow(answer):
            yield _shown("refining", "Searching on for the design beside it\u2026", answer)
        yield _shown("done", "", search.with_proved_rival(answer))
    except so.TooLargeError:
        yield Update("stopped", "A proof would be more work than the app takes on.")


def rehearse() -> None:
    """Load what answers need, so that the first visitor does not wait for it."""
    for task in TASKS.values():
        for _ in plan(task, with_examples(task.fields, {}), Watch()):
            pass


def _shown(state: str, status: str, answer: Answer) -> Update:
    return Update(state, status, {"answer": answer_view.html(answer)}, result=answer)


def _prior_picture(task: Task, texts: Texts) -> str:
    """It is drawn whatever is wrong with the rest of the form."""
    try:
        values = read_fields([each for each in task.fields if each.name in prior.NAMES], texts)
        belief = values["prior"] and prior.prior(values).make()
    except (FormError, so.ScreenoptError):
        return ""
    try:
        cut = read_fields([each for each in task.fields if each.name == "cut"], texts).get("cut")
    except FormError:
        cut = None
    return str(parts.figure(so.draw_prior(belief, cut))) if belief else ""


@dataclass(frozen=True)
class _Search:
    question: Question
    explainer: Explainer
    watch: Watch

    def first(self) -> Answer:
        recipe = _hurried(self.question.recipe, _HASTE)
        return self._answer(recipe, self._summary(recipe), self._rival(_RIVALS_HASTE))

    def proved(self, first: Answer) -> Answer:
        summary = self._summary(self.question.recipe)
        # Without a tolerance a search ends once it stops paying, which may be the sooner.
        if _is_better(first.design, summary.design):
            return first
        rival = first.beside if isinstance(first.beside, str) else first.beside.summary
        return self._answer(self.question.recipe, summary, rival)

    def rival_is_slow(self, answer: Answer) -> bool:
        """Whether to show `answer` without waiting for the proof of its rival."""
        if isinstance(answer.beside, str) or not answer.beside.rival.recipe.is_search:
            return False
        gap = answer.beside.summary.design.optimality_gap
        return not answer.recipe.is_search or gap is None or gap > _TOLERANCE

    def with_proved_rival(self, answer: Answer) -> Answer:
        if isinstance(answer.beside, str) or not answer.beside.rival.recipe.is_search:
            return answer
        return self._answer(answer.recipe, answer.summary, self._rival({}))

    def _answer(self, recipe: Call, summary: so.Summary, other: so.Summary | str) -> Answer:
        rival = self.question.rival
        if rival is None or isinstance(other, str):
            return Answer(self.question, recipe, summary, str(other))
        better, usual = (other, summary) if rival.is_better else (summary, other)
        beside = Beside(rival, other, *better.beside(usual.design))
        return Answer(self.question, recipe, summary, beside)

    def _rival(self, haste: dict[str, Any]) -> so.Summary | str:
        """Its summary, or why there is none."""
        if (rival := self.question.rival) is None:
            return ""
        try:
            return self._summary(_hurried(rival.recipe, haste))
        except so.ScreenoptError as error:
            return f"It cannot be set beside {rival.name}. {self.explainer.mistake(error).text}"

    def _summary(self, recipe: Call) -> so.Summary:
        self.watch(0.0)
        return so.summarize(recipe.make(progress=self.watch, resources=RESOURCES))


def _hurried(recipe: Call, haste: dict[str, Any]) -> Call:
    return recipe.adding(**haste) if recipe.is_search else recipe


def _is_better(one: so.Design, other: so.Design) -> bool:
    if one.expected_cost is None or other.expected_cost is None:
        return False
    return one.expected_cost < other.expected_cost - _ROUNDING * abs(other.expected_cost)
