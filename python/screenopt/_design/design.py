"""The answer to a problem: a rule, and what is known about it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._errors import InvalidInputError
from .actions import Accept, Action, Estimate, Reject, Sample
from .rule import ACCEPT, ESTIMATE, REJECT, Rule


@dataclass(frozen=True, eq=False)
class Design:
    """What to do at every state that a study can reach."""

    problem: Any
    _rule: Rule
    expected_cost: float
    optimality_gap: float
    binding_limits: tuple[str, ...]

    @classmethod
    def _of(
        cls,
        problem: Any,
        rule: Rule,
        *,
        expected_cost: float,
        optimality_gap: float,
        binding_limits: tuple[str, ...] = (),
    ) -> Self:
        return cls(problem, rule, float(expected_cost), float(optimality_gap), binding_limits)

    @property
    def max_observations(self) -> int:
        return int(self._rule.segments[:, 1].max())

    @property
    def max_stages(self) -> int:
        return int(self._rule.segments[-1, 0])

    def action(self, successes: int, observations: int, stages_done: int) -> Action:
        layers, counts, first, last, codes = self._rule.segments.T
        layer = min(stages_done, layers[-1]) if self._rule.repeats else stages_done
        (found,) = np.nonzero(
            (layers == layer) & (counts == observations) & (first <= successes) & (successes <= last)
        )
        if not found.size:
            raise InvalidInputError("the design cannot reach this state")
        at = found[0]
        if codes[at] == ESTIMATE and self._rule.estimates is not None:
            before = ((last - first + 1) * (codes == ESTIMATE))[:at].sum()
            return Estimate(float(self._rule.estimates[before + successes - first[at]]))
        stops: dict[int, Action] = {REJECT: Reject(), ACCEPT: Accept()}
        return stops.get(codes[at], Sample(int(codes[at])))
