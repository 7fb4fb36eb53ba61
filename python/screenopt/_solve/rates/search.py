"""The search of one problem, whose horizons share a budget and the best design."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._core import FAIR_GAP
from ..._design.record import PROVED
from ..._design.rule import LAYER, Rule
from ..._errors import TooLargeError
from ..._model.limits import observation_cap, reachable_stage_limit
from ..._model.problems import HypothesisProblem
from ..budget import Budget
from ..settings import Progress
from . import footprint, tuning
from .anchors import anchors_of
from .pattern import Pattern, has_fixed_sizes_to_choose, pattern_of, with_every_size
from .standard_form import StandardForm


class Known(NamedTuple):
    """A valid rule, which a search keeps unless it beats it, and its mean that is to be least."""

    rule: Rule
    value: float


class Request(NamedTuple):
    """What one search knows and may do. `rust/rates/mod.rs` explains the fields."""

    adapts: bool
    value: float
    shortest: int
    tolerance: float
    multipliers: tuple[float, float] | None
    may_grow: bool
    share: float
    persists: bool
    seconds: float | None
    memory_bytes: int
    operations: float
    threads: int


class LastRow(NamedTuple):
    masses: Floats
    keeps_likely: bool


class Proof(NamedTuple):
    """No design beats both `bound` and the best one. `rust/rates/mod.rs` explains the rest."""

    bound: float
    is_complete: bool
    is_short: bool
    is_tiny: bool


class Search:
    def __init__(self, form: StandardForm, budget: Budget) -> None:
        self.form, self.budget, self.settings = form, budget, budget.settings
        self.limits = limits = form.problem.limits
        self.cap = observation_cap(limits, form.problem.lot_size)
        self.adapts = not has_fixed_sizes_to_choose(limits)
        self.stages = reachable_stage_limit(limits, form.problem.lot_size)
        self.rule: Rule | None = None
        self.value = math.inf
        # No design beats both this and the best one.
        self.bound = 0.0
        self._exact_form = form
        self._multipliers: tuple[float, float] | None = None
        # No horizon is longer than this, though the limits allow it.
        self.longest = math.inf
        self._is_rough = False
        self._last_masses = np.empty((3, 0))

    @property
    def must_end(self) -> bool:
        return self.budget.is_late and self.value < math.inf

    def gap(self, bound: float = 0) -> float:
        """A design that could be better than the best so far takes at least one observation."""
        if self.value == math.inf:
            return math.inf
        gap = self.value / max(bound, self.bound, 1) - 1
        return gap if gap > PROVED else 0.0

    @property
    def is_content(self) -> bool:
        return self.gap() <= self.settings.tolerance or self.must_end

    @property
    def is_poor(self) -> bool:
        """Many fixed stages are bounded by adaptive ones, which leaves a wider gap."""
        return not self.is_content and self.gap() > FAIR_GAP * (1 if self.adapts else 4)

    def is_small(self, least: int) -> bool:
        """Whether a search of every state should be made, if one stage needs `least`."""
        is_poor = self.rule is not None and self.is_poor
        most = tuning.WORTH_A_POOR_GAP if is_poor and not footprint.suits_grids(self.form) else 1
        return self.settings.must_prove or footprint.size(self._exact_form, least) <= most

    def drop_spare_stages(self, start: int) -> None:
        """Fixed sizes are no restriction while there are stages enough to look at every multiple.

        The search of every state then needs no schedules, as long as its horizon leaves that so.
        """
        limits, stages = replace(self.limits, max_stages=None), self.stages or 0
        longest = stages * limits.stage_size_multiple
        is_free = (
            limits.early_accept and limits.early_reject and not has_fixed_sizes_to_choose(limits)
        )
        if (
            is_free
            and not self.adapts
            and stages > tuning.FEW_FIXED
            and longest >= tuning.SPARE_LENGTH * start
        ):
            self._exact_form = replace(self.form, problem=replace(self.form.problem, limits=limits))
            self.longest = longest

    def guess_multipliers(self, single: int) -> None:
        """Start a test from multipliers that are usual, given the observations of a `single` stage.

        The error under the law that counts the observations is the cheaper one to avoid.
        """
        problem, is_usual = self.form.problem, self.adapts and single > tuning.FEW_OBSERVATIONS
        if isinstance(problem, HypothesisProblem) and is_usual and self._multipliers is None:
            shares = {"null": (0.1, 0.3), "alternative": (0.3, 0.1)}.get(
                str(problem.minimize), (0.2, 0.2)
            )
            self._multipliers = (
                shares[0] * single / problem.alpha,
                shares[1] * single / problem.beta,
            )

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
            return self._checked_bytes(horizon) <= tuning.CHOSEN_BYTES or self.stages == 1
        except TooLargeError:
            return False

    def approximate(self, least: int, top: int, *, is_open: bool, share: float = 1) -> None:
        """Find a design and a bound on coarse grids, at any size. `rust/band/` has the method.

        Every valid design can reach `least` observations, and none that is tried passes `top`. An
        open search also bounds those that do. It does a `share` of the usual work.
        """
        if not least:
            return  # Multipliers mean nothing where no data are needed.
        request = self._request(self.form, least, self.settings.resources.memory_bytes, share)
        if share < 1 and not request.tolerance:
            request = request._replace(tolerance=tuning.ROUGH_GAP)
        pattern = with_every_size(pattern_of(self.form.problem, top, is_open=is_open), self.limits)
        anchors = anchors_of(self.form, top)
        found = _core.search_band(self.form.packed, anchors, pattern, request, self._reporter())
        self.bound = max(self.bound, found["bound"])
        if found["design"] is not None:
            segments, value = found["design"]
            self._multipliers = found["multipliers"]
            if value < self.value:
                self.rule, self.value, self._is_rough = Rule(segments), value, True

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
        pattern = pattern_of(self._exact_form.problem, horizon, is_open=is_open)
        whole = with_every_size(pattern, self._exact_form.problem.limits)
        proof, mixture_bound = self._run(horizon, pattern, may_grow, shortest, share)
        if whole == pattern or (may_grow and proof.is_short):
            return proof
        # The small stages have the same best mixture as all stages, but not the same best design.
        proof = Proof(mixture_bound, mixture_bound == math.inf, False, False)
        is_content = self.gap(mixture_bound) <= self.settings.tolerance or self.must_end
        if horizon > tuning.MANY_LOOKS * pattern.smallest or is_content or proof.is_complete:
            return proof
        second, _ = self._run(horizon, whole, False, shortest, share)
        return second._replace(bound=max(proof.bound, second.bound))

    def _masses(self, horizon: int) -> Floats:
        if self._last_masses.shape[1] != horizon + 1:
            self._last_masses = self.form.masses(horizon)
        return self._last_masses

    def _checked_bytes(self, horizon: int) -> float:
        footprint.check_horizon(horizon, self.budget)
        return footprint.checked_bytes(self._exact_form, self._masses(horizon), self.budget)

    def _reporter(self) -> Progress | None:
        return self.settings.progress and self.budget.next_progress(keeps_time=True)

    def _request(
        self, form: StandardForm, shortest: int, memory_bytes: float, share: float = 1
    ) -> Request:
        settings, seconds = self.settings, self.budget.seconds_left
        return Request(
            adapts=not has_fixed_sizes_to_choose(form.problem.limits),
            # An exact search should find such a design again, so that its own rule settles ties.
            value=self.value * (1 + 2 * PROVED * self._is_rough),
            shortest=shortest,
            tolerance=settings.tolerance,
            multipliers=self._multipliers,
            may_grow=False,
            share=share,
            persists=settings.must_prove or settings.tolerance > 0,
            seconds=seconds and share * seconds,
            memory_bytes=int(memory_bytes),
            operations=settings.resources.operations,
            threads=settings.threads,
        )

    def _run(
        self, horizon: int, pattern: Pattern, may_grow: bool, shortest: int, share: float
    ) -> tuple[Proof, float]:
        """The proof for the designs of `pattern`, and a bound on their mixtures."""
        spare = self.settings.resources.memory_bytes - self._checked_bytes(horizon)
        request = self._request(
            self._exact_form, shortest, min(spare, tuning.TREE_BYTES), share * self.settings.effort
        )._replace(may_grow=may_grow)
        last_row = LastRow(self._masses(horizon), footprint.keeps_likely(self.form))
        found = _core.search_rates(self.form.packed, last_row, pattern, request, self._reporter())
        self._multipliers = found["multipliers"]
        if found["design"] is not None:
            (segments, self.value), self._is_rough = found["design"], False
            self.rule = Rule(segments, pattern.repeats and bool(segments[-1, LAYER]))
        proof = Proof(*(found[name] for name in Proof._fields))
        return proof, found["mixture_bound"]
