"""The memory and the work that a search will take, held against the ceilings."""

import numpy as np

from ..._checks import Floats
from ..._resources import Resources, ensure_within
from .pattern import has_fixed_sizes_to_choose, pattern_of
from .standard_form import StandardForm

_ADVICE = "Loosen the error rates, lower max_observations or max_stages, or set a larger multiple"
# What `Resources.operations` is charged for each step of a pass: a search makes hundreds.
_PASSES_CHARGED = 200
# A state with less mass than this is not kept.
_UNLIKELY = 1e-20
# A row of this many likely states has few thresholds, however many observations it has.
_NARROW = 64


def check_horizon(horizon: int, resources: Resources) -> None:
    """Refuse a horizon whose last row alone is too large."""
    ensure_within(resources, "horizon", horizon, _ADVICE)
    ensure_within(resources, "memory_bytes", 400 * horizon, _ADVICE)


def checked_bytes(form: StandardForm, masses: Floats, resources: Resources) -> float:
    """Estimate the bytes of a search up to the row of `masses`, or refuse it as too large."""
    horizon, limits = len(masses[0]) - 1, form.problem.limits
    pattern = pattern_of(form.problem, horizon, is_open=False)
    adapts = not has_fixed_sizes_to_choose(limits)
    if pattern.stages == 1:
        return 400 * horizon
    likely = masses > _UNLIKELY
    states = np.flatnonzero(likely.any(axis=0))
    span = width = int(states[-1] - states[0]) + 1
    if not keeps_likely(form):
        # Where the two laws have drawn apart, the rows were widest before the horizon.
        in_doubt = int(np.count_nonzero(likely[1] & likely[2]))
        width = max(in_doubt, min(span, int(4 * horizon**0.5)))
    memory = 0.7 * (horizon + 1) * (width + 40) * (40 if adapts else 64)
    ensure_within(resources, "memory_bytes", memory, _ADVICE)
    layers = 1 if pattern.is_split else min(pattern.stages, horizon // pattern.smallest)
    ensure_within(resources, "stages", layers, _ADVICE)
    # The search chooses the rows that it solves exactly, and those are about a third.
    sizes = 1 if limits.looks else min(pattern.largest, horizon / 6) / pattern.unit
    steps = (width + 30) * horizon / 3 * (4 + (layers - 1) * sizes) if adapts else 0
    ensure_within(resources, "operations", _PASSES_CHARGED * steps + 3 * span * horizon, _ADVICE)
    return float(memory)


def keeps_likely(form: StandardForm) -> bool:
    """Whether states that are not in doubt matter: to wait at, or as the law of a stage."""
    limits = form.problem.limits
    is_knapsack = limits.max_stages == 2 and not has_fixed_sizes_to_choose(limits)
    return (is_knapsack and form.null is not None) or not (
        limits.early_accept and limits.early_reject
    )


def check_schedules(form: StandardForm, stages: int, least: int, resources: Resources) -> None:
    """Refuse a proof over too many schedules, if valid designs need `least` observations."""
    if np.count_nonzero(form.masses(least).max(axis=0) > _UNLIKELY) > _NARROW:
        # Bounds leave about a tenth of the places for each look.
        schedules = (least / form.problem.limits.stage_size_multiple / 10) ** stages
        advice = "Set a time_limit, a larger stage_size_multiple or fewer stages"
        ensure_within(resources, "operations", 1e5 * schedules, advice)
