"""A rule that stops a study for adverse events."""

from .. import typed
from ..calls import call
from ..fields import Field, Values, check_order, rare
from . import task
from .task import Question, Rival, Task

_FIELDS = [
    Field(
        "acceptable", "Acceptable rate of toxicity", typed.share, "20%", "The study should go on."
    ),
    Field("unacceptable", "Unacceptable rate", typed.share, "35%", "The study should stop."),
    Field(
        "looks",
        "Patients in all at each look",
        typed.looks,
        "20, 40, 60, 75",
        "Or a range, such as 5 to 60 by 5.",
    ),
    Field(
        "false_alarm",
        "Risk of a false alarm",
        typed.share,
        "10%",
        "The chance of stopping at the acceptable rate.",
        side="below",
        arguments=("beta",),
    ),
    rare(
        "detection",
        "Least chance of stopping at the unacceptable rate",
        typed.chance,
        "If empty, that of Pocock's rule with these looks. Type 0 to require none.",
    ),
    *task.rare_words("In the plural, such as infants.", "In the plural, such as deaths."),
]


def _pose(values: Values) -> Question:
    why = "The unacceptable rate must be above the acceptable one."
    check_order(values, "acceptable", "unacceptable", why)
    names = ("acceptable", "unacceptable", "looks", "false_alarm", "detection")
    rule = call("safety_rule", **{name: values[name] for name in names}, words=task.words(values))
    at_the_end = Rival(
        "the plan that looks only at the end", "One look", rule.adding(looks=values["looks"][-1:])
    )
    return Question(rule, at_the_end if len(values["looks"]) > 1 else None)


TASK = Task(
    "safety",
    "Watch safety",
    "After how many toxicities should a study stop?",
    _FIELDS,
    _pose,
    complements={"alpha": "detection"},
)
