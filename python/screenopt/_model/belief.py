"""Posterior probabilities and means, for any prior, assay and lot."""

import bisect
import dataclasses
from collections.abc import Sequence

import numpy as np

from .._checks import Floats
from .._pickles import built
from . import mesh
from .assay import Assay
from .integrands import Integrand, Power, Step
from .losses import DecisionLoss, Loss
from .lots import Lot
from .priors import Prior
from .process import Process
from .rows import Row

__all__ = ["Belief", "Row"]

_MOMENTS = (Power(1, 0), Power(0, 1), Power(1, 1))


class Belief:
    """The posterior distribution of the true p at each state.

    With a lot, the true p is the proportion of successes in the lot itself, and the prior describes
    the process that made its items. With an assay, the states count recorded successes.

    A state that is impossible under the prior gets the posterior that it would have if the prior
    had a tiny uniform component, so that a rule has an action everywhere. Quadrature nodes are
    cached, so keep one belief for many rows.
    """

    def __init__(
        self, prior: Prior, assay: Assay | None = None, lot_size: int | None = None
    ) -> None:
        self.prior, self.assay, self.lot_size = prior, assay, lot_size
        self._assay = None if assay == Assay(1, 1) else assay
        self._process = Process(prior._parts(), self._assay)
        self._lot = None
        if lot_size is not None:
            self._lot = Lot(lot_size, Process(self._process.parts, None), self._assay)

    def __reduce__(self) -> tuple[object, ...]:
        return built, ("Belief", self.prior, self.assay, self.lot_size)

    def row(
        self, observations: int, first: int, last: int, functions: Sequence[Integrand] = ()
    ) -> Row:
        """The figures at each number of successes from `first` to `last`, inclusive."""
        n, first, last = int(observations), int(first), int(last)
        if not 0 <= first <= last <= n <= (self.lot_size or n):
            raise ValueError(f"there are no states with {first} to {last} successes in {n}")
        if self._lot is None or not functions:
            return self._process.row(n, first, last, tuple(functions))
        # Untested items are exchangeable with those of the process, so only the means change.
        means = self._lot.means(n, first, last, tuple(functions))
        return dataclasses.replace(self._process.row(n, first, last, ()), means=means)

    @property
    def allows_any_counts(self) -> bool:
        """Whether every state is possible, as it is if one success and one failure are."""
        return not self._process.trace or bool(self._process.row(2, 1, 1, ()).log_mass[0] > -np.inf)

    def without_trace(self, probabilities: Sequence[float]) -> list[float]:
        """Replace by 0 each probability that comes only from the tiny uniform component."""
        return [each if each > self._process.trace else 0.0 for each in probabilities]

    def moments(self, observations: int, first: int, last: int) -> tuple[Floats, Floats]:
        """The posterior mean and variance of the true p."""
        size = self.lot_size
        if size is None or self._assay is not None:
            p, q, pq = self.row(observations, first, last, _MOMENTS).means
            return p, np.maximum(p * q - pq, 0.0)
        p, q, pq = self._process.row(observations, first, last, _MOMENTS).means
        unseen = float(size - observations)
        variance = unseen * pq + unseen**2 * np.maximum(p * q - pq, 0.0)
        return (np.arange(first, last + 1) + unseen * p) / size, variance / float(size) ** 2

    def cdf(self, successes: int, observations: int, p: float) -> float:
        """The posterior probability that the true p is at most `p`."""
        if not 0 <= p < 1:
            return float(p >= 1)
        at_most = Step(max(p, 1e-300), above=False, closed=True)
        return min(float(self.row(observations, successes, successes, (at_most,)).means[0, 0]), 1.0)

    def quantile(self, successes: int, observations: int, level: float) -> float:
        """The least value of the true p at which `cdf` reaches `level`."""
        from scipy.optimize import brentq

        def excess(p: float) -> float:
            return self.cdf(successes, observations, p) - level

        size = self.lot_size
        if size is not None:
            return bisect.bisect_left(range(size), 0.0, key=lambda k: excess(k / size)) / size

        def p_at(t: float) -> float:
            return float(mesh.p_and_q(np.array(t))[0])

        low, high = mesh.logit([0.0, 1.0])
        if excess(p_at(low)) >= 0:
            return 0.0
        if excess(p_at(high)) < 0:
            return 1.0
        p = p_at(brentq(lambda t: excess(p_at(t)) or 1e-300, low, high, xtol=1e-13, maxiter=500))
        return next((float(atom) for atom in self._atoms() if abs(atom - p) <= 1e-9 * p), p)

    def regrets_are_monotone(self, loss: Loss) -> bool:
        """Whether one regret never falls as p rises, the other never rises, and not both are 0."""
        if not isinstance(loss, DecisionLoss):
            return False
        if self.lot_size is not None and self.lot_size <= 10_000:
            return loss._is_monotone(np.arange(self.lot_size + 1) / self.lot_size)
        return loss._is_monotone(self._atoms())

    def _atoms(self) -> Floats:
        return np.concatenate([component._atoms() for _, component in self._process.parts])
