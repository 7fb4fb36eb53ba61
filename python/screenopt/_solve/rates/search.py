"""The search of one problem, whose horizons share a clock and the best design."""

import math
import time
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._design.record import PROVED
from ..._design.rule import Rule
from ..._errors import TooLargeError
from ..._model.limits import observation_cap, reachable_stage_limit
from ..._model.problems import HypothesisProblem
from ..settings import Progress, Settings
from . import footprint
from .pattern import Pattern, has_fixed_sizes_to_choose, pattern_of, with_every_size
from .standard_form import StandardForm

# With more looks than this, a search of every stage size achieves nothing in the time.
_FEW_LOOKS = 40
# Up to this many in a single stage, prices follow no rule, and are quickly found.
_FEW_OBSERVATIONS = 30
# The most that a search holds for its tree, and for a horizon that it has chosen for itself.
_TREE_BYTES, _CHOSEN_BYTES = 200_000_000, 350_000_000


class Request(NamedTuple):
    """What one search knows and may do. `rust/rates/mod.rs` explains the fields."""

    adapts: bool
    value: float
    shortest: int
    tolerance: float
    prices: tuple[float, float] | None
    may_grow: bool
    share: float
    persists: bool
    seconds: float | None
    memory_bytes: int
    threads: int


class Proof(NamedTuple):
    """No design beats both `bound` and the best one. `rust/rates/mod.rs` explains the rest."""

    bound: float
    is_complete: bool
    wanted_horizon: int
    is_tiny: bool


class Search:
    def __init__(self, form: StandardForm, settings: Settings) -> None:
        self.form, self.settings = form, settings
        self.limits = limits = form.problem.limits
        self.cap = observation_cap(limits, form.problem.lot_size)
        self.adapts = not has_fixed_sizes_to_choose(limits)
        self.stages = reachable_stage_limit(limits, form.problem.lot_size)
        self.rule: Rule | None = None
        self.value = math.inf
        self._prices: tuple[float, float] | None = None
        self._reported = 0.0
        self._deadline = settings.time_limit and time.monotonic() + settings.time_limit
        self._last_masses = np.empty((3, 0))

    @property
    def is_late(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline

    @property
    def must_end(self) -> bool:
        return self.is_late and self.value < math.inf

    def gap(self, bound: float) -> float:
        """A design that could be better than the best so far takes at least one observation."""
        gap = self.value / max(bound, 1) - 1
        return gap if gap > PROVED else 0.0

    def guess_prices(self, single: int) -> None:
        """Start a test from prices that are usual, given the observations of a `single` stage.

        The error under the law that counts the observations is the cheaper one to avoid.
        """
        problem = self.form.problem
        if isinstance(problem, HypothesisProblem) and self.adapts and single > _FEW_OBSERVATIONS:
            shares = {"null": (0.1, 0.3), "alternative": (0.3, 0.1)}.get(
                str(problem.minimize), (0.2, 0.2)
            )
            self._prices = (shares[0] * single / problem.alpha, shares[1] * single / problem.beta)

    def allowed(self, horizon: float) -> int:
        """The next horizon that a design can end at, or else the cap."""
        looks, unit = self.limits.looks, self.limits.stage_size_multiple
        if looks is not None:
            return next((look for look in looks if look >= horizon), looks[-1])
        rounded = max(math.ceil(horizon / unit), 1) * unit
        return min(rounded, self.cap or rounded)

    def can_afford(self, horizon: int) -> bool:
        """Whether the search may choose this horizon for itself."""
        try:
            return self._checked_bytes(horizon) <= _CHOSEN_BYTES or self.stages == 1
        except TooLargeError:
            return False

    def up_to(
        self,
        horizon: int,
        *,
        is_open: bool = False,
        may_grow: bool = False,
        shortest: int = 0,
        share: float = 1,
    ) -> Proof:
        """Look for a better design, with a `share` of the usual work.

        An open search also bounds the designs that pass the horizon.
        """
        pattern = pattern_of(self.form.problem, horizon, is_open=is_open)
        whole = with_every_size(pattern, self.limits)
        proof, mixture_bound = self._run(horizon, pattern, may_grow, shortest, share)
        if whole == pattern or (may_grow and proof.wanted_horizon):
            return proof
        # The small stages have the same best mixture as all stages, but not the same best design.
        proof = Proof(mixture_bound, mixture_bound == math.inf, 0, False)
        is_content = self.gap(mixture_bound) <= self.settings.tolerance or self.must_end
        if horizon > _FEW_LOOKS * pattern.smallest or is_content or proof.is_complete:
            return proof
        second, _ = self._run(horizon, whole, False, shortest, share)
        return second._replace(bound=max(proof.bound, second.bound))

    def _masses(self, horizon: int) -> Floats:
        if self._last_masses.shape[1] != horizon + 1:
            self._last_masses = self.form.masses(horizon)
        return self._last_masses

    def _checked_bytes(self, horizon: int) -> float:
        footprint.check_horizon(horizon, self.settings.resources)
        return footprint.checked_bytes(self.form, self._masses(horizon), self.settings.resources)

    def _reporter(self) -> Progress | None:
        """The number of searches is not known beforehand, so each covers most of what is left."""
        before, progress = self._reported, self.settings.progress
        if progress is None:
            return None

        def report(fraction: float) -> None:
            self._reported = max(self._reported, before + 0.7 * fraction * (1 - before))
            progress(self._reported)

        return report

    def _run(
        self, horizon: int, pattern: Pattern, may_grow: bool, shortest: int, share: float
    ) -> tuple[Proof, float]:
        """The proof for the designs of `pattern`, and a bound on their mixtures."""
        settings = self.settings
        spare = settings.resources.memory_bytes - self._checked_bytes(horizon)
        seconds = self._deadline and share * (self._deadline - time.monotonic())
        request = Request(
            adapts=self.adapts,
            value=self.value,
            shortest=shortest,
            tolerance=settings.tolerance,
            prices=self._prices,
            may_grow=may_grow,
            share=share,
            persists=settings.must_prove or settings.tolerance > 0,
            seconds=seconds,
            memory_bytes=int(min(spare, _TREE_BYTES)),
            threads=settings.threads,
        )
        packed = self.form.packed(
            self._masses(horizon), keeps_likely=footprint.keeps_likely(self.form)
        )
        found = _core.search_rates(packed, pattern, request, self._reporter())
        self._prices = found["prices"]
        if found["design"] is not None:
            segments, self.value = found["design"]
            self.rule = Rule(segments, pattern.repeats and bool(segments[-1, 0]))
        proof = Proof(*(found[name] for name in Proof._fields))
        return proof, found["mixture_bound"]
