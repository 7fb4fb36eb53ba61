"""What a design says to do at a state."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Sample:
    """Take another stage of `size` observations."""

    size: int


@dataclass(frozen=True)
class Accept:
    """Stop and accept the candidate."""


@dataclass(frozen=True)
class Reject:
    """Stop and reject the candidate."""


@dataclass(frozen=True)
class Undecided:
    """Stop, and neither accept nor reject the candidate."""


@dataclass(frozen=True)
class Estimate:
    """Stop and report `value` as the estimate of p."""

    value: float


Action = Sample | Accept | Reject | Undecided | Estimate
"""Any of the five actions. Its `kind` says which, also after `dataclasses.asdict`."""


def action_data(action: Action) -> dict[str, Any]:
    """An action as plain data, such as {"kind": "sample", "size": 16}."""
    return {"kind": type(action).__name__.lower(), **vars(action)}
