"""Designs that meet error rates with one stage, or with every stage's size set in advance."""

import math

from ..._core import FIXED_PROVED_STAGES
from ..._design.design import Design
from ..._errors import InvalidInputError, TooLargeError
from ..._model.problems import HypothesisProblem
from ..._resources import ensure_within
from ..settings import Settings
from .finish import finish
from .fixed_search import Look, Outcome, Search, relative_gap, rule_of
from .form import Form
from .horizons import infeasible, least_horizon, needed_horizon

# The memory for each observation of the horizon: to work out one row of a test, or to hold even
# the narrowest rows of any other search.
_BYTES_FOR_ONE_ROW = 600
_BYTES_FOR_ALL_ROWS = 7_500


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
    problem, is_test = form.problem, isinstance(form.problem, HypothesisProblem)
    if problem.lot_size and (problem.assay or not is_test):
        # These rows take quadratic work, so they have the reach of the adaptive search.
        return needed_horizon(form, resources)
    each = _BYTES_FOR_ONE_ROW if is_test and search.stages == 1 else _BYTES_FOR_ALL_ROWS
    reach = min(resources.horizon, resources.memory_bytes // each)
    least = least_horizon(form, min(reach, search.cap or reach))
    if least is not None:
        return least
    if search.cap is None or search.cap > reach:
        advice = f"The bounds need more than {reach:,} observations. Loosen them"
        ensure_within(resources, "horizon", reach + 1, advice)
        ensure_within(resources, "memory_bytes", each * (reach + 1), advice)
    raise infeasible(form)


def _least_objective(search: Search, least: int) -> tuple[list[Look], float, float]:
    """Lengthen the horizon until no design that passes it could win."""
    is_single, start = search.stages == 1, max(least, search.first_free_look)
    horizon = search.fit(start + 16 + (start / 50 if is_single else start))
    looks, value, bound, shortest = None, math.inf, 0.0, least
    previous, may_grow = None, True
    while True:
        try:
            outcome = search.run(shortest, horizon, to_beat=value, may_grow=may_grow)
        except TooLargeError:
            if looks is None or previous is None or not may_grow:
                raise
            # Settle for the last horizon that fitted. The gap then covers all longer designs.
            horizon, may_grow = previous, False
            continue
        looks, value = outcome.looks or looks, outcome.objective
        bound = max(bound, outcome.bound)
        if not outcome.needs_longer_horizon:
            break
        if outcome.is_complete:
            shortest = horizon + 1
        previous, horizon = horizon, search.fit(2 * horizon - (start if is_single else 0))
    if looks is None:
        raise infeasible(search.form) if outcome.is_complete else _undecided(search)
    return looks, value, relative_gap(value, bound)


def _least_maximum(search: Search, least: int) -> tuple[list[Look], float, float]:
    """Gallop up to a horizon that has a valid design, then bisect."""
    unit = search.limits.stage_size_multiple
    low = unrefuted = search.fit(max(least, search.first_free_look))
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


def _undecided(search: Search) -> TooLargeError:
    options = ["allow more observations"]
    if search.settings.time_limit is not None:
        options.append("raise time_limit")
    if search.stages is None or search.stages > FIXED_PROVED_STAGES:
        options.append(f"allow at most {FIXED_PROVED_STAGES} stages, which are searched to the end")
    return TooLargeError(
        "the search ended before it found a valid design or proved that there is none; "
        + ", or ".join(options)
    )
