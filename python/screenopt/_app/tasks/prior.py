"""The fields of a beta prior."""

from dataclasses import replace
from decimal import Decimal

from .. import typed
from ..calls import Call, call
from ..fields import Field, Values
from .task import When

_FORMS = {"mean": "A mean and a prior sample size", "shapes": "Beta(a, b)"}
_FIELDS = (
    Field("prior", "Prior distribution of the rate", example="mean", choices=_FORMS),
    Field("mean", "Prior mean", typed.share, "50%", when={"prior": ("mean",)}),
    Field(
        "weight",
        "Prior sample size",
        typed.positive,
        "2",
        "How many observations the prior is worth. A mean of 50% with 2 is the uniform prior.",
        when={"prior": ("mean",)},
        arguments=("a", "b"),
    ),
    Field("a", "Shape a", typed.positive, "1", when={"prior": ("shapes",)}),
    Field("b", "Shape b", typed.positive, "1", when={"prior": ("shapes",)}),
)
NAMES = tuple(each.name for each in _FIELDS)


def prior_fields(when: When) -> list[Field]:
    return [replace(each, when={**when, **each.when}) for each in _FIELDS]


def prior(values: Values) -> Call:
    if values["prior"] == "shapes":
        return call("Beta", a=values["a"], b=values["b"])
    mean, weight = Decimal(repr(values["mean"])), Decimal(repr(values["weight"]))
    return call("Beta", a=float(mean * weight), b=float((1 - mean) * weight))
