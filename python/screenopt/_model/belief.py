"""The one source of posterior figures."""

from collections.abc import Sequence

import numpy as np

from .._checks import Floats
from .assay import Assay
from .conjugate import beta_row, has_closed_form
from .integrands import Integrand, Power
from .losses import DecisionLoss, Loss
from .priors import Beta, Prior
from .rows import Row

__all__ = ["Belief", "Row"]


class Belief:
    """What is known of the true p at each state, given a prior, an assay and a lot."""

    def __init__(
        self, prior: Prior, assay: Assay | None = None, lot_size: int | None = None
    ) -> None:
        self.prior, self.assay, self.lot_size = prior, assay, lot_size

    def row(
        self, observations: int, first: int, last: int, functions: Sequence[Integrand] = ()
    ) -> Row:
        """The figures for `first` to `last` successes, inclusive."""
        plain = self.assay is None and self.lot_size is None and has_closed_form(functions)
        if not (plain and isinstance(self.prior, Beta)):
            raise NotImplementedError("only a beta prior with a step or linear loss so far")
        return beta_row(self.prior.a, self.prior.b, observations, first, last, functions)

    def moments(self, observations: int, first: int, last: int) -> tuple[Floats, Floats]:
        """The posterior mean and variance of the true p."""
        p, q, pq = self.row(
            observations, first, last, (Power(1, 0), Power(0, 1), Power(1, 1))
        ).means
        return p, np.maximum(p * q - pq, 0.0)

    def regrets_are_monotone(self, loss: Loss) -> bool:
        """Whether one regret never falls as p rises, the other never rises, and not both are 0."""
        return isinstance(loss, DecisionLoss) and loss._is_monotone(np.empty(0))
