"""What is left of a cost problem once some results are in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Floats
from ..._model.belief import Belief, Row
from ..._model.binomial import log_binomial
from ..._model.integrands import Integrand
from ..._model.problems import CostProblem


class ShiftedBelief(Belief):
    """A belief whose counts start from `successes` in `observations`, which must be possible."""

    def __init__(self, whole: Belief, successes: int, observations: int) -> None:
        vars(self).update(vars(whole))
        self._whole, self._successes, self._observations = whole, successes, observations
        self._log_mass = whole.row(observations, successes, successes).log_mass[0]

    def row(
        self, observations: int, first: int, last: int, functions: Sequence[Integrand] = ()
    ) -> Row:
        s, n = self._successes, self._observations
        row = self._whole.row(n + observations, s + first, s + last, functions)
        more = np.arange(first, last + 1)
        # The hypergeometric probability of the earlier counts given the totals, as a ratio of
        # binomial probabilities.
        total = max(n + observations, 1)
        p, q = (s + more) / total, (total - s - more) / total
        passing = log_binomial(s, n - s, p, q) + log_binomial(more, observations - more, p, q)
        passing -= log_binomial(s + more, n + observations - s - more, p, q)
        return replace(row, log_mass=row.log_mass + passing - self._log_mass)

    def moments(self, observations: int, first: int, last: int) -> tuple[Floats, Floats]:
        s, n = self._successes, self._observations
        return self._whole.moments(n + observations, s + first, s + last)


@dataclass(frozen=True, kw_only=True)
class ResumedProblem(CostProblem):
    """A problem that starts from `belief`. Its limits, costs and lot count only what is to come."""

    belief: ShiftedBelief


def belief_of(problem: CostProblem) -> Belief:
    """The belief that the engine starts from."""
    if isinstance(problem, ResumedProblem):
        return problem.belief
    return Belief(problem.prior, problem.assay, problem.lot_size)
