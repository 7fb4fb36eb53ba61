from typing import Any

from .. import _checks as checks
from .words import Words

_FIELDS = {
    "inspection": Words(
        observations="items",
        successes="defectives",
        candidate="lot",
        test="inspect",
        accept="accept the lot",
        reject="reject the lot",
        acceptance="acceptance",
        rejection="rejection",
        p0="LTPD",
        p1="AQL",
        alpha="consumer's risk",
        beta="producer's risk",
    ),
    "demonstration": Words(
        observations="tests",
        successes="failures",
        candidate="product",
        test="run",
        accept="pass",
        reject="fail",
        acceptance="passing",
        rejection="failing",
        p0="failure rate to rule out",
        p1="failure rate that should pass",
        alpha="risk of a false pass",
        beta="risk of a false fail",
    ),
    "safety": Words(
        observations="patients",
        successes="toxicities",
        candidate="treatment",
        test="treat",
        accept="finish with no alarm",
        reject="stop",
        acceptance="finishing with no alarm",
        rejection="stopping",
        p0="unacceptable rate",
        p1="acceptable rate",
        alpha="risk of a missed alarm",
        beta="risk of a false alarm",
    ),
}


def of(cls, field: str, **words: Any) -> "Words":
    base = _FIELDS[checks.choice("field", field, list(_FIELDS))]._given
    for order, noun in (("accept", "acceptance"), ("reject", "rejection")):
        if order in words:
            del base[noun]
    return cls(**base | words)


Words.of = classmethod(of)
