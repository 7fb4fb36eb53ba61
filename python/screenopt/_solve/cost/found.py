"""The incumbent design and the lower bound of a search."""

import math

from .engine import Engine, Solution


class Found:
    """The best design so far, and the highest lower bound on all designs.

    Attributes:
        rests_on_cap: whether the search went as far as the cap, so that a larger one might help.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine, self.bound, self.rests_on_cap = engine, -math.inf, False
        self._design: Solution | None = None

    @property
    def design(self) -> Solution:
        assert self._design is not None, "only the work after a first design is optional"
        return self._design

    @property
    def gap(self) -> float:
        return self.engine.gap(self.design.cost, self.bound)

    @property
    def proved_gap(self) -> float:
        """The gap, or infinity if cost and bound straddle 0, since the optimum may then be 0."""
        return math.inf if self.gap > 0 and self.design.cost * self.bound <= 0 else self.gap

    def offer(self, design: Solution) -> None:
        """Keep `design` unless it costs more. It wins a tie, since it comes from a finer grid."""
        if self._design is None or design.cost <= self._design.cost + 1e-12 * abs(design.cost):
            self._design = design

    def raise_bound(self, bound: float, horizon: int) -> None:
        self.bound, self.rests_on_cap = max(self.bound, bound), horizon == self.engine.stages.cap
