"""Searches of one problem at several horizons, which share a budget and the best design."""

import math
import time
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._design.rule import Rule
from ..._model.limits import (
    Waiting,
    given_sizes,
    largest_stage,
    observation_cap,
    smallest_stage,
    waiting,
)
from ..._resources import ensure_within
from ..settings import Progress, Settings
from .form import Form, Packed

# Designs within this of each other, relatively, are equally good.
TOLERANCE = 1e-9
# The work without a time limit, in steps of about a nanosecond. Two stages get more, since
# they nearly always end in a proof, and a large problem gets enough for a first dive.
_TWO_STAGE_STEPS, _MULTISTAGE_STEPS, _MOST_STEPS = 8e9, 1.5e9, 1.2e10
_LEAST_PASSES = 300
# A horizon that the search chooses for itself keeps within these.
_AFFORDABLE_PASS, _SINGLE_PASS, _AFFORDABLE_HORIZON = 3e8, 2e9, 4000
# What `Resources.operations` is charged for each step of a pass: a search makes thousands.
_PASSES_CHARGED = 5000
_BYTES_PER_STATE = 28
# With more layers than this, a search of every stage size achieves nothing in the time.
_FEW_LAYERS = 24
_UNLIMITED = 2**40


class Attempt(NamedTuple):
    """One search, as `rust/bindings/adaptive.rs` reads it."""

    stages: int
    repeats: bool
    horizon: int
    open: bool
    unit: int
    smallest: int
    largest: int
    given: list[int]
    waiting: Waiting
    regular: bool
    value: float = math.inf
    prices: tuple[float, float] | None = None
    horizon_tolerance: float = math.inf
    tolerance: float = 0.0
    bound_only: bool = False
    steps: float = 0.0
    seconds: float | None = None
    memory_bytes: int = 0


class Proof(NamedTuple):
    """Lower bounds on the objective, and whether the search ended before its budget did."""

    within_horizon: float
    any_horizon: float
    finished: bool


class Attempts:
    def __init__(self, form: Form, settings: Settings) -> None:
        self.form, self._settings = form, settings
        self._limits = limits = form.problem.limits
        self.cap = observation_cap(limits, form.problem.lot_size)
        self.tolerance, self.is_hurried = settings.tolerance, settings.time_limit is not None
        self.rule: Rule | None = None
        self.value = math.inf
        self.prices: tuple[float, float] | None = None
        self._budget = _TWO_STAGE_STEPS if limits.max_stages == 2 else _MULTISTAGE_STEPS
        self._spent = self._reported = 0.0
        self._started = time.monotonic()

    def is_proved_by(self, bound: float) -> bool:
        return max(bound, 1) >= self.value * (1 - TOLERANCE)

    def is_content_with(self, bound: float) -> bool:
        return self.gap(bound) <= self.tolerance

    def gap(self, bound: float) -> float:
        """A design that could be better than the best so far takes at least one observation."""
        return 0.0 if self.is_proved_by(bound) else self.value / max(bound, 1) - 1

    def can_afford(self, horizon: int, *, once: bool = False) -> bool:
        """Whether a horizon is worth its time and memory, for many passes or just `once`."""
        resources = self._settings.resources
        if 2 * horizon > resources.horizon or horizon > _AFFORDABLE_HORIZON:
            return False
        steps, memory = self._needs(self._request(horizon, is_open=True))
        most = min(
            _SINGLE_PASS if once and not self.is_hurried else _AFFORDABLE_PASS,
            resources.operations / _PASSES_CHARGED,
        )
        return steps <= most and memory <= resources.memory_bytes / 2

    def search(
        self, horizon: int, *, is_open: bool = False, tolerance: float = math.inf, share: float = 1
    ) -> Proof:
        """Look for a better design, with a `share` of the budget that is left.

        An open search also bounds the designs that pass the horizon, and gives up at once if they
        might gain more than `tolerance`.
        """
        request = self._request(horizon, is_open=is_open)._replace(horizon_tolerance=tolerance)
        whole = self._every_size(request)
        if whole == request:
            return self._run(request, share)[0]
        # The small stages have the same best mixture as all stages, but not the same best design.
        is_small = horizon <= _FEW_LAYERS * request.smallest
        searched, proof = self._run(request, share / 2 if is_small else share)
        enough = min(proof.within_horizon, self.value) * (1 - tolerance)
        gave_up = is_open and proof.any_horizon < enough
        if gave_up or not is_small or self.is_content_with(proof.any_horizon):
            return proof._replace(finished=searched.finished and (gave_up or is_small))
        second, _ = self._run(whole, share)
        within = max(proof.within_horizon, second.within_horizon)
        return Proof(within, max(proof.any_horizon, second.any_horizon), second.finished)

    def bound_on_all(self, horizon: int) -> float:
        """A bound on designs of any length, from one pass that no budget cuts short."""
        request = self._request(horizon, is_open=horizon != self.cap)
        request = request._replace(bound_only=True, prices=self.prices, steps=math.inf)
        found = _core.search_adaptive(self._packed(request), request, self._reporter(0))
        return float(found["bounds"][1])

    def _packed(self, request: Attempt) -> Packed:
        lot_size = self.form.problem.lot_size or _UNLIMITED
        return self.form.packed(min(_form_horizon(request), lot_size), self._settings.resources)

    def _reporter(self, share: float) -> Progress:
        before = self._reported

        def report(fraction: float) -> None:
            self._reported = max(self._reported, before + 0.99 * share * fraction * (1 - before))
            if self._settings.progress is not None:
                self._settings.progress(self._reported)

        return report

    def _request(self, horizon: int, *, is_open: bool) -> Attempt:
        limits = self._limits
        unit, smallest = limits.stage_size_multiple, smallest_stage(limits)
        stages, largest = limits.max_stages or _UNLIMITED, largest_stage(limits) or _UNLIMITED
        held_back = waiting(limits, self.form.problem.lot_size)
        repeats = False
        if limits.looks is not None:
            stages = len(limits.looks)
        elif limits.stage_sizes == "fixed":
            largest = smallest
        elif stages > 2 and stages * smallest >= horizon and not held_back.stages:
            # With stages to spare, a larger stage does nothing that several of these cannot.
            stages, largest = _UNLIMITED, min(largest, 2 * smallest - unit)
            repeats = largest > smallest
        return Attempt(
            stages=stages,
            repeats=repeats,
            horizon=horizon,
            open=is_open,
            unit=unit,
            smallest=smallest,
            largest=largest,
            given=given_sizes(limits),
            waiting=held_back,
            regular=self.form.problem.shape == "regular",
        )

    def _every_size(self, request: Attempt) -> Attempt:
        if self._limits.stage_sizes == "fixed":
            return request
        return request._replace(repeats=False, largest=largest_stage(self._limits) or _UNLIMITED)

    def _needs(self, request: Attempt) -> tuple[float, float]:
        """Roughly, the steps of one backward pass and the bytes of a search."""
        horizon, largest = request.horizon, min(request.largest, request.horizon)
        width = np.count_nonzero(self.form.masses(horizon).max(axis=0) > 1e-20) * 0.6
        layers = np.arange(1, min(request.stages, horizon // request.smallest) + 1)
        spans = np.minimum(layers * largest, horizon) - layers * request.smallest
        rows = np.array([horizon]) if request.repeats else spans + request.unit
        looks = np.ones(request.stages) if self._limits.looks else rows / request.unit
        sweeps = 1 if self._limits.looks else looks.sum() - (0 if request.repeats else looks[0])
        steps = (width + 30) * (4 * looks.sum() + sweeps * min(largest, horizon / 2))
        triangles = 12 * _form_horizon(request) ** 2
        return float(steps), float(triangles + _BYTES_PER_STATE * width * looks.sum())

    def _run(self, request: Attempt, share: float) -> tuple[Proof, Proof]:
        """The proof for the designs of `request`, and that for their mixtures."""
        settings, resources = self._settings, self._settings.resources
        packed = self._packed(request)
        steps, memory = self._needs(request)
        advice = "Lower max_observations or max_stages, or set a stage_size_multiple"
        ensure_within(resources, "memory_bytes", memory, advice)
        ensure_within(resources, "operations", _PASSES_CHARGED * steps, advice)
        self._budget = max(self._budget, min(_LEAST_PASSES * steps, _MOST_STEPS))
        # A search that looks no further than its horizon says nothing about longer designs.
        covers_all = request.open or request.horizon == self.cap
        steps, seconds = share * (self._budget - self._spent), settings.time_limit
        if seconds is not None:
            # Only a search that nothing will follow may overrun for want of a valid design.
            steps = steps if share == 1 else 0
            seconds = max(share * (seconds - (time.monotonic() - self._started)), 1e-9)
        request = request._replace(
            value=self.value,
            # The bound on longer designs is always a little lower, and must fit too.
            tolerance=self.tolerance * (1 if covers_all else 0.9),
            prices=self.prices,
            steps=max(steps, 1),
            seconds=seconds,
            memory_bytes=min(int(resources.memory_bytes - memory), 500_000_000),
        )
        found = _core.search_adaptive(packed, request, self._reporter(share))
        self._spent += found["steps"]
        self.prices = found["prices"] or (None if found["finished"] else self.prices)
        if found["design"] is not None:
            segments, self.value = found["design"]
            self.rule = Rule(segments, request.repeats and bool(segments[-1, 0]))
        searched, mixed = (
            Proof(within, anywhere if covers_all else 0.0, found["finished"])
            for within, anywhere in (found["bounds"], found["mixture_bounds"])
        )
        return searched, mixed


def _form_horizon(request: Attempt) -> int:
    """A stage that may pass the horizon by far is bounded by looking further ahead."""
    if not request.open:
        return request.horizon
    if request.stages == 2:
        return request.horizon + 1
    return request.horizon + min(request.largest, request.horizon)
