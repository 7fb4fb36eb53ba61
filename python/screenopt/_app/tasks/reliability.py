"""A demonstration test."""

from .. import typed
from ..calls import call
from ..fields import Field, Values
from . import task
from .task import Question, Rival, Task

_FIELDS = [
    Field("reliability", "Reliability to show", typed.share, "95%", "The share that must work."),
    Field("confidence", "Confidence", typed.share, "95%"),
    Field(
        "failures",
        "Failures allowed",
        typed.count,
        "1",
        "Allowing more takes more tests, but a good product passes more often.",
    ),
    task.lot_size("If the claim is about one lot alone."),
    *task.rare_words("In the plural, such as seals.", "In the plural, such as leaks."),
]


def _pose(values: Values) -> Question:
    given = {name: values[name] for name in ("reliability", "confidence", "failures", "lot_size")}
    plan = call("demonstration_plan", **given, words=task.words(values))
    usual = Rival("the plan that allows no failure", "No failure", plan.adding(failures=0))
    return Question(plan, usual if values["failures"] else None)


TASK = Task(
    "reliability",
    "Show reliability",
    "How many tests show 95% reliability with 95% confidence?",
    _FIELDS,
    _pose,
)
