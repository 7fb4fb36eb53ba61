"""Designs that meet error rates with one stage, or with every stage's size set in advance."""

import math

from ..._design.design import Design
from ..._errors import InvalidInputError, ScreenoptError, TooLargeError
from ..._model.limits import smallest_stage
from ..._model.problems import HypothesisProblem
from ..settings import Settings
from .finish import finish
from .fixed_search import Look, Outcome, Search, relative_gap, rule_of
from .form import Form
from .horizons import infeasible, least_horizon, needed_horizon

# How far to look for a test's least size, where the search holds only a narrow part of each row.
_REACH_OF_ONE_STAGE = 5_000_000
_REACH_OF_MORE = 200_000


def solve_fixed(form: Form, settings: Settings) -> Design:
    search = Search(form, settings)
    if form.problem.shape == "free" and search.stages != 1:
        raise InvalidInputError(
            "shape='free' cannot be combined with stage_sizes='fixed': designs with fixed sizes "
            "are searched as thresholds at each look. Use shape='regular' or stage_sizes='adaptive'"
        )
    # With one stage, the maximum is the expected number.
    minimise = _least_maximum if form.minimax and search.stages != 1 else _least_objective
    looks, value, gap = minimise(search, _least_observations(search))
    if len(looks) == 1 and form.divisor == (1, 0, 0):
        value = looks[0][0]  # The sum of masses that gave it is 1 only up to rounding.
    return finish(form, rule_of(looks), value=value, gap=gap)


def _least_observations(search: Search) -> int:
    """A number of observations that every valid design can reach."""
    form, resources = search.form, search.settings.resources
    problem = form.problem
    if isinstance(problem, HypothesisProblem) and not (problem.lot_size and problem.assay):
        reach = _REACH_OF_ONE_STAGE if search.stages == 1 else _REACH_OF_MORE
        reach = min(reach, resources.horizon, resources.memory_bytes // 300 + 1)
        least = least_horizon(form, min(reach, search.cap or reach))
        if least is not None:
            return least
        if search.cap is not None and search.cap <= reach:
            raise infeasible(form)
        raise TooLargeError(
            f"the error rates need more than {reach:,} observations, which is beyond this search "
            "or its Resources. Loosen them, or move p0 and p1 apart"
        )
    return needed_horizon(form, resources)


def _least_objective(search: Search, least: int) -> tuple[list[Look], float, float]:
    """Lengthen the horizon until no design that passes it could win."""
    limits, is_single = search.limits, search.stages == 1
    smallest = smallest_stage(limits)
    stages = 1 if limits.early_accept else search.stages or 1
    start = max(least, (limits.first_stage_size or smallest) + (stages - 1) * smallest)
    if not limits.early_accept and search.stages is None:
        start = search.cap or start
    horizon = search.fit(start + 16 + (start / 50 if is_single else start))
    looks, value, bound, shortest = None, math.inf, 0.0, least
    while True:
        try:
            outcome = search.run(shortest, horizon, to_beat=value, is_open=True)
        except TooLargeError:
            if looks is None:
                raise
            break
        looks, value = outcome.looks or looks, outcome.objective
        # A bound from a horizon that proved too short is still a bound on every design.
        bound = max(bound, outcome.bound)
        if not outcome.needs_longer_horizon or (search.is_late and looks is not None):
            break
        if search.is_late and not is_single:
            raise _undecided(search)
        if outcome.is_complete:
            shortest = horizon + 1
        horizon = search.fit(2 * horizon - (start if is_single else 0))
    if looks is None:
        raise infeasible(search.form) if outcome.is_complete else _undecided(search)
    return looks, value, relative_gap(value, bound)


def _least_maximum(search: Search, least: int) -> tuple[list[Look], float, float]:
    """Gallop up to a horizon that has a valid design, then bisect."""
    unit = search.limits.stage_size_multiple
    low = unrefuted = search.fit(least)
    horizon, step = low, unit
    found: tuple[list[Look], Outcome] | None = None
    while True:
        outcome = search.run(unrefuted, horizon)
        if outcome.looks is not None:
            found = outcome.looks, outcome
        else:
            low = horizon + unit
            unrefuted = low if outcome.is_complete else unrefuted
        if found is not None:
            high = found[0][-1][0]
            if low >= high or search.is_late:
                break
            horizon = low + (high - low) // (2 * unit) * unit
        elif horizon == search.cap:
            raise infeasible(search.form) if outcome.is_complete else _undecided(search)
        else:
            horizon, step = search.fit(horizon + step), step * (8 if search.is_late else 2)
    looks, outcome = found
    # Once the maximum is proved, what is left to prove is the expected number.
    gap = relative_gap(high, unrefuted) or relative_gap(outcome.objective, outcome.bound)
    return looks, outcome.objective, gap


def _undecided(search: Search) -> ScreenoptError:
    advice = (
        "Raise time_limit" if search.is_late else "Allow at most 3 stages, which are all searched"
    )
    return TooLargeError(
        "the search ended before it found a valid design or proved that there is none. "
        f"{advice}, or allow more observations"
    )
