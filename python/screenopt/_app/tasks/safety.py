"""A rule that stops a study for adverse events."""

from .. import typed
from ..calls import call
from ..fields import Field, Values, check_order, rare
from . import task
from .task import Question, Rival, Task

_FIELDS = [
    Field(
        "acceptable",
        "Acceptable rate of toxicity",
        typed.share,
        "20%",
        "At this rate, the study should go on.",
    ),
    Field(
        "unacceptable",
        "Unacceptable rate of toxicity",
        typed.share,
        "35%",
        "At this rate, it should stop.",
    ),
    Field(
        "looks",
        "Total patients at each look",
        typed.looks,
        "20, 40, 60, 75",
        "You can also type a range, such as 5 to 60 by 5.",
    ),
    Field(
        "false_alarm",
        "Risk of a false alarm",
        typed.share,
        "10%",
        "The probability of stopping at the acceptable rate.",
        side="below",
    ),
    rare(
        "detection",
        "Minimum probability of stopping at the unacceptable rate",
        typed.probability,
        "By default, it is that of Pocock's rule with these looks. Type 0 for no minimum.",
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
    "Monitor toxicity",
    "After how many toxicities should a study stop?",
    _FIELDS,
    _pose,
)
