"""What sampling costs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from .. import _checks as checks
from .._checks import Floats, Real
from .._pickles import Value

# Sums and products of costs up to this cannot overflow.
_GREATEST_COST = 1e100


def check_cost(name: str, value: object) -> float:
    cost = checks.non_negative(name, value)
    if cost > _GREATEST_COST:
        raise checks.invalid(name, cost, f"at most {_GREATEST_COST:g}")
    return cost


@dataclass(frozen=True)
class SamplingCost(Value):
    """The cost of sampling, which is the sum of the following terms.

    Attributes:
        per_observation: the cost of each observation.
        per_stage: the cost of starting a stage. Give one number, or a sequence with an entry for
            each stage, whose last entry also applies to all later stages.
        per_success: an extra cost for each recorded success.
        per_failure: an extra cost for each recorded failure.
        by_size: an extra cost for a stage that depends on its size. Give a function of one whole
            number, or a sequence whose first entry is for a stage of size 1.
    """

    per_observation: float = 1.0
    per_stage: float | Sequence[float] = 0.0
    per_success: float = 0.0
    per_failure: float = 0.0
    by_size: Callable[[int], float] | Sequence[float] | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            per_observation: Real = 1.0,
            per_stage: Real | Iterable[Real] = 0.0,
            per_success: Real = 0.0,
            per_failure: Real = 0.0,
            by_size: Callable[[int], Real] | Iterable[Real] | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        for name in ("per_observation", "per_success", "per_failure"):
            checks.store(self, **{name: check_cost(name, getattr(self, name))})
        if checks.is_sequence(self.per_stage):
            per_stage = checks.each("per_stage", self.per_stage, check_cost)
            checks.store(self, per_stage=per_stage)
        else:
            checks.store(self, per_stage=check_cost("per_stage", self.per_stage))
        if checks.is_sequence(self.by_size):
            checks.store(self, by_size=checks.each("by_size", self.by_size, check_cost))
        elif self.by_size is not None and not callable(self.by_size):
            allowed = "a function of the stage's size, or a sequence of costs starting at size 1"
            raise checks.invalid("by_size", self.by_size, allowed)

    def _size_costs(self, largest: int) -> Floats:
        """The cost by size for sizes 0 to `largest`; infinite past the end of a sequence."""
        costs = self.per_observation * np.arange(largest + 1, dtype=np.float64)
        if callable(self.by_size):
            costs[1:] += _tabulate(self.by_size, largest)
        elif self.by_size is not None:
            listed = self.by_size[:largest]
            costs[1 : len(listed) + 1] += listed
            costs[len(listed) + 1 :] = np.inf
        return costs

    def _stage_cost(self, stages_done: int) -> float:
        """The cost of starting the stage that follows `stages_done` stages."""
        if isinstance(self.per_stage, tuple):
            return float(self.per_stage[min(stages_done, len(self.per_stage) - 1)])
        return cast(float, self.per_stage)


def _tabulate(by_size: Callable[[int], float], largest: int) -> list[float]:
    # One size at a time, so that functions with `if` or math.ceil work. Plain valid numbers skip
    # the full check, which would take most of the time.
    return [
        float(cost)
        if type(cost) in (float, int, np.float64) and 0 <= cost <= _GREATEST_COST
        else check_cost(f"by_size({size})", cost)
        for size, cost in enumerate(map(by_size, range(1, largest + 1)), start=1)
    ]
