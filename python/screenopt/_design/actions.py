"""What a design says to do at a state."""

from dataclasses import dataclass, field
from typing import Literal

from .._pickles import Value


@dataclass(frozen=True)
class Sample(Value):
    """Take another stage of `size` observations."""

    kind: Literal["sample"] = field(default="sample", init=False, repr=False)
    size: int


@dataclass(frozen=True)
class Accept(Value):
    """Stop and accept the candidate."""

    kind: Literal["accept"] = field(default="accept", init=False, repr=False)


@dataclass(frozen=True)
class Reject(Value):
    """Stop and reject the candidate."""

    kind: Literal["reject"] = field(default="reject", init=False, repr=False)


@dataclass(frozen=True)
class Undecided(Value):
    """Stop, and neither accept nor reject the candidate."""

    kind: Literal["undecided"] = field(default="undecided", init=False, repr=False)


@dataclass(frozen=True)
class Estimate(Value):
    """Stop and report `value` as the estimate of p."""

    kind: Literal["estimate"] = field(default="estimate", init=False, repr=False)
    value: float


Action = Sample | Accept | Reject | Undecided | Estimate
"""Any of the five actions. Its `kind` says which, also after `dataclasses.asdict`."""
