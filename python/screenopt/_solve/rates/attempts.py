"""Searches of one problem at several horizons, which share a clock and the best design."""

import math
import time
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._design.record import PROVED
from ..._design.rule import Rule
from ..._errors import TooLargeError
from ..._model.limits import (
    Limits,
    Waiting,
    given_sizes,
    largest_stage,
    observation_cap,
    reachable_stage_limit,
    smallest_stage,
    waiting,
)
from ..._resources import ensure_within
from ..settings import Progress, Settings
from .form import Form

_ADVICE = "Loosen the error rates, lower max_observations or max_stages, or set a larger multiple"
# With more layers than this, a search of every stage size achieves nothing in the time.
_FEW_LAYERS = 40
# The most looks of a tiny search: over the smallest stages, and over those of any size.
_TINY_SPLIT, _TINY_WHOLE = 64, 24
_UNLIMITED = 2**40
# What `Resources.operations` is charged for each step of a pass: a search makes hundreds.
_PASSES_CHARGED = 200
# The most that a search holds for its tree, and for a horizon that it has chosen for itself.
_TREE_BYTES, _CHOSEN_BYTES = 200_000_000, 350_000_000
# A row of this many likely states has few thresholds, however many observations it has.
_NARROW = 64


class Pattern(NamedTuple):
    """What the limits allow. `rust/rates/space.rs` explains the fields."""

    stages: int
    repeats: bool
    open: bool
    unit: int
    smallest: int
    largest: int
    given: list[int]
    waiting: Waiting
    regular: bool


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


def has_fixed_sizes_to_choose(limits: Limits) -> bool:
    """Fixed sizes are no restriction if there is one size, or a look after every multiple."""
    if limits.looks is not None:
        return len(limits.looks) == 1
    if limits.max_stages == 1:
        return True
    smallest = smallest_stage(limits)
    looks_freely = limits.max_stages is None and smallest == limits.stage_size_multiple
    return limits.stage_sizes == "fixed" and not looks_freely and smallest != largest_stage(limits)


def _is_tiny(pattern: Pattern, horizon: int) -> bool:
    """Many designs with unlimited stages are as good as each other, so the gap says little of how
    near a proof is. With few looks, it is near enough to be worth all the work allowed.
    """
    is_split = pattern.largest < 2 * pattern.smallest
    most = _TINY_SPLIT if is_split else _TINY_WHOLE
    return pattern.stages == _UNLIMITED and not pattern.open and horizon <= most * pattern.smallest


class Attempts:
    def __init__(self, form: Form, settings: Settings) -> None:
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

    def gap(self, bound: float) -> float:
        """A design that could be better than the best so far takes at least one observation."""
        gap = self.value / max(bound, 1) - 1
        return gap if gap > PROVED else 0.0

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
            return self._check_size(horizon) <= _CHOSEN_BYTES or self.stages == 1
        except TooLargeError:
            return False

    def search(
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
        pattern = self._pattern(horizon, is_open=is_open)
        whole = self._every_size(pattern)
        proof, mixture_bound = self._run(horizon, pattern, may_grow, shortest, share)
        if whole == pattern or (may_grow and proof.wanted_horizon):
            return proof
        # The small stages have the same best mixture as all stages, but not the same best design.
        proof = Proof(mixture_bound, mixture_bound == math.inf, 0)
        is_content = self.gap(mixture_bound) <= self.settings.tolerance
        if horizon > _FEW_LAYERS * pattern.smallest or is_content or proof.is_complete:
            return proof
        second, _ = self._run(horizon, whole, False, shortest, share)
        return second._replace(bound=max(proof.bound, second.bound))

    def _pattern(self, horizon: int, *, is_open: bool) -> Pattern:
        limits, problem = self.limits, self.form.problem
        unit, smallest = limits.stage_size_multiple, smallest_stage(limits)
        stages, largest = limits.max_stages or _UNLIMITED, largest_stage(limits) or _UNLIMITED
        held_back, repeats = waiting(limits, problem.lot_size), False
        if limits.looks is not None or not self.adapts:
            stages = self.stages or _UNLIMITED
        elif limits.stage_sizes == "fixed" or largest == smallest:
            largest = smallest
            if stages > 2:
                # With one size, the observations tell the stages.
                stages = _UNLIMITED
                if held_back.stages:
                    held_back = held_back._replace(stages=0, observations=self.cap or 0)
        elif stages > 2 and stages * smallest >= horizon and not held_back.stages:
            # With stages to spare, a larger stage does nothing that several of these cannot.
            stages, largest = _UNLIMITED, min(largest, 2 * smallest - unit)
            repeats = largest > smallest
        given, regular = given_sizes(limits), problem.shape == "regular"
        return Pattern(stages, repeats, is_open, unit, smallest, largest, given, held_back, regular)

    def _every_size(self, pattern: Pattern) -> Pattern:
        if self.limits.stage_sizes == "fixed" or not self.adapts:
            return pattern
        return pattern._replace(repeats=False, largest=largest_stage(self.limits) or _UNLIMITED)

    @property
    def _keeps_likely(self) -> bool:
        """Whether states that are not in doubt matter: to wait at, or as the law of a stage."""
        is_knapsack = self.adapts and self.limits.max_stages == 2 and self.form.null is not None
        return is_knapsack or not (self.limits.early_accept and self.limits.early_reject)

    def _masses(self, horizon: int) -> Floats:
        if self._last_masses.shape[1] != horizon + 1:
            self._last_masses = self.form.masses(horizon)
        return self._last_masses

    def _check_size(self, horizon: int) -> float:
        """Refuse a search that is too large, or estimate its bytes."""
        resources, unit = self.settings.resources, self.limits.stage_size_multiple
        ensure_within(resources, "horizon", horizon, _ADVICE)
        ensure_within(resources, "memory_bytes", 400 * horizon, _ADVICE)
        likely = self._masses(horizon) > 1e-20
        states = np.flatnonzero(likely.any(axis=0))
        span = width = int(states[-1] - states[0]) + 1
        if self.stages == 1:
            return 400 * horizon
        if not self._keeps_likely:
            # Where the two laws have drawn apart, the rows were widest before the horizon.
            in_doubt = int(np.count_nonzero(likely[1] & likely[2]))
            width = max(in_doubt, min(span, int(4 * horizon**0.5)))
        memory = 0.7 * (horizon + 1) * (width + 40) * (40 if self.adapts else 64)
        ensure_within(resources, "memory_bytes", memory, _ADVICE)
        pattern = self._pattern(horizon, is_open=False)
        layers = min(pattern.stages, horizon // pattern.smallest)
        if pattern.largest < 2 * pattern.smallest and pattern.stages == _UNLIMITED:
            layers = 1
        ensure_within(resources, "stages", layers, _ADVICE)
        # The search chooses the rows that it solves exactly, and those are about a third.
        sizes = 1 if self.limits.looks else min(pattern.largest, horizon / 6) / unit
        steps = (width + 30) * horizon / 3 * (4 + (layers - 1) * sizes) if self.adapts else 0
        ensure_within(
            resources, "operations", _PASSES_CHARGED * steps + 3 * span * horizon, _ADVICE
        )
        return memory

    def check_schedules(self, least: int) -> None:
        """Refuse a proof over too many schedules, if valid designs need `least` observations."""
        stages = self.stages or _UNLIMITED
        if self.adapts or not 1 < stages <= _core.PROVED_LOOKS or self._deadline is not None:
            return
        if np.count_nonzero(self.form.masses(least).max(axis=0) > 1e-20) > _NARROW:
            # Bounds leave about a tenth of the places for each look.
            schedules = (least / self.limits.stage_size_multiple / 10) ** stages
            advice = "Set a time_limit, a larger stage_size_multiple or fewer stages"
            ensure_within(self.settings.resources, "operations", 1e5 * schedules, advice)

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
        spare = settings.resources.memory_bytes - self._check_size(horizon)
        seconds = self._deadline and share * (self._deadline - time.monotonic())
        request = Request(
            adapts=self.adapts,
            value=self.value,
            shortest=shortest,
            tolerance=settings.tolerance,
            prices=self._prices,
            may_grow=may_grow,
            share=share,
            persists=settings.must_prove or settings.tolerance > 0 or _is_tiny(pattern, horizon),
            seconds=seconds,
            memory_bytes=int(min(spare, _TREE_BYTES)),
            threads=settings.threads,
        )
        packed = self.form.packed(self._masses(horizon), keeps_likely=self._keeps_likely)
        found = _core.search_rates(packed, pattern, request, self._reporter())
        self._prices = found["prices"]
        if found["design"] is not None:
            segments, self.value = found["design"]
            self.rule = Rule(segments, pattern.repeats and bool(segments[-1, 0]))
        proof = Proof(found["bound"], found["is_complete"], found["wanted_horizon"])
        return proof, found["mixture_bound"]
